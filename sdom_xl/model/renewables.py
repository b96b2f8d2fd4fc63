"""PV and wind: the same block, once for each."""

from collections.abc import Sequence

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.case.finance import levelised_credit, site_recovery_factor
from sdom_xl.case.inputs import Site
from sdom_xl.model.hours import Block, Expression, hourly, over_hours, total
from sdom_xl.model.ledger import HourlySum, Ledger, capacity_cost
from sdom_xl.model.plan import unused
from sdom_xl.solution import Array


def add_renewables(block: Block, case: Case, ledger: Ledger) -> None:
    """The block's name, `pv` or `wind`, says which sites it holds."""
    hours, settings, name = block.model().hours, case.settings, block.name
    sites: Sequence[Site] = getattr(case, name)
    block.sites = pyo.Set(initialize=range(len(sites)))
    block.zones = pyo.Set(initialize=sorted({case.zone_number(site.zone) for site in sites}))

    block.capacity = pyo.Var(
        block.sites, bounds=lambda b, p: (sites[p].least_capacity, sites[p].max_capacity)
    )
    block.generation = pyo.Var(block.zones, hours, within=pyo.NonNegativeReals)
    ledger.plan_variables |= {
        f"{name}_capacity": block.capacity,
        f"{name}_generation": block.generation,
        f"{name}_curtailment": lambda read: _curtailment(
            case, sites, read(block.capacity), read(block.generation)
        ),
    }

    credit = ledger.weight * levelised_credit(settings, getattr(settings, f"{name}_production_credit"))
    cost, curtailment = [], {}
    for z in block.zones:
        generation = hourly(block.generation, z)
        ledger.supply[z].add(generation)
        if settings.allow_hydro_spill:
            # Curtail before spilling water. The weight is below a line's, so no flow is added for that.
            ledger.tie_breaks.append((0.5, generation))
        if credit:
            cost.append(over_hours(generation, -credit))
        available_less_used = HourlySum(case.hours)
        available_less_used.add(generation, -1.0)
        for p, site in enumerate(sites):
            if case.zone_number(site.zone) == z:
                available_less_used.add_profile(block.capacity[p], site.profile)
                ledger.net_load[z].add_profile(block.capacity[p], -site.profile)
        curtailment[z] = available_less_used.variable_parts(block.model())

    # Curtailment is what is available less what is generated, so it needs no variable of its own.
    @block.Constraint(block.zones, hours)
    def resource_balance(b: Block, z: int, h: int) -> Expression:
        return curtailment[z][h] >= 0

    for p, site in enumerate(sites):
        capacity, recovery = block.capacity[p], site_recovery_factor(settings, site)
        payment = recovery * ((1 - site.investment_credit) * site.capex + site.transmission_cost)
        cost.append(capacity_cost(capacity, site.existing_capacity, payment, site.fixed_om))
        ledger.add_capacity(name, p, capacity, capacity - site.existing_capacity, site.capacity_credit)
    block.cost = pyo.Expression(expr=total(cost))
    ledger.costs.append(block.cost)


def _curtailment(case: Case, sites: Sequence[Site], capacity: Array, generation: Array) -> Array:
    difference = -generation
    for site, mw in zip(sites, capacity, strict=True):
        difference[case.zone_number(site.zone)] += mw * site.profile
    return unused(case, difference)
