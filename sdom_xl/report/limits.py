"""The build limits that a plan has reached."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from sdom_xl.case.case import Case
from sdom_xl.case.inputs import BalancingUnit, Site
from sdom_xl.solution import Array, Plan

_MOST_NAMED = 8


def binding_limits(case: Case, plan: Plan) -> list[str]:
    """One line for each kind of limit. A size that the inputs fix is no choice, and is left out."""
    reached: dict[str, list[str]] = {}
    for limit, name in _reached(case, plan):
        reached.setdefault(limit, []).append(name)
    return [
        f"{limit}: {', '.join(names[:_MOST_NAMED])}"
        + (f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else "")
        for limit, names in reached.items()
    ]


def _reached(case: Case, plan: Plan) -> Iterator[tuple[str, str]]:
    def at(value: float, limit: float) -> bool:
        return limit > 0 and abs(value - limit) <= 1e-5 * limit

    tables: tuple[tuple[str, Sequence[Site | BalancingUnit], Array], ...] = (
        ("PV", case.pv, plan.pv_capacity),
        ("Wind", case.wind, plan.wind_capacity),
        ("Balancing", case.balancing, plan.balancing_capacity),
    )
    for kind, assets, built in tables:
        for asset, mw in zip(assets, built, strict=True):
            for label, limit in (("Max", asset.max_capacity), ("Min", asset.min_capacity)):
                if asset.min_capacity < asset.max_capacity and at(mw, limit):
                    yield f"{kind} at {label} capacity", f"{asset.id} ({limit:,.1f} MW)"
    for j, store in enumerate(case.storage):
        power, energy = plan.discharge_capacity[j], plan.energy_capacity[j]
        if at(max(plan.charge_capacity[j], power), store.max_power):
            yield "Storage at Max power", f"{store.id} ({store.max_power:,.1f} MW)"
        for label, hours in (("Max", store.max_duration), ("Min", store.min_duration)):
            if store.min_duration < store.max_duration and at(
                energy * math.sqrt(store.efficiency), hours * power
            ):
                yield f"Storage at {label} duration", f"{store.id} ({hours:g} h)"
        if store.max_cycles and at(plan.discharge[j].sum(), store.max_cycles / store.lifetime * energy):
            yield "Storage at Lifetime cycles", f"{store.id} ({store.max_cycles:,.0f})"
