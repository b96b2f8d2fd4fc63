"""Parses the rows of a sheet that has one per hour, and the sheets of profiles."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sdom_xl.case.case import Address
from sdom_xl.case.inputs import CAPACITY_FACTOR, HOUR_HEADER, Series, Table
from sdom_xl.case.labels import counted, id_key, listing, subject, tag_readings, zone_series
from sdom_xl.case.values import EITHER_MARK, as_text, decimal_mark, is_blank, is_number, read_series
from sdom_xl.messages import Severity
from sdom_xl.tabular.above_header import report_hours_above
from sdom_xl.tabular.grid import Grid, cell_name
from sdom_xl.tabular.hour_labels import as_stamp, is_time_of_day, time_gaps, timelines
from sdom_xl.tabular.non_data_rows import (
    drop_non_hours,
    ends_in_totals,
    names_statistic,
    read_units_row,
    report_profile_units,
)
from sdom_xl.tabular.parsing import (
    HEADER_SEARCH_ROWS,
    Column,
    DataRange,
    FirstStamp,
    ParseState,
    find_data_range,
    no_header,
)
from sdom_xl.tabular.profile_headers import ProfileHeaders

NO_SERIES: Series = np.empty(0)
_UNCHECKED = "could not be checked. They are read as they stand. Number the hours from 1."


def parse_profiles(
    table: Table, ids: Sequence[str], grid: Grid | None, state: ParseState, zones: Sequence[str] = ()
) -> list[Series]:
    """A profile for each site. An ID is empty, or `grid` is None, if its fault has been reported.

    `zones` has the zone of each site, if there are zones.
    """
    headers = ProfileHeaders(table, ids, zones or [""] * len(ids))
    data = find_data_range(grid, headers.score) if grid else None
    if grid and data is None and any(ids):
        state.messages.append(no_header(grid, headers.wanted()))
    addresses = [Address(table.key, position, CAPACITY_FACTOR.key) for position in range(len(ids))]
    found = {}
    if data:
        read_units_row(data, state)
        hour, places = headers.places(data, state)
        report_profile_units(data, places.values(), state)
        data.keep_rows_with_values_in([place for place in (hour, *places.values()) if place is not None])
        columns = {site: Column(CAPACITY_FACTOR, place, 1.0) for site, place in places.items()}
        sheet = HourlyRows(data, hour, list(columns.values()), state)
        for site in sorted(columns):
            found[addresses[site]] = sheet.series(addresses[site], columns[site], headers.header(site))
        sheet.report_short_columns()
    state.unread.update(address for address in addresses if address not in found)
    return [found.get(address, NO_SERIES) for address in addresses]


def profiled_ids(grid: Grid | None) -> set[str]:
    """The `id_key` of each header on a profile sheet that has numbers under it, with and without its zone."""
    if grid is None:
        return set()
    hour = id_key(HOUR_HEADER)
    top = [[id_key(as_text(cell)) for cell in row] for row in grid.rows[:HEADER_SEARCH_ROWS]]
    headers = [row for row, keys in enumerate(top) if hour in keys][:1] or range(len(top))
    return {
        name
        for row in headers
        for place, key in enumerate(top[row])
        if key not in ("", hour)
        and any(is_number(grid.cell(below, place)) for below in range(row + 1, row + HEADER_SEARCH_ROWS))
        for name in (key, *(site for _, site in tag_readings(key)))
    }


class HourlyRows:
    def __init__(
        self, data: DataRange, hour_place: int | None, columns: Sequence[Column], state: ParseState
    ) -> None:
        drop_non_hours(data, hour_place, columns, state)
        self.data, self.columns, self.state = data, columns, state
        self.short_columns: dict[int, list[tuple[str, int]]] = defaultdict(list)
        self.report_merged()
        if hour_place is not None:
            report_hours_above(data, hour_place, [column.place for column in columns], state)
            if not data.is_empty(hour_place):
                self.check_hours(hour_place)

    @cached_property
    def default_mark(self) -> str | None:
        """A decimal comma in one column makes the text 1.234 ambiguous in the others."""
        marks = (decimal_mark(self.data.cells(column.place)) for column in self.columns)
        return EITHER_MARK if "," in marks else self.state.default_mark

    def say(self, text: str, hour: int, place: int, severity: Severity = "error") -> None:
        self.state.say(severity, text, self.data.grid, self.data.rows[hour], place)

    def report_merged(self) -> None:
        """The first merged range whose blank cells would be read as missing hours or an absent series."""
        grid = self.data.grid
        rows = set(self.data.rows) if grid.merged else ()
        for merged in (merged for merged in grid.merged if merged.rows[0] in rows):
            for row in merged.rows[:2]:
                for field, place, *_ in self.columns:
                    if merged.hides(row, place) and is_blank(grid.cell(row, place)):
                        self.state.say("error", f"{field.label} {merged.complaint}", grid, row, place)
                        return

    def series(self, address: Address, column: Column, owner: str = "") -> Series:
        self.state.locations[address] = self.data.location(column.place)
        if column.factor is None:
            self.state.unread.add(address)
            return NO_SERIES
        cells = self.data.cells(column.place)
        otherwise = self.default_mark if str in set(map(type, cells)) else None
        values, complaints = read_series(column.field, cells, column.factor, otherwise)
        unread = np.flatnonzero(np.isnan(values)).tolist()
        if not unread:
            return values
        self.state.unread.add(address)
        name = (zone_series if address.part == "zones" else subject)(column.field, owner)
        blanks = [hour for hour in unread if hour not in complaints]
        if complaints:
            hour, more = min(complaints), len(complaints) - 1
            rest = f" {counted(more, 'more cell')} in this column cannot be read either." if more else ""
            self.say(f"{name} in hour {hour + 1:,} {complaints[hour]}{rest}", hour, column.place)
        if blanks and blanks[0] + len(blanks) == len(values):
            self.short_columns[blanks[0]].append((name, column.place))
        elif blanks:
            rest = f" and in {counted(len(blanks) - 1, 'more hour')}" if len(blanks) > 1 else ""
            text = f"{name} is blank in hour {blanks[0] + 1:,}{rest}."
            self.say(f"{text} Enter a number for every hour, 0 if none.", blanks[0], column.place)
        return values

    def report_short_columns(self) -> None:
        """Columns that end in the same row have one cause, so they share one message."""
        for length, columns in self.short_columns.items():
            names = listing([name for name, _ in columns], most=3)
            text = (
                f"{names} {'has' if len(columns) == 1 else 'have'} {counted(length, 'value')}, but this "
                f"sheet has {counted(len(self.data.rows), 'hour')}. Fill the blanks or delete spare rows."
            )
            self.say(text, length, columns[0][1])

    def check_hours(self, place: int) -> None:
        """Rows are read in their order, so Hour only serves to show one that is out of place."""
        cells = self.data.cells(place)
        if list(cells) == list(range(1, len(cells) + 1)):
            self.warn_of_sums(place, consecutive=True)
            return
        unlabelled = [hour for hour, cell in enumerate(cells) if is_blank(cell) or names_statistic(cell)]
        if unlabelled:
            what = "blank" if is_blank(cells[unlabelled[0]]) else f'"{as_text(cells[unlabelled[0]])}"'
            text = f"Hour is {what} in this row. Number it if it is an hour, or move it to another sheet."
            self.say(text, unlabelled[0], place)
            return
        readings = timelines(cells)
        times = readings[0]
        self.warn_of_sums(place, consecutive=len(times) < 2 or abs(times[-1] - times[-2] - 1) < 1.5)
        if stamps := frozenset(filter(None, (as_stamp(each[0]) for each in readings))):
            cell = cell_name(self.data.rows[0], place)
            self.state.first_stamps.append(FirstStamp(self.data.grid.name, cell, as_text(cells[0]), stamps))
        shuffled = any(np.allclose(np.diff(np.sort(each)), 1, atol=0.01) for each in readings)
        undated = is_time_of_day(cells[0]) and bool(times.max() <= 24)
        # Times of day start again at midnight.
        gaps = time_gaps(np.unwrap(times, period=24) if undated else times)
        if gaps.size:
            hour = gaps[0] + 1
            text = f"Hour goes from {as_text(cells[hour - 1])} to {as_text(cells[hour])}"
            if shuffled:
                self.say(f"{text}: the rows are out of order. Sort them by Hour.", hour, place)
            else:
                advice = "Rows are read in their order, one hour each. Check that none is missing or repeated"
                self.say(f"{text}. {advice}.", hour, place, "warning")
        elif np.isnan(times).any():
            hour = int(np.isnan(times).argmax())
            text = f'Hour is "{as_text(cells[hour])}", which is no hour number or time'
            self.say(f"{text}, so the order of the rows {_UNCHECKED}", hour, place, "warning")
        elif undated and len(times) > 24:
            self.say(
                f"Hour has times but no dates, so the order of the days {_UNCHECKED}", 0, place, "warning"
            )

    def warn_of_sums(self, place: int, *, consecutive: bool) -> None:
        if ends_in_totals(self.data, self.columns, labels_differ=not consecutive):
            text = "this row equals the sum of the others, but is read as an hour."
            self.say(f"{text} If it is a total, delete it.", -1, place, "warning")
