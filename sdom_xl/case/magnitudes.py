"""Warns of values that are allowed, but look as if they were typed in a unit 100 or 1,000 times off."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sdom_xl.case.calendar import HOURS_IN_YEAR
from sdom_xl.case.case import Address, Case
from sdom_xl.case.fields import SHARE, Field, field_of, fields_of
from sdom_xl.case.inputs import TABLES, Zone
from sdom_xl.case.labels import counted, subject
from sdom_xl.case.ranges import shown
from sdom_xl.case.settings import Settings
from sdom_xl.messages import Message


class _Usual(NamedTuple):
    """Bounds in the template's unit, well outside real values, and the unit that a larger value suggests."""

    least: float
    most: float
    likely_unit: str


_USUAL = {
    "capex": _Usual(20, 50_000, "$/MW"),
    "power_capex": _Usual(5, 50_000, "$/MW"),
    "energy_capex": _Usual(0, 5_000, "$/MWh"),
    "transmission_cost": _Usual(0, 3_000, "$/MW"),
    "fixed_om": _Usual(0.2, 2_000, "$/MW-yr"),
    "heat_rate": _Usual(0, 100, "Btu/kWh"),
    "fuel_price": _Usual(0, 1_000, "$ per 1,000 MMBtu"),
    "variable_om": _Usual(0, 1_000, "$/GWh"),
}
# Below these, a share was probably divided by 100 twice.
_LEAST_SHARE = {"efficiency": 0.05, "discount_rate": 0.005, "clean_target": 0.01}
_WIDEST_GAP = 0.2
_LARGEST_ASSET_MW = 200_000
_LARGEST_DEMAND_MW = 2_000_000
_LOWEST_PEAK_PRICE = 1.0
_OUT_OF_PROPORTION = 100
_NO_LIMIT = re.compile(r"10+|9+")
_IN_KW = "Is it in kW? Then divide it by 1,000."


def magnitude_warnings(case: Case) -> Iterator[Message]:
    """For a case without errors. A column gets one warning, however many of its rows look wrong."""
    peak = float(case.total_demand.max())
    # Costs are often scaled down on purpose to suit a short horizon.
    whole_year = (case.source_hours or case.hours) >= HOURS_IN_YEAR
    for field in fields_of(Settings):
        value = getattr(case.settings, field.key)
        if doubt := _doubt(field, value, peak, whole_year):
            text = f"{field.label} is {_as_seen(field, value)}, {doubt}"
            yield case.message("warning", text, Address("settings", 0, field.key))
    for table in TABLES:
        for field in fields_of(table.record):
            doubts = [
                (position, record, doubt)
                for position, record in enumerate(getattr(case, table.key))
                if (doubt := _doubt(field, getattr(record, field.key), peak, whole_year))
            ]
            if doubts:
                position, record, doubt = doubts[0]
                text = (
                    f"{subject(field, record.id)} is {_as_seen(field, getattr(record, field.key))}, {doubt}"
                )
                more = f" The same goes for {counted(len(doubts) - 1, 'more row')}." if doubts[1:] else ""
                yield case.message("warning", text + more, Address(table.key, position, field.key))
    for position, zone in enumerate(case.zones):
        for key, doubt in _series_doubts(case, zone, peak, whole_year):
            field, values = field_of(Zone, key), getattr(zone, key)
            text = f"{subject(field, zone.name)} peaks at {shown(field, values.max())}, {doubt}"
            yield case.message("warning", text, Address("zones", position, key), int(values.argmax()))


def _as_seen(field: Field, value: float) -> str:
    return f"{100 * value:.6g}%" if field.unit == SHARE else shown(field, value)


def _doubt(field: Field, value: Any, peak: float, whole_year: bool) -> str | None:
    if value is None:
        return None
    if field.key in _LEAST_SHARE and 0 < value < _LEAST_SHARE[field.key]:
        meant = f"Did you mean {_as_seen(field, 100 * value)}?" if value <= 0.01 else "Check the value."
        return f"far below the usual. {meant}"
    if field.key == "gap" and value > _WIDEST_GAP:
        return f"so a plan far dearer than the best may be accepted. Did you mean {value:.6g}%?"
    if usual := _USUAL.get(field.key):
        if value / field.unit.factor > usual.most:
            return f"far above the usual. Is it in {usual.likely_unit}? Then divide it by 1,000."
        if whole_year and usual.least / 1000 < value / field.unit.factor < usual.least:
            return "far below the usual. Check its unit: it may be 1,000 times too small."
    elif _dwarfs_demand(field.key, value, peak):
        return f"far above the peak demand of {peak:,.6g} MW. {_IN_KW}"
    return None


def _dwarfs_demand(key: str, value: Any, peak: float) -> bool:
    if key in ("max_capacity", "max_power"):
        # A figure such as 1,000,000 or 999,999 stands for no limit.
        return bool(value > max(_LARGEST_ASSET_MW, 10 * peak)) and not _NO_LIMIT.fullmatch(f"{value:.0f}")
    return key == "min_capacity" and value > _OUT_OF_PROPORTION * peak > 0


def _series_doubts(case: Case, zone: Zone, peak: float, whole_year: bool) -> Iterator[tuple[str, str]]:
    supply = _most_supply(case)
    if zone.demand.max() > _LARGEST_DEMAND_MW:
        yield "demand", f"more than any grid serves. {_IN_KW}"
    elif zone.demand.max() > _OUT_OF_PROPORTION * supply > 0:
        yield "demand", f"but all sources together give at most {supply:,.6g} MW. {_IN_KW}"
    for key in ("nuclear", "other_renewables", "hydro", "hydro_min"):
        values = getattr(zone, key)
        if values is not None and values.max() > _OUT_OF_PROPORTION * peak > 0:
            yield key, f"far above the peak demand of {peak:,.6g} MW. Is it in kW, or demand in GW?"
    for key in ("import_price", "export_price"):
        values = getattr(zone, key)
        if whole_year and values is not None and values.any() and np.abs(values).max() < _LOWEST_PEAK_PRICE:
            yield key, "far below the usual. Is it in $/kWh? Then multiply it by 1,000."


def _most_supply(case: Case) -> float:
    """The MW of everything but storage, each at its own peak."""
    keys = ("nuclear", "other_renewables", "hydro", "hydro_max", "import_limit")
    series = [getattr(zone, key) for zone in case.zones for key in keys]
    return float(
        sum(site.max_capacity * site.profile.max() for site in (*case.pv, *case.wind))
        + sum(unit.max_capacity for unit in case.balancing)
        + sum(values.max() for values in series if values is not None)
    )
