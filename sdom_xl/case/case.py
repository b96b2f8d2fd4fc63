"""The frozen inputs of one study."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from sdom_xl.case.inputs import (
    HOURLY_SHEET,
    SETTINGS_SHEET,
    TABLES,
    BalancingUnit,
    Line,
    Series,
    Site,
    StorageTechnology,
    Zone,
)
from sdom_xl.case.settings import Settings
from sdom_xl.files import Original
from sdom_xl.messages import InputError, Message, Severity

_Hourly = TypeVar("_Hourly", Site, Zone, Line)


class Address(NamedTuple):
    """One input: `part` is an attribute of Case, `position` a place in it (0 for the settings)."""

    part: str
    position: int
    key: str


class Location(NamedTuple):
    """Where an input was read: a column letter and its row, or one row for each hour.

    An input that no cell holds, such as a change on the command line, has only a `sheet`.
    """

    sheet: str
    column: str = ""
    rows: Sequence[int] = ()


@dataclass(frozen=True, kw_only=True)
class Case:
    """Everything the model needs, in MW, MWh and $. Assets and lines name their zones exactly."""

    settings: Settings
    zones: tuple[Zone, ...]
    pv: tuple[Site, ...] = ()
    wind: tuple[Site, ...] = ()
    balancing: tuple[BalancingUnit, ...] = ()
    storage: tuple[StorageTechnology, ...] = ()
    lines: tuple[Line, ...] = ()
    # The length before `first_hours` cut it; the calendar depends on it.
    source_hours: int | None = None
    # What was entered per year or per unit of fuel, and the currency that the inputs' units name, if any
    indirect: Mapping[Address, float] = dataclasses.field(default_factory=dict, compare=False, repr=False)
    input_currency: str = dataclasses.field(default="", compare=False, repr=False)
    # Where the inputs came from and what their reader remarked on. Neither changes the answer.
    source: str = dataclasses.field(default="", compare=False)
    locations: Mapping[Address, Location] = dataclasses.field(default_factory=dict, compare=False, repr=False)
    notes: tuple[Message, ...] = dataclasses.field(default=(), compare=False, repr=False)
    original: Original | None = dataclasses.field(default=None, compare=False, repr=False)

    @property
    def hours(self) -> int:
        return len(self.zones[0].demand)

    @property
    def total_demand(self) -> Series:
        """Demand in each hour, over all zones."""
        return np.sum([zone.demand for zone in self.zones], axis=0)

    @property
    def typical_demand(self) -> float:
        """The size of the system in MW, never 0: the yardstick for what counts as a small number."""
        return float(np.abs(self.series("demand")).sum(axis=0).mean()) or 1.0

    def series(self, key: str) -> Series:
        """An hourly input as zones by hours, with zeros for a zone that does not give it."""
        given = (getattr(zone, key) for zone in self.zones)
        return np.array([np.zeros(self.hours) if series is None else series for series in given])

    def zone_number(self, name: str) -> int:
        return [zone.name for zone in self.zones].index(name)

    def first_hours(self, hours: int) -> Case:
        """The same study over its first `hours` hours."""
        if not 1 <= hours <= self.hours:
            raise InputError(
                f"The first {hours:,} hours were asked for, but the study has {self.hours:,}. "
                f"Give a number from 1 to {self.hours:,}."
            )
        if hours == self.hours:
            return self
        return dataclasses.replace(
            self,
            zones=tuple(_shorten(zone, hours) for zone in self.zones),
            pv=tuple(_shorten(site, hours) for site in self.pv),
            wind=tuple(_shorten(site, hours) for site in self.wind),
            lines=tuple(_shorten(line, hours) for line in self.lines),
            source_hours=self.source_hours or self.hours,
        )

    def message(self, severity: Severity, text: str, address: Address, hour: int = 0) -> Message:
        """A message placed at the cell that an input was read from. `hour` counts from 0."""
        sheet, column, rows = self.locations.get(address) or Location(_usual_sheet(address))
        cell = f"{column}{rows[min(hour, len(rows) - 1)]}" if column and len(rows) else None
        return Message(severity, text, sheet, cell)


def _shorten(record: _Hourly, hours: int) -> _Hourly:
    series = {name: value[:hours] for name, value in vars(record).items() if isinstance(value, np.ndarray)}
    return dataclasses.replace(record, **series)  # type: ignore[arg-type]


def _usual_sheet(address: Address) -> str:
    for table in TABLES:
        if table.key == address.part:
            return table.profile_sheet if table.profile_sheet and address.key == "profile" else table.sheet
    return SETTINGS_SHEET if address.part == "settings" else HOURLY_SHEET
