"""A plan summed by technology, over the whole system or zone by zone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import BalancingUnit, Series, Site, Zone
from sdom_xl.case.settings import HydroMode, TradeMode
from sdom_xl.report.costs import AssetCost, asset_costs, emissions
from sdom_xl.report.levers import allows_unserved
from sdom_xl.report.rounding import ratio, tidy, tidy_series
from sdom_xl.solution import Array, Plan

STORAGE, LINES, UNSERVED = "Storage", "Lines", "Unserved energy"


@dataclass(frozen=True, kw_only=True, eq=False)
class Technology:
    """`name` is the ID of a storage technology, and otherwise the same as `kind`.

    `intake` is power taken from the grid: charging or exports. `deliverable` is the MWh that come out of
    a full store, after discharge losses. Unserved energy is an output, and lines have only costs.
    """

    kind: str
    name: str
    capacity: float
    existing_capacity: float
    energy_capacity: float
    existing_energy: float
    deliverable: float
    emissions: float
    output: Array
    intake: Array
    curtailment: Array
    spill: Array
    state_of_charge: Array
    costs: tuple[AssetCost, ...]

    @property
    def is_used(self) -> bool:
        return bool(self.capacity or self.energy_capacity or self.output.any() or self.intake.any())

    @property
    def duration(self) -> float:
        return ratio(self.deliverable, self.capacity)

    def cost(self, kind: str = "total") -> float:
        return tidy(math.fsum(getattr(cost, kind) for cost in self.costs))


_SIZES = ("capacity", "existing_capacity", "energy_capacity", "existing_energy", "deliverable", "emissions")
_FLOWS = ("output", "intake", "curtailment", "spill", "state_of_charge")


def technologies(case: Case, plan: Plan) -> list[Technology]:
    """Every technology that the study offers, whether or not the plan uses it."""
    costs = asset_costs(case, plan)
    found = list(_within(case, plan, case.zones, costs))
    if any(line.max_expansion for line in case.lines):
        found.append(_summed(LINES, LINES, case.hours, {}, [c for c in costs if c.technology == "Line"]))
    return found


def technologies_by_zone(case: Case, plan: Plan) -> list[list[Technology]]:
    """What each zone offers. Lines belong to none."""
    costs = asset_costs(case, plan)
    return [list(_within(case, plan, [zone], costs)) for zone in case.zones]


def _within(
    case: Case, plan: Plan, zones: Sequence[Zone], costs: Sequence[AssetCost]
) -> Iterator[Technology]:
    names = [zone.name for zone in zones]
    here = [case.zone_number(name) for name in names]
    costs = [cost for cost in costs if cost.zone in names]
    nuclear, other_renewables = must_run(case)
    unit_tonnes, import_tonnes = emissions(case, plan)
    units = [k for k, unit in enumerate(case.balancing) if unit.zone in names]

    def sizes(assets: Sequence[Site | BalancingUnit], built: Array) -> dict[str, Array]:
        rows = [k for k, asset in enumerate(assets) if asset.zone in names]
        existing = np.array([assets[k].existing_capacity for k in rows])
        return {"capacity": built[rows], "existing_capacity": existing}

    parts: dict[str, dict[str, Array]] = {
        "PV": {
            **sizes(case.pv, plan.pv_capacity),
            "output": plan.pv_generation[here],
            "curtailment": plan.pv_curtailment[here],
        },
        "Wind": {
            **sizes(case.wind, plan.wind_capacity),
            "output": plan.wind_generation[here],
            "curtailment": plan.wind_curtailment[here],
        },
        "Hydro": {"output": plan.hydro[here], "spill": plan.hydro_spill[here]},
        "Nuclear": {"output": nuclear[here]},
        "Other renewables": {"output": other_renewables[here]},
        "Balancing": {
            **sizes(case.balancing, plan.balancing_capacity),
            "output": plan.balancing_generation[units],
            "emissions": unit_tonnes[units],
        },
        "Imports": {"output": plan.imports[here], "emissions": import_tonnes[here]},
        "Exports": {"intake": plan.exports[here]},
    }
    offered = offered_kinds(case, zones)
    for kind, part in parts.items():
        if kind in offered:
            own = [c for c in costs if c.technology == kind or (c.technology, c.asset) == ("Trade", kind)]
            yield _summed(kind, kind, case.hours, part, own)
    yield from _stores(case, plan, names, costs)
    if UNSERVED in offered:
        own = [cost for cost in costs if cost.technology == "Unserved"]
        yield _summed(UNSERVED, UNSERVED, case.hours, {"output": plan.unserved[here]}, own)


def _stores(case: Case, plan: Plan, zones: Sequence[str], costs: Sequence[AssetCost]) -> Iterator[Technology]:
    deliverable, by_id = deliverable_energy(case, plan), dict[str, list[int]]()
    for j, store in enumerate(case.storage):
        if store.zone in zones:
            by_id.setdefault(store.id, []).append(j)
    for name, rows in by_id.items():
        part = {
            "capacity": plan.discharge_capacity[rows],
            "existing_capacity": np.array([case.storage[j].existing_power for j in rows]),
            "energy_capacity": plan.energy_capacity[rows],
            "existing_energy": np.array([case.storage[j].existing_energy for j in rows]),
            "deliverable": deliverable[rows],
            "output": plan.discharge[rows],
            "intake": plan.charge[rows],
            "state_of_charge": plan.state_of_charge[rows],
        }
        own = [c for c in costs if (c.technology, c.asset) == (STORAGE, name)]
        yield _summed(STORAGE, name, case.hours, part, own)


def lumped(name: str, members: Sequence[Technology]) -> Technology:
    """Several technologies of one kind as one."""
    parts = {key: np.array([getattr(member, key) for member in members]) for key in (*_SIZES, *_FLOWS)}
    costs = [cost for member in members for cost in member.costs]
    return _summed(members[0].kind, name, len(members[0].output), parts, costs)


def offered_kinds(case: Case, zones: Sequence[Zone] = ()) -> set[str]:
    """The kinds of supply and trade that the inputs hold for `zones`, or for any. Storage is left out."""
    zones, settings = zones or case.zones, case.settings
    names = {zone.name for zone in zones}

    def given(series: str) -> bool:
        return any(getattr(zone, series) is not None for zone in zones)

    offers = {
        "PV": any(site.zone in names for site in case.pv),
        "Wind": any(site.zone in names for site in case.wind),
        "Hydro": given("hydro"),
        "Nuclear": given("nuclear"),
        "Other renewables": given("other_renewables"),
        "Balancing": any(unit.zone in names for unit in case.balancing),
        "Imports": settings.import_mode != TradeMode.OFF and given("import_limit"),
        "Exports": settings.export_mode != TradeMode.OFF and given("export_limit"),
        UNSERVED: allows_unserved(case),
    }
    return {kind for kind, offered in offers.items() if offered}


def must_run(case: Case) -> tuple[Array, Array]:
    """The output of nuclear and of other renewables, each as zones by hours."""

    def scaled(series: Sequence[Series | None], activation: float) -> Array:
        return activation * np.array([np.zeros(case.hours) if s is None else s for s in series]) + 0.0

    return (
        scaled([zone.nuclear for zone in case.zones], case.settings.nuclear_activation),
        scaled([zone.other_renewables for zone in case.zones], case.settings.other_renewables_activation),
    )


def net_load(case: Case, plan: Plan) -> Array:
    """Demand less hydro, must-run output and all the PV and wind available, as zones by hours."""
    available = plan.pv_generation + plan.pv_curtailment + plan.wind_generation + plan.wind_curtailment
    if case.settings.hydro_mode == HydroMode.RUN_OF_RIVER:
        available = available + plan.hydro_spill
    demand = np.array([zone.demand for zone in case.zones])
    # A difference of large numbers, which the model also holds 1e-6 MW away from zero.
    return tidy_series(demand - available - plan.hydro - sum(must_run(case)), 4)


def net_inflow(case: Case, plan: Plan) -> Array:
    """What lines bring in less what they take out, as zones by hours."""
    inflow = np.zeros((len(case.zones), case.hours))
    for line, flow in zip(case.lines, plan.flow, strict=True):
        inflow[case.zone_number(line.from_zone)] -= flow
        inflow[case.zone_number(line.to_zone)] += flow
    return tidy_series(inflow, 9)


def deliverable_energy(case: Case, plan: Plan) -> Array:
    """The MWh that each full store gives out, which is what the duration limits count."""
    return plan.energy_capacity * np.sqrt([store.efficiency for store in case.storage])


def _summed(
    kind: str, name: str, hours: int, parts: Mapping[str, Array], costs: Sequence[AssetCost]
) -> Technology:
    sizes = {key: tidy(np.sum(parts.get(key, 0.0)), 9) for key in _SIZES}
    flows = {key: parts[key].sum(axis=0) if key in parts else np.zeros(hours) for key in _FLOWS}
    return Technology(kind=kind, name=name, costs=tuple(costs), **sizes, **flows)  # type: ignore[arg-type]
