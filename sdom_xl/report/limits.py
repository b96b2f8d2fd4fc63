"""The build limits that a plan has reached."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.case import Case
from sdom_xl.case.inputs import BalancingUnit, Site, StorageTechnology
from sdom_xl.report.levers import has_zones
from sdom_xl.report.rounding import tidy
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
    tables: tuple[tuple[str, Sequence[Site | BalancingUnit], Array], ...] = (
        ("PV", case.pv, plan.pv_capacity),
        ("Wind", case.wind, plan.wind_capacity),
        ("Balancing", case.balancing, plan.balancing_capacity),
    )
    for kind, assets, built in tables:
        for asset, mw in zip(assets, built, strict=True):
            for label, limit in (("Max", asset.max_capacity), ("Min", asset.min_capacity)):
                if (
                    asset.least_capacity < asset.max_capacity
                    and limit > asset.existing_capacity
                    and _at(mw, limit)
                ):
                    yield f"{kind} at {label} capacity", f"{_name(case, asset)} ({limit:,.1f} MW)"
    for j, store in enumerate(case.storage):
        for label, size in _storage_limits(case, plan, j):
            yield f"Storage at {label}", f"{_name(case, store)} ({size})"
    for line, mw in zip(case.lines, plan.line_expansion, strict=True):
        if _at(mw, line.max_expansion):
            yield "Lines at Max expansion", f"{line.id} ({line.max_expansion:,.1f} MW)"


def _storage_limits(case: Case, plan: Plan, j: int) -> Iterator[tuple[str, str]]:
    store, power, energy = case.storage[j], plan.discharge_capacity[j], plan.energy_capacity[j]
    ratings = [(power, store.least_power)]
    if not store.coupled:
        ratings.append((plan.charge_capacity[j], store.existing_charge))
    if any(least < store.max_power and _at(mw, store.max_power) for mw, least in ratings):
        yield "Max power", f"{store.max_power:,.1f} MW"
    if store.existing_power < store.min_power < store.max_power and _at(power, store.min_power):
        yield "Min power", f"{store.min_power:,.1f} MW"
    new_power = tidy(power - store.existing_power)
    new_energy = (energy - store.existing_energy) * math.sqrt(store.efficiency)
    part = " for the new part" if store.existing_power or store.existing_energy else ""
    for label, hours in (("Max", store.max_duration), ("Min", store.min_duration)):
        if store.min_duration < store.max_duration and _at(new_energy, hours * new_power):
            yield f"{label} duration", f"{hours:g} h{part}"
    discharged = year_weight(case) * plan.discharge[j].sum()
    if store.max_cycles and _at(discharged, store.max_cycles / store.lifetime * energy):
        yield "Lifetime cycles", f"{store.max_cycles:,.0f}"


def _at(value: float, limit: float) -> bool:
    return limit > 0 and abs(value - limit) <= 1e-5 * limit


def _name(case: Case, asset: Site | BalancingUnit | StorageTechnology) -> str:
    return f"{asset.id} in {asset.zone}" if has_zones(case) else asset.id
