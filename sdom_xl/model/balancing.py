"""Balancing units: dispatchable plant whose output counts against the clean target."""

from __future__ import annotations

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor
from sdom_xl.model.ledger import Block, Expression, Ledger, hourly, weighted_sum


def add_balancing(block: Block, case: Case, ledger: Ledger) -> None:
    hours, units = block.model().hours, case.balancing
    block.units = pyo.Set(initialize=range(len(units)))
    block.sized_units = pyo.Set(
        initialize=[k for k, unit in enumerate(units) if unit.min_capacity < unit.max_capacity]
    )

    block.capacity = pyo.Var(block.units, bounds=lambda b, k: (units[k].min_capacity, units[k].max_capacity))
    # For a unit of fixed size the dispatch limit is a bound, which spares a row in every hour.
    output_range = [
        (0, None if k in block.sized_units else unit.max_capacity) for k, unit in enumerate(units)
    ]
    block.generation = pyo.Var(block.units, hours, bounds=lambda b, k, h: output_range[k])

    @block.Constraint(block.sized_units, hours)
    def dispatch_limit(b: Block, k: int, h: int) -> Expression:
        return b.generation[k, h] <= b.capacity[k]

    cost = []
    for k, unit in enumerate(units):
        generation = hourly(block.generation, k)
        ledger.supply[ledger.zone_number[unit.zone]].add(generation)
        ledger.not_clean += generation
        recovery = capital_recovery_factor(case.settings.discount_rate, unit.lifetime)
        marginal_cost = unit.fuel_cost + unit.variable_om
        cost.append((recovery * unit.capex + unit.fixed_om, block.capacity[k]))
        cost += [(marginal_cost, output) for output in generation]
    block.cost = pyo.Expression(expr=weighted_sum(cost))
    ledger.costs.append(block.cost)
