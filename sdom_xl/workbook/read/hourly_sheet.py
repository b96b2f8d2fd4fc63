"""Parses the Hourly sheet: the zones that its headers name, their series, and the hourly limits of lines."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sdom_xl.case.case import Address
from sdom_xl.case.fields import Field, fields_of
from sdom_xl.case.inputs import HOUR_HEADER, HOURLY_SHEET, Zone
from sdom_xl.case.labels import (
    find_field,
    id_key,
    label_key,
    split_tag,
    split_unit,
    subject,
    suggestion,
    tagged,
)
from sdom_xl.case.size_limits import zone_errors
from sdom_xl.case.values import as_text
from sdom_xl.case.zoning import DEMAND, LINE_LIMITS, unknown_zone
from sdom_xl.messages import Message, raise_errors
from sdom_xl.tabular.grid import Grid, cell_name
from sdom_xl.tabular.hourly_rows import NO_SERIES, HourlyRows
from sdom_xl.tabular.non_data_rows import read_units_row
from sdom_xl.tabular.parsing import (
    Column,
    DataRange,
    ParseState,
    find_data_range,
    header_key,
    match_headers,
    missing_column,
    no_header,
)
from sdom_xl.tabular.time_axis.columns import find_time_columns
from sdom_xl.workbook.read.zone_headers import mistagged

_HOUR = Field(HOUR_HEADER, "", kind="text", key="hour", required=False)
_SERIES = (*fields_of(Zone), *LINE_LIMITS)
# Marked unread when the headers do not determine the zones, so that no Zone cell gets a false error.
_ZONE_NAMES = Address("zones", 0, "name")


def parse_zones(grid: Grid | None, lines: Sequence[dict[str, Any]], state: ParseState) -> tuple[Zone, ...]:
    """Also fills in the limits that `lines` leave blank. `grid` is None if its absence has been reported."""
    keys = {label_key(declared.label) for declared in (_HOUR, *_SERIES)}

    def score(texts: list[str]) -> int:
        return len(keys.intersection(header_key(split_tag(text)[1]) for text in texts))

    data = find_data_range(grid, score) if grid else None
    if data is None:
        if grid:
            state.messages.append(no_header(grid, [HOUR_HEADER, DEMAND.header]))
        state.unread.update([_ZONE_NAMES, *(Address("zones", 0, f.key) for f in fields_of(Zone))])
        state.unread.update(Address("lines", n, f.key) for n in range(len(lines)) for f in LINE_LIMITS)
        return (Zone(demand=NO_SERIES),)
    read_units_row(data, state)
    headers = _Headers(data, state)
    zones = headers.zones()
    limits = headers.limits(lines)
    used = [*(column for zone in zones for column in zone.series().values()), *limits.values()]
    hours = [time.place for time in headers.times if time.is_hour]
    data.keep_rows_with_values_in([*(column.place for column in used), *hours])
    sheet = HourlyRows(data, headers.times, used, state)
    found = tuple(_zone(position, zone, sheet) for position, zone in enumerate(zones))
    for address, column in limits.items():
        line = lines[address.position]
        line[address.key] = sheet.series(address, column, line["id"])
    sheet.report_short_columns()
    return found


@dataclass
class _Owner:
    """The columns under one tag, by field key. A zone and a line may have the same name."""

    name: str
    headers: dict[int, str] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)

    def series(self) -> dict[str, Column]:
        return {f.key: self.columns[f.key] for f in fields_of(Zone) if f.key in self.columns}


def _zone(position: int, owner: _Owner, sheet: HourlyRows) -> Zone:
    series: dict[str, Any] = {DEMAND.key: NO_SERIES}
    for key, column in owner.series().items():
        address = Address("zones", position, key)
        if column.field.required or column.factor is None or not sheet.data.is_empty(column.place):
            series[key] = sheet.series(address, column, owner.name)
        else:
            sheet.state.locations[address] = sheet.location(column.place)
    return Zone(name=owner.name, **series)


def _demand_tags(headers: Sequence[tuple[str, str]]) -> list[str]:
    return [tag for tag, rest in headers if tag and header_key(rest) == label_key(DEMAND.label)]


class _Headers:
    """Assigns each column to its zone or line. An empty column that belongs to neither is not reported."""

    def __init__(self, data: DataRange, state: ParseState) -> None:
        self.data, self.state = data, state
        self.untagged = _Owner("")
        self.owners = {"": self.untagged}
        headers = list(map(as_text, data.headers))
        parts = list(map(split_tag, headers))
        inputs = {place for place, (_, rest) in enumerate(parts) if find_field(split_unit(rest)[0], _SERIES)}
        self.times = find_time_columns(data.grid, data.header_row, inputs)
        raise_errors(zone_errors(len(_demand_tags(parts)), data.grid.name))
        for place, (zone, declared) in mistagged(headers).items():
            if not data.is_empty(place):
                text = f'there is no column "{headers[place]}". Did you mean '
                text += f'"{tagged(zone, declared.header)}"? If not, give it a clearly different name.'
                self.error(text, place)
                parts[place] = zone, declared.header
        # A zone is spelt as over its demand.
        spelling = {id_key(tag): tag for tag in reversed(_demand_tags(parts))}
        # Hour is matched like an input, so that a second one is reported.
        timed = {time.place for time in self.times if label_key(time.header) != label_key(HOUR_HEADER)}
        for place, (tag, rest) in enumerate(parts):
            if place in timed:
                continue
            owner = self.owners.setdefault(id_key(tag), _Owner(spelling.get(id_key(tag), tag)))
            owner.headers[place] = rest
        for owner in self.owners.values():
            fields = _SERIES if owner.name else (_HOUR, *_SERIES)
            owner.columns = match_headers(data, owner.headers, fields, state, owner.name)

    def error(self, text: str, place: int) -> None:
        self.state.say("error", text, self.data.grid, self.data.header_row, place)

    def header(self, column: Column) -> str:
        return as_text(self.data.headers[column.place])

    def is_given(self, column: Column) -> bool:
        """Whether it has values, and no fault of its header has been reported."""
        return column.factor is not None and not self.data.is_empty(column.place)

    def zones(self) -> list[_Owner]:
        named = [owner for owner in self.owners.values() if owner.name and DEMAND.key in owner.columns]
        zones = sorted(named, key=lambda owner: owner.columns[DEMAND.key].place) or [self.untagged]
        names = [zone.name for zone in zones]
        if DEMAND.key not in zones[0].columns:
            self.state.messages.append(missing_column(self.data, DEMAND))
            self.state.unread.update([_ZONE_NAMES, Address("zones", 0, DEMAND.key)])
            return zones
        for owner in self.owners.values():
            if owner.name not in names:
                self.report_without_zone(owner, names)
        return zones

    def report_without_zone(self, owner: _Owner, names: Sequence[str]) -> None:
        given = sorted(filter(self.is_given, owner.series().values()), key=lambda column: column.place)
        for column in given:
            # The checks must not miss a series whose header is at fault.
            self.state.unread.update(Address("zones", n, column.field.key) for n in range(len(names)))
            if not owner.name:
                text = f'"{self.header(column)}" names no zone, but other columns do. Put its zone first, '
                self.error(f'{text}as in "{tagged(names[0], self.header(column))}".', column.place)
        if not given:
            return
        if owner.name:
            text = f'"{self.header(given[0])}" is for "{owner.name}", which has no demand and so is no zone.'
            self.error(f"{text} {unknown_zone(owner.name, names)}", given[0].place)
        if DEMAND.key in owner.columns or (owner.name and not suggestion(owner.name, names)):
            self.state.unread.add(_ZONE_NAMES)

    def limits(self, lines: Sequence[dict[str, Any]]) -> dict[Address, Column]:
        """The column of each limit that is blank on Lines. Reports those given twice or never."""
        found = {}
        ids = [line["id"] for line in lines]
        reported = self.report_unknown_lines(ids)
        for position, line in enumerate(lines):
            owner = self.owners.get(id_key(line["id"])) if line["id"] else None
            for declared in LINE_LIMITS:
                address = Address("lines", position, declared.key)
                column = owner.columns.get(declared.key) if owner else None
                if column and column.factor is not None and not self.is_given(column):
                    column = None
                name, blank = subject(declared, line["id"]), line[declared.key] is None
                if address in self.state.unread:
                    continue
                if blank and column:
                    found[address] = column
                elif column and self.is_given(column):
                    cell = cell_name(self.data.header_row, column.place)
                    text = f"{name} is given both here and under {self.data.grid.name}!{cell}."
                    self.error_on_lines(f"{text} Clear this cell or that column.", address)
                elif blank and line["id"] and (line["id"], declared.key) not in reported:
                    text = f"{name} is blank. Enter a number, 0 if nothing may flow that way, or fill a "
                    header = tagged(line["id"], declared.header)
                    self.error_on_lines(f'{text}column "{header}" on {HOURLY_SHEET}.', address)
                elif blank:
                    self.state.unread.add(address)
        return found

    def error_on_lines(self, text: str, address: Address) -> None:
        self.state.unread.add(address)
        # A limit's column may be missing altogether.
        locations = self.state.locations
        place = locations.get(address) or locations[address._replace(key="id")]
        self.state.messages.append(Message("error", text, place.sheet, f"{place.column}{place.rows[0]}"))

    def report_unknown_lines(self, ids: Sequence[str]) -> set[tuple[str, str]]:
        """Returns the ID and key of each limit that such a column may be meant for."""
        known, meant_for = {id_key(name) for name in ids if name}, set()
        for key, owner in self.owners.items():
            columns = [owner.columns[f.key] for f in LINE_LIMITS if f.key in owner.columns]
            columns = list(filter(self.is_given, columns))
            if key in known or not columns or not all(ids):
                continue
            header = self.header(columns[0])
            meant = suggestion(owner.name, ids) if owner.name else next(iter(ids), None)
            meant_for |= {(meant or "", column.field.key) for column in columns}
            if not owner.name:
                example = tagged(meant or "Link", header)
                text = f'"{header}" names no line. Put its ID first, as in "{example}".'
            else:
                text = f'"{header}" is for "{owner.name}", but Lines has no such line. '
                text += f'Did you mean "{meant}"?' if meant else "Add the line, or delete its columns here."
            self.error(text, columns[0].place)
        return meant_for
