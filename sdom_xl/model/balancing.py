"""Balancing units: dispatchable plant whose output counts against the clean target."""

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor
from sdom_xl.model.ledger import Block, Expression, Ledger, capacity_cost, hourly, total, weighted_sum


def add_balancing(block: Block, case: Case, ledger: Ledger) -> None:
    hours, units = block.model().hours, case.balancing
    block.units = pyo.Set(initialize=range(len(units)))
    block.sized_units = pyo.Set(
        initialize=[
            k for k, unit in enumerate(units) if ledger.for_prices or unit.least_capacity < unit.max_capacity
        ]
    )

    block.capacity = pyo.Var(
        block.units, bounds=lambda b, k: (units[k].least_capacity, units[k].max_capacity)
    )
    output_range = [
        (0, None if k in block.sized_units else unit.max_capacity) for k, unit in enumerate(units)
    ]
    block.generation = pyo.Var(block.units, hours, bounds=lambda b, k, h: output_range[k])
    ledger.plan_variables.update(balancing_capacity=block.capacity, balancing_generation=block.generation)

    @block.Constraint(block.sized_units, hours)
    def dispatch_limit(b: Block, k: int, h: int) -> Expression:
        return b.generation[k, h] <= b.capacity[k]

    cost = []
    for k, unit in enumerate(units):
        generation = hourly(block.generation, k)
        ledger.supply[case.zone_number(unit.zone)].add(generation)
        ledger.not_clean += generation
        if unit.emission_rate:
            ledger.emissions += [(unit.emission_rate, output) for output in generation]
        ledger.firm_capacity.append((unit.capacity_credit or 0.0, block.capacity[k]))

        recovery = capital_recovery_factor(case.settings.discount_rate, unit.lifetime)
        payment = recovery * (1 - unit.investment_credit) * unit.capex
        cost.append(capacity_cost(block.capacity[k], unit.existing_capacity, payment, unit.fixed_om))
        marginal_cost = ledger.weight * (unit.fuel_cost + unit.variable_om)
        cost.append(weighted_sum((marginal_cost, output) for output in generation))
    block.cost = pyo.Expression(expr=total(cost))
    ledger.costs.append(block.cost)
