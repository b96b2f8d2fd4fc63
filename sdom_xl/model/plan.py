"""Reads the model's variables into a Plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sdom_xl.case.calendar import budget_periods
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
    hydro = by_asset(model.hydro.generation)
    return Plan(
        pv_capacity=pv_capacity,
        wind_capacity=wind_capacity,
        balancing_capacity=values(model.balancing.capacity),
        charge_capacity=values(model.storage.charge_capacity),
        discharge_capacity=values(model.storage.discharge_capacity),
        energy_capacity=values(model.storage.energy_capacity),
        line_expansion=values(model.lines.expansion),
        pv_generation=pv,
        pv_curtailment=_curtailment(case, case.pv, pv_capacity, pv),
        wind_generation=wind,
        wind_curtailment=_curtailment(case, case.wind, wind_capacity, wind),
        hydro=hydro,
        imports=by_zone(model.trade.imports, model.trade.importers),
        exports=by_zone(model.trade.exports, model.trade.exporters),
        unserved=by_zone(model.unserved.energy, model.unserved.zones),
        hydro_spill=_spill(case, hydro),
        balancing_generation=by_asset(model.balancing.generation),
        charge=by_asset(model.storage.charge),
        discharge=by_asset(model.storage.discharge),
        state_of_charge=by_asset(model.storage.state_of_charge),
        flow=by_asset(model.lines.forward) - by_asset(model.lines.reverse),
    )


def _curtailment(case: Case, sites: Sequence[Site], capacity: Array, generation: Array) -> Array:
    unused = -generation
    for site, mw in zip(sites, capacity, strict=True):
        unused[case.zone_number(site.zone)] += mw * site.profile
    return _without_dust(case, unused)


def _spill(case: Case, hydro: Array) -> Array:
    if not case.settings.allow_hydro_spill:
        return np.zeros(hydro.shape)
    given = [np.zeros(case.hours) if zone.hydro is None else zone.hydro for zone in case.zones]
    inflow = case.settings.hydro_activation * np.array(given)
    unused = inflow - hydro
    for period in budget_periods(case):
        hours = np.s_[:, period.start : period.stop]
        budget = inflow[hours].sum(axis=1, keepdims=True)
        unused[hours] = (
            unused[hours].sum(axis=1, keepdims=True) * inflow[hours] / np.where(budget, budget, 1.0)
        )
    return _without_dust(case, unused)


def _without_dust(case: Case, unused: Array) -> Array:
    # A difference of two nearly equal numbers is where dust comes from.
    dust = 2e-7 * case.typical_demand
    return np.where(unused > dust, unused.round(2 - math.floor(math.log10(dust))), 0.0)
