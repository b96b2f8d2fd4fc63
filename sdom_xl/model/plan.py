"""Reads the model's variables into a Plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import Site
from sdom_xl.model.ledger import Block, Variable
from sdom_xl.solution import Array, Plan


def read_plan(model: Block, case: Case, values: Callable[[Variable], Array]) -> Plan:
    """`values` gives all the values of one indexed variable, in the order of its index."""

    def by_asset(variable: Variable) -> Array:
        return values(variable).reshape(-1, case.hours)

    def by_zone(variable: Variable, zones: Sequence[int]) -> Array:
        table = np.zeros((len(case.zones), case.hours))
        table[list(zones)] = by_asset(variable)
        return table

    pv_capacity, wind_capacity = values(model.pv.capacity), values(model.wind.capacity)
    pv = by_zone(model.pv.generation, model.pv.zones)
    wind = by_zone(model.wind.generation, model.wind.zones)
    return Plan(
        pv_capacity=pv_capacity,
        wind_capacity=wind_capacity,
        balancing_capacity=values(model.balancing.capacity),
        charge_capacity=values(model.storage.charge_capacity),
        discharge_capacity=values(model.storage.discharge_capacity),
        energy_capacity=values(model.storage.energy_capacity),
        pv_generation=pv,
        pv_curtailment=_curtailment(case, case.pv, pv_capacity, pv),
        wind_generation=wind,
        wind_curtailment=_curtailment(case, case.wind, wind_capacity, wind),
        hydro=by_asset(model.hydro.generation),
        imports=by_zone(model.trade.imports, model.trade.importers),
        exports=by_zone(model.trade.exports, model.trade.exporters),
        balancing_generation=by_asset(model.balancing.generation),
        charge=by_asset(model.storage.charge),
        discharge=by_asset(model.storage.discharge),
        state_of_charge=by_asset(model.storage.state_of_charge),
    )


def _curtailment(case: Case, sites: Sequence[Site], capacity: Array, generation: Array) -> Array:
    zones = [zone.name for zone in case.zones]
    unused = -generation
    for site, mw in zip(sites, capacity, strict=True):
        unused[zones.index(site.zone)] += mw * site.profile
    # A difference of two nearly equal numbers is where dust comes from.
    dust = 2e-7 * case.typical_demand
    return np.where(unused > dust, unused.round(2 - math.floor(math.log10(dust))), 0.0)
