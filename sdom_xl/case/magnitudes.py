"""Warns of values that are allowed, but look as if they were typed in a unit 100 or 1,000 times off.

A function that ends in `_reason` returns why a value looks wrong and what to do about it, or None.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sdom_xl.case.calendar import HOURS_IN_YEAR, year_weight
from sdom_xl.case.case import Address, Case
from sdom_xl.case.fields import SHARE, YEARS, Field, field_of, fields_of
from sdom_xl.case.inputs import TABLES, Line, Zone
from sdom_xl.case.labels import also, subject, zone_series
from sdom_xl.case.parts import records_of, records_with
from sdom_xl.case.ranges import shown
from sdom_xl.case.settings import Settings
from sdom_xl.case.zoning import full_id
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
    **dict.fromkeys(("emission_rate", "import_emission_rate"), _Usual(0, 5, "kg/MWh")),
    **dict.fromkeys(("pv_production_credit", "wind_production_credit"), _Usual(0.5, 1_000, "$/GWh")),
    "carbon_price": _Usual(0.5, 10_000, "$/kt"),
    "value_of_lost_load": _Usual(100, 1_000_000, "$/GWh"),
}
# A short line costs far less per kW than any plant.
_USUAL_OF_LINES = {"capex": _Usual(2, 50_000, "$/MW"), "fixed_om": _Usual(0, 2_000, "$/MW-yr")}
# Below these, a share was probably divided by 100 twice.
_LEAST_SHARE = {"efficiency": 0.05, "discount_rate": 0.005, "clean_target": 0.01}
_LEAST_SHARE |= {"reserve_margin": 0.01, "investment_credit": 0.01}
_WIDEST_GAP = 0.2
_FIRST_DATE, _LAST_DATE = 1950, 2200
_LARGEST_ASSET_MW = 200_000
_LARGEST_DEMAND_MW = 2_000_000
_LOWEST_PEAK_PRICE = 1.0
_IMPLAUSIBLE_RATIO = 100
_TIGHTEST_CAP = 0.0005  # tonnes per MWh of demand
_SHORTEST_HOURS, _LONGEST_HOURS = 0.1, 20_000  # of existing storage
_UPPER_LIMITS = ("max_capacity", "max_power", "max_expansion", "forward_limit", "reverse_limit")
_LOWER_LIMITS = ("min_capacity", "existing_capacity", "min_power", "existing_power")
_NO_LIMIT = re.compile(r"10+|9+")
_IN_KW = "Is it in kW? Then divide it by 1,000."


def magnitude_warnings(case: Case) -> Iterator[Message]:
    """For a case without errors. A column gets one warning, however many of its rows look wrong."""
    peak = float(case.total_demand.max())
    # Costs are often scaled down on purpose to suit a short horizon.
    whole_year = (case.source_hours or case.hours) >= HOURS_IN_YEAR or case.settings.scale_to_year
    for part, kind in (("settings", Settings), *((table.key, table.record) for table in TABLES)):
        usual, records = _USUAL_OF_LINES if kind is Line else _USUAL, records_of(case, part)
        for field in fields_of(kind):
            found = []
            for position, record in enumerate(records):
                value = _highest(record, field)
                reason = (
                    _policy_reason(case, field.key, value)
                    or _range_reason(field, value, usual, peak, whole_year)
                    or _duration_reason(field, record)
                )
                if reason:
                    found.append((position, record, value, reason))
            if found:
                position, record, value, reason = found[0]
                verb = "peaks at" if np.ndim(getattr(record, field.key)) else "is"
                text = f"{subject(field, full_id(case, record))} {verb} {_as_seen(field, value)}, {reason}"
                more = also(len(found) - 1, "row")
                yield case.message("warning", text + more, Address(part, position, field.key))
    supply = _max_supply(case)
    for position, zone in enumerate(case.zones):
        for key, reason in _series_reasons(zone, supply, peak, whole_year):
            field, values = field_of(Zone, key), getattr(zone, key)
            text = f"{zone_series(field, zone.name)} peaks at {shown(field, values.max())}, {reason}"
            yield case.message("warning", text, Address("zones", position, key), int(values.argmax()))


def _as_seen(field: Field, value: float) -> str:
    return f"{100 * value:.6g}%" if field.unit == SHARE else shown(field, value)


def _highest(record: Any, field: Field) -> Any:
    value = getattr(record, field.key)
    return float(value.max()) if isinstance(value, np.ndarray) else value


def _policy_reason(case: Case, key: str, value: Any) -> str | None:
    if key == "carbon_cap" and value:
        per_mwh = value / (case.typical_demand * case.hours * year_weight(case))
        if per_mwh < _TIGHTEST_CAP:
            return f"only {1e3 * per_mwh:.2g} kg per MWh of demand. Is it in kt or Mt? Then name that unit."
    if key == "value_of_lost_load" and value:
        price = case.settings.carbon_price
        costs = {
            full_id(case, unit): unit.fuel_cost + unit.variable_om + price * unit.emission_rate
            for unit in case.balancing
            if unit.max_capacity
        }
        if value < max(costs.values(), default=0):
            costliest = max(costs, key=costs.__getitem__)
            return (
                f'below the {costs[costliest]:,.6g} $/MWh that "{costliest}" costs to run, so the plan would '
                "rather leave demand unserved. Is it in $/kWh? Then multiply it by 1,000."
            )
    return None


def _duration_reason(field: Field, record: Any) -> str | None:
    if field.key != "existing_energy" or not getattr(record, "existing_power", 0):
        return None
    hours = record.existing_energy / record.existing_power
    if _SHORTEST_HOURS <= hours <= _LONGEST_HOURS:
        return None
    likely = "hours or GWh" if hours < _SHORTEST_HOURS else "kWh"
    return f"which lasts {hours:,.6g} hours at its existing power. Is it in {likely}? Then convert it to MWh."


def _range_reason(
    field: Field, value: Any, bounds: dict[str, _Usual], peak: float, whole_year: bool
) -> str | None:
    if value is None:
        return None
    if field.key in _LEAST_SHARE and 0 < value < _LEAST_SHARE[field.key]:
        meant = f"Did you mean {_as_seen(field, 100 * value)}?" if value <= 0.01 else "Check the value."
        return f"far below the usual. {meant}"
    if field.key == "gap" and value > _WIDEST_GAP:
        return f"so a plan far dearer than the best may be accepted. Did you mean {value:.6g}%?"
    if field.unit == YEARS and _FIRST_DATE <= value <= _LAST_DATE:
        return "which looks like a calendar year. Enter the number of years that it lasts."
    if usual := bounds.get(field.key):
        if value / field.unit.factor > usual.most:
            return f"far above the usual. Is it in {usual.likely_unit}? Then divide it by 1,000."
        if whole_year and usual.least / 1000 < value / field.unit.factor < usual.least:
            return "far below the usual. Check its unit: it may be 1,000 times too small."
    elif _is_far_above_demand(field.key, value, peak):
        return f"far above the peak demand of {peak:,.6g} MW. {_IN_KW}"
    return None


def _is_far_above_demand(key: str, value: Any, peak: float) -> bool:
    if key in _UPPER_LIMITS:
        # A figure such as 1,000,000 or 999,999 stands for no limit.
        return bool(value > max(_LARGEST_ASSET_MW, 10 * peak)) and not _NO_LIMIT.fullmatch(f"{value:.0f}")
    return key in _LOWER_LIMITS and value > _IMPLAUSIBLE_RATIO * peak > 0


def _series_reasons(zone: Zone, supply: float, peak: float, whole_year: bool) -> Iterator[tuple[str, str]]:
    if zone.demand.max() > _LARGEST_DEMAND_MW:
        yield "demand", f"more than any grid serves. {_IN_KW}"
    elif zone.demand.max() > _IMPLAUSIBLE_RATIO * supply > 0:
        yield "demand", f"but all sources together give at most {supply:,.6g} MW. {_IN_KW}"
    for key in ("nuclear", "other_renewables", "hydro", "hydro_min"):
        values = getattr(zone, key)
        if values is not None and values.max() > _IMPLAUSIBLE_RATIO * peak > 0:
            yield key, f"far above the peak demand of {peak:,.6g} MW. Is it in kW, or demand in GW?"
    for key in ("import_price", "export_price"):
        values = getattr(zone, key)
        if whole_year and values is not None and values.any() and np.abs(values).max() < _LOWEST_PEAK_PRICE:
            yield key, "far below the usual. Is it in $/kWh? Then multiply it by 1,000."


def _max_supply(case: Case) -> float:
    """The MW of everything but storage, each at its own peak."""
    keys = ("nuclear", "other_renewables", "hydro", "hydro_max", "import_limit")
    series = [getattr(zone, key) for zone in case.zones for key in keys]
    assets = [record for _, record in records_with(case, "max_capacity")]
    built = sum(asset.max_capacity * np.max(getattr(asset, "profile", 1.0)) for asset in assets)
    return float(built + sum(values.max() for values in series if values is not None))
