"""PV and wind: the same block, once for each."""

from __future__ import annotations

from collections.abc import Sequence

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.case.finance import capital_recovery_factor, levelised_credit
from sdom_xl.case.inputs import Site
from sdom_xl.model.ledger import (
    Block,
    Expression,
    HourlySum,
    Ledger,
    capacity_cost,
    hourly,
    total,
    weighted_sum,
)


def add_renewables(
    block: Block, case: Case, sites: Sequence[Site], production_credit: float, ledger: Ledger
) -> None:
    hours, settings = block.model().hours, case.settings
    block.sites = pyo.Set(initialize=range(len(sites)))
    block.zones = pyo.Set(initialize=sorted({case.zone_number(site.zone) for site in sites}))

    # In MW: the fraction built times the site's maximum.
    block.capacity = pyo.Var(
        block.sites, bounds=lambda b, p: (sites[p].least_capacity, sites[p].max_capacity)
    )
    block.generation = pyo.Var(block.zones, hours, within=pyo.NonNegativeReals)

    credit = ledger.weight * levelised_credit(settings, production_credit)
    cost, curtailment = [], {}
    for z in block.zones:
        generation = hourly(block.generation, z)
        ledger.supply[z].add(generation)
        if settings.allow_hydro_spill:
            # Water is spilt last, as if it still had to be taken, but no line is loaded to use it.
            ledger.tie_breaks.append((0.5, generation))
        if credit:
            cost.append(weighted_sum((-credit, output) for output in generation))
        unused = HourlySum(case.hours)
        unused.add(generation, -1.0)
        for p, site in enumerate(sites):
            if case.zone_number(site.zone) == z:
                unused.add_profile(block.capacity[p], site.profile)
                ledger.net_load[z].add_profile(block.capacity[p], -site.profile)
        curtailment[z] = unused.variable_parts()

    # Curtailment is what is available less what is generated, so it needs no variable of its own.
    @block.Constraint(block.zones, hours)
    def resource_balance(b: Block, z: int, h: int) -> Expression:
        return curtailment[z][h] >= 0

    recovery = capital_recovery_factor(settings.discount_rate, settings.renewable_lifetime)
    for p, site in enumerate(sites):
        payment = recovery * ((1 - site.investment_credit) * site.capex + site.transmission_cost)
        cost.append(capacity_cost(block.capacity[p], site.existing_capacity, payment, site.fixed_om))
        ledger.firm_capacity.append((site.capacity_credit or 0.0, block.capacity[p]))
    block.cost = pyo.Expression(expr=total(cost))
    ledger.costs.append(block.cost)
