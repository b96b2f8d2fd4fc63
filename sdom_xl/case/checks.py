"""Finds what is wrong or doubtful in a Case, whether it was read from cells or built in Python."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from sdom_xl.case.calendar import HOURS_IN_LEAP_YEAR, HOURS_IN_YEAR, is_leap_day
from sdom_xl.case.case import Address, Case
from sdom_xl.case.fields import Field, field_of, fields_of
from sdom_xl.case.inputs import CAPACITY_FACTOR, HOURLY_SHEET, TABLES, Series, Table, Zone
from sdom_xl.case.labels import counted, id_key, listing, subject
from sdom_xl.case.magnitudes import magnitude_warnings
from sdom_xl.case.ranges import in_range, range_complaint, shown, value_complaint
from sdom_xl.case.settings import HydroMode, Settings, TradeMode
from sdom_xl.case.zoning import LINE_LIMITS
from sdom_xl.messages import Message
from sdom_xl.size_limits import study_errors

_MIN_AND_MAX = (("min_capacity", "max_capacity"), ("min_duration", "max_duration"))
_ALLOW_HIGH = field_of(Settings, "allow_high_capacity_factors")
_ANY_CAPACITY_FACTOR = Field(CAPACITY_FACTOR.label, CAPACITY_FACTOR.help)


def check_case(case: Case, unread: Collection[Address] = ()) -> list[Message]:
    """All the errors and warnings of a case.

    `unread` are inputs whose fault a reader has already reported; what stands in for them is not judged.
    """
    if not case.zones:
        return [Message("error", "The study has no demand. Give it a zone with hourly demand.", HOURLY_SHEET)]
    return list(study_errors(case)) or list(_Checks(case, unread).run())


def _setting(key: str) -> Address:
    return Address("settings", 0, key)


def _also(others: int) -> str:
    return f" The same goes for {counted(others, 'more hour')}." if others else ""


class _Checks:
    def __init__(self, case: Case, unread: Collection[Address]) -> None:
        self.case = case
        self.unread = frozenset(unread)
        # Checks across several inputs leave these out, so that each fault is reported once.
        self.faulty = set(unread)

    def run(self) -> Iterator[Message]:
        yield from self.scalars("settings", 0, self.case.settings)
        yield from self.activations()
        yield from self.custom_budget()
        for table in TABLES:
            for position, record in enumerate(getattr(self.case, table.key)):
                yield from self.scalars(table.key, position, record)
                yield from self.min_and_max(table.key, position, record)
            yield from self.ids(table)
            if table.profile_sheet:
                yield from self.profiles(table)
        for position, zone in enumerate(self.case.zones):
            for field in fields_of(Zone):
                yield from self.series(
                    Address("zones", position, field.key), field, getattr(zone, field.key), zone.name
                )
            yield from self.needed_series(position, zone)
        yield from self.lengths()
        for position, zone in enumerate(self.case.zones):
            yield from self.hydro_bounds(position, zone)
            yield from self.trade_at_once(position, zone)
        yield from self.horizon()
        if not self.faulty:
            yield from magnitude_warnings(self.case)

    def error(self, text: str, address: Address, hour: int = 0) -> Message:
        self.faulty.add(address)
        return self.case.message("error", text, address, hour)

    def sound(self, part: str, position: int, *keys: str) -> bool:
        return not any(Address(part, position, key) in self.faulty for key in keys)

    def scalars(self, part: str, position: int, record: Any) -> Iterator[Message]:
        for field in fields_of(record.__class__):
            address = Address(part, position, field.key)
            if field in LINE_LIMITS and isinstance(values := getattr(record, field.key), np.ndarray):
                yield from self.series(address, field, values, record.id)
            elif address not in self.unread and (fault := value_complaint(field, getattr(record, field.key))):
                owner = "" if field.key == "id" else getattr(record, "id", "")
                yield self.error(f"{subject(field, owner)} {fault}", address)

    def activations(self) -> Iterator[Message]:
        for field in fields_of(Settings):
            value = getattr(self.case.settings, field.key)
            is_switch = field.kind == "number" and field.choices
            if is_switch and self.sound("settings", 0, field.key) and value not in field.choices:
                text = (
                    f"{field.label} is {shown(field, value)}, so the hourly values are multiplied by "
                    f"{shown(field, value)}. Use 1 for on or 0 for off, unless that is meant."
                )
                yield self.case.message("warning", text, _setting(field.key))

    def custom_budget(self) -> Iterator[Message]:
        settings = self.case.settings
        lacking = settings.hydro_mode == HydroMode.CUSTOM and settings.hydro_budget_hours is None
        if lacking and self.sound("settings", 0, "hydro_budget_hours"):
            yield self.error(
                "Hydro mode is Custom budget, but Custom budget period is blank. "
                "Enter the period in hours, or choose another mode.",
                _setting("hydro_budget_hours"),
            )

    def min_and_max(self, part: str, position: int, record: Any) -> Iterator[Message]:
        for keys in _MIN_AND_MAX:
            if hasattr(record, keys[0]) and self.sound(part, position, *keys):
                low, high = (getattr(record, key) for key in keys)
                if low > high:
                    least, most = (field_of(type(record), key) for key in keys)
                    yield self.error(
                        f"{subject(least, record.id)} is {shown(least, low)}, above its "
                        f"{most.label.lower()} of {shown(most, high)}. Lower the min or raise the max.",
                        Address(part, position, least.key),
                    )

    def ids(self, table: Table) -> Iterator[Message]:
        firsts: dict[tuple[str, str], Address] = {}
        for position, record in enumerate(getattr(self.case, table.key)):
            address = Address(table.key, position, "id")
            if address in self.faulty:
                continue
            first = firsts.setdefault((getattr(record, "zone", ""), id_key(record.id)), address)
            if first != address:
                cell = self.case.message("note", "", first).cell
                text = f'the ID "{record.id}" is already used' + (f" in {cell}" if cell else "")
                yield self.error(f"{text}. Give each {table.noun} an ID of its own.", address)

    def series(self, address: Address, field: Field, values: Series | None, owner: str) -> Iterator[Message]:
        if values is None and not field.required:
            return
        name = subject(field, owner)
        if not isinstance(values, np.ndarray) or values.ndim != 1 or not values.size:
            if address not in self.unread:
                yield self.error(f"{name} has no hourly values. Give one number for each hour.", address)
            return
        bad = ~in_range(field, values)
        if address in self.unread:
            bad &= ~np.isnan(values)
        if hours := np.flatnonzero(bad).tolist():
            complaint = range_complaint(field, values[hours[0]])
            text = f"{name} in hour {hours[0] + 1:,} {complaint}{_also(len(hours) - 1)}"
            yield self.error(text, address, hours[0])

    def profiles(self, table: Table) -> Iterator[Message]:
        high = []
        for position, site in enumerate(getattr(self.case, table.key)):
            address = Address(table.key, position, "profile")
            yield from self.series(address, _ANY_CAPACITY_FACTOR, site.profile, site.id)
            if np.ndim(site.profile) == 1:
                above = np.flatnonzero(np.isfinite(site.profile) & (site.profile > CAPACITY_FACTOR.maximum))
                if above.size:
                    high.append((site, address, above))
        allowed = self.case.settings.allow_high_capacity_factors
        if high and not allowed and self.sound("settings", 0, _ALLOW_HIGH.key):
            site, address, above = high[0]
            others = listing([f'"{other.id}"' for other, _, _ in high[1:]])
            text = (
                f"{subject(CAPACITY_FACTOR, site.id)} in hour {above[0] + 1:,} is "
                f"{shown(CAPACITY_FACTOR, site.profile[above[0]])}, but must lie between 0 and 1."
                + _also(len(above) - 1)
                + (f" There are values above 1 for {others} too." if others else "")
                + " Are these percentages? Then divide them by 100. "
                f'If they are meant, set "{_ALLOW_HIGH.label}" to Yes.'
            )
            yield self.case.message("error", text, address, above[0])

    def needed_series(self, position: int, zone: Zone) -> Iterator[Message]:
        for key, off, needed in (
            ("hydro_mode", HydroMode.RUN_OF_RIVER, ("hydro", "hydro_max")),
            ("import_mode", TradeMode.OFF, ("import_limit", "import_price")),
            ("export_mode", TradeMode.OFF, ("export_limit", "export_price")),
        ):
            mode = getattr(self.case.settings, key)
            if mode == off or not self.sound("settings", 0, key):
                continue
            label = field_of(Settings, key).label
            givers = [z for z in self.case.zones if any(getattr(z, s) is not None for s in needed)]
            if not any(z is zone for z in givers or self.case.zones[:1]):
                continue
            for series in needed:
                if getattr(zone, series) is None and self.sound("zones", position, series):
                    yield self.error(
                        f'"{field_of(Zone, series).header}" has no values, but is needed when {label} is '
                        f"set to {mode}. Fill in that column, or set {label} to {off}.",
                        Address("zones", position, series),
                    )

    def every_series(self) -> Iterator[tuple[str, Address, Any]]:
        for position, zone in enumerate(self.case.zones):
            for field in fields_of(Zone):
                address = Address("zones", position, field.key)
                yield subject(field, zone.name), address, getattr(zone, field.key)
        for table in TABLES:
            if table.profile_sheet:
                for position, site in enumerate(getattr(self.case, table.key)):
                    yield f'{table.noun} "{site.id}"', Address(table.key, position, "profile"), site.profile

    def lengths(self) -> Iterator[Message]:
        if np.ndim(self.case.zones[0].demand) != 1 or not self.case.hours:
            return
        unequal = defaultdict(list)
        for name, address, values in self.every_series():
            if np.ndim(values) == 1 and len(values) not in (0, self.case.hours):
                self.faulty.add(address)
                unequal[address.part, len(values)].append((name, address))
        for (_, length), found in unequal.items():
            names = listing([name for name, _ in found], most=3)
            yield self.error(
                f"{names} {'has' if len(found) == 1 else 'have'} {counted(length, 'hour')}, but Demand on "
                f"{HOURLY_SHEET} has {self.case.hours:,}. Give every hourly series the same number of rows.",
                found[0][1],
                min(length, self.case.hours),
            )

    def hydro_bounds(self, position: int, zone: Zone) -> Iterator[Message]:
        low, high = zone.hydro_min, zone.hydro_max
        if self.case.settings.hydro_mode == HydroMode.RUN_OF_RIVER or low is None or high is None:
            return
        if not self.sound("zones", position, "hydro_min", "hydro_max") or low.shape != high.shape:
            return
        if hours := np.flatnonzero(low > high).tolist():
            field, hour = field_of(Zone, "hydro_min"), hours[0]
            yield self.error(
                f"{subject(field, zone.name)} in hour {hour + 1:,} is {shown(field, low[hour])}, above Hydro "
                f"max of {shown(field, high[hour])}.{_also(len(hours) - 1)} Lower the min or raise the max.",
                Address("zones", position, field.key),
                hour,
            )

    def trade_at_once(self, position: int, zone: Zone) -> Iterator[Message]:
        modes = (self.case.settings.import_mode, self.case.settings.export_mode)
        keys = ("import_limit", "import_price", "export_limit", "export_price")
        if TradeMode.OFF in modes or TradeMode.CAPACITY_ONLY not in modes:
            return
        if not self.sound("zones", position, "demand", *keys) or any(getattr(zone, k) is None for k in keys):
            return
        import_limit, import_price, export_limit, export_price = (getattr(zone, key) for key in keys)
        profitable = (import_limit > 0) & (export_limit > 0) & (export_price > import_price)
        if hours := np.flatnonzero(profitable).tolist():
            text = (
                f"Export price is above Import price in {counted(len(hours), 'hour')}, first in hour "
                f"{hours[0] + 1:,}, so the plan can profit by importing and exporting at once. "
                f"Check the prices, or set both Imports and Exports to {TradeMode.NET_LOAD_RULE}."
            )
            yield self.case.message("warning", text, Address("zones", position, "export_price"), hours[0])

    def horizon(self) -> Iterator[Message]:
        case = self.case
        if not self.sound("zones", 0, "demand"):
            return
        if case.hours not in (HOURS_IN_YEAR, HOURS_IN_LEAP_YEAR):
            text = (
                f"The study covers {counted(case.hours, 'hour')}, not a year. A whole year's capital and "
                "fixed costs are set against these hours' operating costs, and cycle limits are not "
                f"rescaled. Use {HOURS_IN_YEAR:,} hours for an investment decision."
            )
            yield Message("warning", text, HOURLY_SHEET)
        start = case.settings.start_date
        if (case.source_hours or case.hours) == HOURS_IN_LEAP_YEAR and isinstance(start, dt.date):
            days = np.datetime64(start, "D") + np.arange(HOURS_IN_LEAP_YEAR // 24)
            if not is_leap_day(days).any():
                text = (
                    f"The hourly series have {HOURS_IN_LEAP_YEAR:,} rows, but the year from "
                    f"{start:%Y-%m-%d} has no 29 February, so hours would fall in the wrong months. "
                    "Start in a leap year, or leave Start date blank."
                )
                by_month = case.settings.hydro_mode == HydroMode.CALENDAR_MONTH
                yield case.message("error" if by_month else "warning", text, _setting("start_date"))
