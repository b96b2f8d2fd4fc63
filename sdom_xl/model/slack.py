"""For explaining an infeasible study: slack in the energy balance, and an objective of violations."""

from collections.abc import Collection
from typing import Literal

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.model.ledger import Block, Expression, Ledger, Variable, by_hour, hourly, weighted_sum

# The energy balance, or a policy by the key of its setting
Violation = Literal["balance", "clean_target", "carbon_cap", "unserved_cap"]

# Per MWh or tonne, on the scale of prices
PENALTY = 50.0


def add_slack(block: Block, case: Case, ledger: Ledger) -> None:
    """Lets the energy balance fail in either direction."""
    model = block.model()
    demand = [by_hour(zone.demand.clip(0), case.hours) for zone in case.zones]
    must_run = [
        by_hour(ledger.supply[z].fixed - zone.demand.clip(max=0), case.hours)
        for z, zone in enumerate(case.zones)
    ]
    block.unserved = pyo.Var(model.zones, model.hours, bounds=lambda b, z, h: (0, demand[z][h]))
    block.dumped = pyo.Var(
        model.zones, model.hours, bounds=lambda b, z, h: (0, must_run[z][h] + model.hydro.generation[z, h].ub)
    )
    for z in model.zones:
        ledger.supply[z].add(hourly(block.unserved, z))
        ledger.supply[z].add(hourly(block.dumped, z), -1.0)


def penalty(model: Block, ledger: Ledger, violations: Collection[Violation]) -> Expression:
    flows: list[Variable] = []
    if "balance" in violations:
        flows += [*model.slack.unserved.values(), *model.slack.dumped.values()]
    if "clean_target" in violations:
        flows += ledger.not_clean
    if "unserved_cap" in violations:
        flows += model.unserved.energy.values()
    tonnes = ledger.emissions if "carbon_cap" in violations else []
    return weighted_sum([*((PENALTY, mw) for mw in flows), *((PENALTY * rate, mw) for rate, mw in tonnes)])
