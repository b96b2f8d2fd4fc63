"""Demand that goes unserved, at the value of lost load. It counts against the clean target."""

import pyomo.core as pyo

from sdom_xl.case.case import Case
from sdom_xl.model.hours import Block, Expression, by_hour, hourly, over_hours, total
from sdom_xl.model.ledger import Ledger


def add_unserved(block: Block, case: Case, ledger: Ledger) -> None:
    model, value, cap = block.model(), case.settings.value_of_lost_load, case.settings.unserved_cap
    block.zones = pyo.Set(initialize=[] if value is None else list(model.zones))
    demand = {z: by_hour(model, case.zones[z].demand.clip(0)) for z in block.zones}
    block.energy = pyo.Var(block.zones, model.hours, bounds=lambda b, z, h: (0, demand[z][h]))
    ledger.plan_variables["unserved"] = block.energy
    if value is None:
        return

    for z in block.zones:
        ledger.supply[z].add(hourly(block.energy, z))
    unserved = total(over_hours(hourly(block.energy, z)) for z in block.zones)
    ledger.not_clean.append(unserved)

    @block.Constraint()
    def cap_on_energy(b: Block) -> Expression:
        return pyo.Constraint.Skip if cap is None else ledger.weight * unserved <= cap

    block.cost = pyo.Expression(expr=ledger.weight * value * unserved)
    ledger.costs.append(block.cost)
