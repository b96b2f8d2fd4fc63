"""For explaining an infeasible study: lets the balance fail, and asks for as little failure as can be."""

from __future__ import annotations

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.model.ledger import Block, Ledger, by_hour, hourly, weighted_sum

# Per MWh, on the scale of prices. The balance comes first, and the clean share second.
_IMBALANCE, _NOT_CLEAN = 5000.0, 50.0


def add_slack(block: Block, case: Case, ledger: Ledger) -> None:
    """Replaces the costs in the ledger."""
    model = block.model()
    demand = [by_hour(zone.demand, case.hours) for zone in case.zones]
    must_run = [by_hour(supply.fixed, case.hours) for supply in ledger.supply]
    block.unserved = pyo.Var(model.zones, model.hours, bounds=lambda b, z, h: (0, demand[z][h]))
    block.dumped = pyo.Var(
        model.zones, model.hours, bounds=lambda b, z, h: (0, must_run[z][h] + model.hydro.generation[z, h].ub)
    )
    penalties = [(_NOT_CLEAN, flow) for flow in ledger.not_clean]
    for z in model.zones:
        for sign, flow in ((1.0, hourly(block.unserved, z)), (-1.0, hourly(block.dumped, z))):
            ledger.supply[z].add(flow, sign)
            penalties += [(_IMBALANCE, mw) for mw in flow]
    ledger.costs = [weighted_sum(penalties)]
