"""For explaining an infeasible study: slack in the energy balance, and an objective of violations."""

from collections.abc import Collection
from typing import Literal

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.model.ledger import (
    Block,
    Expression,
    Ledger,
    by_hour,
    hourly,
    over_hours,
    total,
)

# The energy balance, a policy by the key of its setting, or the rows of Limits
Violation = Literal["balance", "clean_target", "carbon_cap", "unserved_cap", "limits"]

# Per MWh or tonne, on the scale of prices
PENALTY = 50.0


def add_slack(block: Block, case: Case, ledger: Ledger) -> None:
    """Lets the energy balance fail in either direction."""
    model = block.model()
    demand = [by_hour(zone.demand.clip(0), case.hours) for zone in case.zones]
    must_run = [
        by_hour(supply.fixed + supply.most_from_capacities() - zone.demand.clip(max=0), case.hours)
        for supply, zone in zip(ledger.supply, case.zones, strict=True)
    ]
    block.unserved = pyo.Var(model.zones, model.hours, bounds=lambda b, z, h: (0, demand[z][h]))
    block.dumped = pyo.Var(
        model.zones, model.hours, bounds=lambda b, z, h: (0, must_run[z][h] + model.hydro.generation[z, h].ub)
    )
    for z in model.zones:
        ledger.supply[z].add(hourly(block.unserved, z))
        ledger.supply[z].add(hourly(block.dumped, z), -1.0)


def penalty(model: Block, ledger: Ledger, violations: Collection[Violation]) -> Expression:
    terms: list[Expression] = []
    if "balance" in violations:
        terms.append(over_hours([*model.slack.unserved.values(), *model.slack.dumped.values()]))
    if "clean_target" in violations:
        terms += ledger.not_clean
    if "unserved_cap" in violations:
        terms.append(over_hours(list(model.unserved.energy.values())))
    if "carbon_cap" in violations:
        terms += ledger.emissions
    if "limits" in violations:
        terms += [len(model.hours) * block.miss[0] for block in model.limits.values()]
    return PENALTY * total(terms)
