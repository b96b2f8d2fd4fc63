"""Reads the labels of an Hour column as times, and compares where the sheets start."""

import contextlib
import datetime as dt
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sdom_xl.case.case import Address, Case
from sdom_xl.case.inputs import Series
from sdom_xl.case.values import as_text
from sdom_xl.messages import Message
from sdom_xl.tabular.parsing import FirstStamp

_DAY_FORMATS = [
    *(
        mark.join((*day_and_month, year))
        for mark in "/-. "
        for year in ("%Y", "%y")
        for day_and_month in (("%m", "%d"), ("%d", "%m"), ("%d", "%b"))
    ),
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d%b%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
]
_DAY_AND_CLOCK = re.compile(r"(?:(.*?)[ T:,_]+)??(\d\d?):(\d\d)(?::(\d\d))? ?([AP]M)?(?: ?(?:Z|UTC))?", re.I)
_NUMBERED = re.compile(r"(?:h|hr|he|hour|t)[ _.-]?(\d{1,9})", re.I)
# Excel's day 0, from which a time of 24:00 or more is counted.
_DAY_ZERO = dt.date(1899, 12, 31).toordinal()
_STAMPS = (dt.date(1901, 1, 1).toordinal() * 24, dt.date.max.toordinal() * 24)


def time_gaps(times: Series) -> NDArray[np.intp]:
    # Time stamps that were filled down by formula drift by fractions of a second.
    return np.flatnonzero(np.abs(np.diff(times) - 1) > 0.01)


def timelines(cells: Sequence[object]) -> list[Series]:
    """The best ways to read a column as hours, with NaN for a label that is not understood.

    There are several if, in text, either the day or the month may come first.
    """
    found = list(_readings(cells))
    faults = [(np.isnan(times).sum(), time_gaps(times).size) for times in found]
    return [times for times, fault in zip(found, faults, strict=True) if fault == min(faults)]


def is_time_of_day(cell: object) -> bool:
    return isinstance(cell, dt.time) or (isinstance(cell, str) and _day_and_clock(cell)[0] is None)


def as_stamp(hours: float) -> dt.datetime | None:
    """The time that a count of hours stands for, or None if it is only an hour number."""
    if not _STAMPS[0] <= hours < _STAMPS[1]:
        return None
    return dt.datetime.min + dt.timedelta(minutes=round((hours - 24) * 60))


def _readings(cells: Sequence[object]) -> Iterator[Series]:
    times = np.array([in_hours(cell) for cell in cells])
    yield times
    unread = np.flatnonzero(np.isnan(times))
    parts = [_day_and_clock(as_text(cells[position])) for position in unread.tolist()]
    for pattern in _DAY_FORMATS if parts else ():
        days: dict[str | None, float] = {}
        with contextlib.suppress(ValueError):
            for day in dict.fromkeys(day for day, _ in parts):
                days[day] = dt.datetime.strptime(day or "", pattern).toordinal() * 24
        if days:
            dated = times.copy()
            dated[unread] = [days.get(day, np.nan) + clock for day, clock in parts]
            yield dated


def _day_and_clock(text: str) -> tuple[str | None, float]:
    """A label's day, or None if it has only a time, and the hours since midnight."""
    match = _DAY_AND_CLOCK.fullmatch(text.strip()) if len(text) < 50 else None
    if not match:
        return text, 0.0
    day, hour, minute, second, half = match.groups()
    hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
    return day, hours + int(minute) / 60 + int(second or 0) / 3600


def in_hours(cell: object) -> float:
    """An hour number, time or ISO time stamp as a count of hours, or NaN for any other label."""
    if isinstance(cell, str):
        text = cell.strip()
        with contextlib.suppress(ValueError):
            return float(text) if np.isfinite(float(text)) else np.nan
        if numbered := _NUMBERED.fullmatch(text):
            return float(numbered[1])
        try:
            cell = dt.datetime.fromisoformat(text)
        except ValueError:
            day, clock = _day_and_clock(text)
            return clock if day is None else np.nan
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, dt.time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    if isinstance(cell, dt.date):
        days = cell.toordinal() - (_DAY_ZERO if cell.year == 1900 else 0)
        return days * 24 + (in_hours(cell.time()) if isinstance(cell, dt.datetime) else 0)
    return float(cell) if isinstance(cell, int | float) else np.nan


def start_warnings(case: Case, stamps: Sequence[FirstStamp]) -> Iterator[Message]:
    """Series are lined up by row and dated from Start date, whatever their time stamps say."""
    if not stamps:
        return
    demand = case.message("note", "", Address("zones", 0, "demand")).sheet
    first, *others = sorted(stamps, key=lambda stamp: stamp.sheet != demand)
    for other in others:
        if other.readings.isdisjoint(first.readings):
            text = (
                f"the hours start at {other.label} here, but at {first.label} on {first.sheet}. "
                "Series are matched row by row, not by time. Check the time zones and the years."
            )
            yield Message("warning", text, other.sheet, other.cell)
    start = case.settings.start_date
    if not any(_is_first_hour(stamp, start) for stamp in first.readings):
        day = f"{start}" if start else "1 January"
        text = (
            f"the hours start at {first.label}, but months and days are counted from 00:00 on {day}. "
            "Set Start date to the first day, and begin the series with that day's first hour."
        )
        yield Message("warning", text, first.sheet, first.cell)


def _is_first_hour(stamp: dt.datetime, start: dt.date | None) -> bool:
    """A stamp may mark the beginning, the middle or the end of its hour."""
    return stamp.date() == (start or dt.date(stamp.year, 1, 1)) and stamp.time() <= dt.time(1)
