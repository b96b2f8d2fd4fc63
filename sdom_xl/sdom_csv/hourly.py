"""Reads the files that hold one hourly series each."""

from __future__ import annotations

from typing import Any

from sdom_xl.case.case import Address
from sdom_xl.case.fields import field_of
from sdom_xl.case.inputs import HOUR_HEADER, Series, Zone
from sdom_xl.case.labels import counted
from sdom_xl.case.settings import HydroMode, Settings, TradeMode
from sdom_xl.sdom_csv import layout
from sdom_xl.sdom_csv.files import Folder, refuse_zone_tags
from sdom_xl.sdom_csv.labelled import Labelled
from sdom_xl.workbook.asides import take_units
from sdom_xl.workbook.parse_hourly import NO_SERIES, HourlySheet
from sdom_xl.workbook.reading import Block, Column, Reading

# The series that count only in some modes: the setting, and its value that leaves them unused.
_UNUSED_WHEN = {
    **dict.fromkeys(("hydro_min", "hydro_max"), ("hydro_mode", HydroMode.RUN_OF_RIVER)),
    **dict.fromkeys(("import_limit", "import_price"), ("import_mode", TradeMode.OFF)),
    **dict.fromkeys(("export_limit", "export_price"), ("export_mode", TradeMode.OFF)),
}


def read_zone(folder: Folder, settings: Settings) -> Zone:
    demand = _series(folder, "demand", hours=0)
    series: dict[str, Any] = {"demand": demand}
    for key, file in layout.SERIES.items():
        setting, off = _UNUSED_WHEN.get(key, ("", None))
        if setting and getattr(settings, setting) == off:
            if folder.has(file.stem):
                series[key] = _unused_series(
                    folder, key, len(demand), f"{field_of(Settings, setting).label} is {off}"
                )
        elif key not in series:
            series[key] = _series(folder, key, len(demand))
    return Zone(**series)


def has_length(folder: Folder, file: str, length: int, hours: int) -> bool:
    """Whether a file is as long as demand. Either length is 0 if it is unknown."""
    if length and hours and length != hours:
        demand = folder.reading.locations[Address("zones", 0, "demand")].sheet
        text = (
            f"this file has {counted(length, 'hour')}, but {demand} has {hours:,}. "
            "Give every hourly file the same hours."
        )
        folder.say("error", text, file)
        return False
    return True


def _series(folder: Folder, key: str, hours: int) -> Series:
    (stem, header), reading = layout.SERIES[key], folder.reading
    address, declared = Address("zones", 0, key), field_of(Zone, key)
    grid = folder.hourly_grid(stem, f'the columns "{layout.HOUR_HEADER}" and "{header}"')
    if grid:
        refuse_zone_tags(grid)
        file = Labelled(grid, reading, names_down=False)
        hour, place = file.find(HOUR_HEADER), file.find(header)
        file.note_unused()
        if place is not None:
            block = Block(grid, file.header)
            take_units(block, reading)
            unit = block.units.get(place)
            factor = reading.factor(declared, unit, grid, block.units_row, place) if unit else 1.0
            column = Column(declared, place, factor)
            sheet = HourlySheet(block, hour, [column], reading)
            values = sheet.series(address, column)
            sheet.report_short_columns()
            if has_length(folder, grid.name, len(values), hours):
                return values
    reading.unread.add(address)
    return NO_SERIES


def _unused_series(folder: Folder, key: str, hours: int, reason: str) -> Series | None:
    """Kept for the planner to switch on, but a fault in a file that is not used stops nothing."""
    trial = Folder(folder.path, Reading(locations=folder.reading.locations))
    values = _series(trial, key, hours)
    name = layout.files_named(folder.path, layout.SERIES[key].stem)[0].name
    faults = [message for message in trial.reading.messages if message.severity == "error"]
    if faults or not values.size:
        cause = f" {faults[0]}" if faults else " It has no hours."
        folder.say("warning", f"this file is left out. It is not needed, since {reason}.{cause}", name)
        return None
    folder.reading.messages.extend(trial.reading.messages)
    folder.say("note", f"this file is read, but has no effect while {reason}.", name)
    return values
