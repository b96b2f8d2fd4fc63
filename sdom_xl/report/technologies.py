"""A plan summed by technology over all assets and zones."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import Series
from sdom_xl.case.settings import TradeMode
from sdom_xl.report.costs import AssetCost, asset_costs
from sdom_xl.report.rounding import ratio, tidy, tidy_series
from sdom_xl.solution import Array, Plan

STORAGE = "Storage"
COST_KINDS = {
    "capex": "Annualised CAPEX",
    "transmission": "Transmission",
    "fixed_om": "Fixed O&M",
    "variable_om": "Variable O&M",
    "fuel": "Fuel",
    "trade": "Trade",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Technology:
    """`name` is the ID of a storage technology, and otherwise the same as `kind`.

    `intake` is power taken from the grid: charging or exports. `deliverable` is the MWh that come out of
    a full store, after discharge losses.
    """

    kind: str
    name: str
    capacity: float
    energy_capacity: float
    deliverable: float
    output: Array
    intake: Array
    curtailment: Array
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


_SIZES = ("capacity", "energy_capacity", "deliverable")
_FLOWS = ("output", "intake", "curtailment", "state_of_charge")


def technologies(case: Case, plan: Plan) -> list[Technology]:
    """Every technology that the study offers, whether or not the plan uses it."""
    costs = asset_costs(case, plan)
    offered = offered_kinds(case)
    nuclear, other_renewables = must_run(case)
    parts: dict[str, dict[str, Array]] = {
        "PV": {
            "capacity": plan.pv_capacity,
            "output": plan.pv_generation,
            "curtailment": plan.pv_curtailment,
        },
        "Wind": {
            "capacity": plan.wind_capacity,
            "output": plan.wind_generation,
            "curtailment": plan.wind_curtailment,
        },
        "Hydro": {"output": plan.hydro},
        "Nuclear": {"output": nuclear},
        "Other renewables": {"output": other_renewables},
        "Balancing": {"capacity": plan.balancing_capacity, "output": plan.balancing_generation},
        "Imports": {"output": plan.imports},
        "Exports": {"intake": plan.exports},
    }
    found = []
    for kind, part in parts.items():
        if kind in offered:
            own = [c for c in costs if c.technology == kind or (c.technology, c.asset) == ("Trade", kind)]
            found.append(_summed(kind, kind, case.hours, part, own))
    deliverable = deliverable_energy(case, plan)
    for name in dict.fromkeys(store.id for store in case.storage):
        rows = [j for j, store in enumerate(case.storage) if store.id == name]
        part = {
            "capacity": plan.discharge_capacity[rows],
            "energy_capacity": plan.energy_capacity[rows],
            "deliverable": deliverable[rows],
            "output": plan.discharge[rows],
            "intake": plan.charge[rows],
            "state_of_charge": plan.state_of_charge[rows],
        }
        own = [c for c in costs if (c.technology, c.asset) == (STORAGE, name)]
        found.append(_summed(STORAGE, name, case.hours, part, own))
    return found


def lumped(name: str, members: Sequence[Technology]) -> Technology:
    """Several technologies of one kind as one."""
    parts = {key: np.array([getattr(member, key) for member in members]) for key in (*_SIZES, *_FLOWS)}
    costs = [cost for member in members for cost in member.costs]
    return _summed(members[0].kind, name, len(members[0].output), parts, costs)


def offered_kinds(case: Case) -> set[str]:
    """The kinds of supply and trade that the inputs hold, storage aside."""
    offers = {
        "PV": case.pv,
        "Wind": case.wind,
        "Hydro": any(zone.hydro is not None for zone in case.zones),
        "Nuclear": any(zone.nuclear is not None for zone in case.zones),
        "Other renewables": any(zone.other_renewables is not None for zone in case.zones),
        "Balancing": case.balancing,
        "Imports": case.settings.import_mode != TradeMode.OFF,
        "Exports": case.settings.export_mode != TradeMode.OFF,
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
    demand = np.array([zone.demand for zone in case.zones])
    # A difference of large numbers, which the model also holds 1e-6 MW away from zero.
    return tidy_series(demand - available - plan.hydro - sum(must_run(case)), 4)


def deliverable_energy(case: Case, plan: Plan) -> Array:
    """The MWh that each full store gives out, which is what the duration limits count."""
    return plan.energy_capacity * np.sqrt([store.efficiency for store in case.storage])


def _summed(
    kind: str, name: str, hours: int, parts: Mapping[str, Array], costs: Sequence[AssetCost]
) -> Technology:
    sizes = {key: tidy(np.sum(parts.get(key, 0.0)), 9) for key in _SIZES}
    flows = {key: parts[key].sum(axis=0) if key in parts else np.zeros(hours) for key in _FLOWS}
    return Technology(kind=kind, name=name, costs=tuple(costs), **sizes, **flows)  # type: ignore[arg-type]
