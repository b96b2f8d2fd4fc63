"""What the reference SDOM cannot express: restated where an equivalent exists, otherwise refused."""

from __future__ import annotations

import csv
import dataclasses
import io
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from sdom_xl.case.calendar import HOURS_IN_LEAP_YEAR, budget_periods
from sdom_xl.case.case import Address, Case
from sdom_xl.case.inputs import TABLES, StorageTechnology, Table, Zone
from sdom_xl.case.settings import HydroMode
from sdom_xl.messages import Message
from sdom_xl.sdom_csv import layout

# Below this the reference's capital recovery factor loses its digits; at 0 it divides by zero.
_LOWEST_RATE = 1e-9
# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA = re.compile(r"(^|;)\s*[=+\-@]")


def refusals(case: Case) -> list[Message]:
    """Every reason why the reference would fail on this study, or solve a different one."""
    found = []
    if len(case.zones) > 1:
        found.append(Message("error", "A study with several zones cannot be exported as a CSV folder yet."))
    if case.settings.discount_rate < _LOWEST_RATE:
        text = (
            "The reference SDOM cannot annualise costs at a discount rate of 0. "
            "Enter a very small rate instead, such as 0.0001%."
        )
        found.append(case.message("error", text, Address("settings", 0, "discount_rate")))
    if _hydro_mode(case) is None:
        found.append(case.message("error", _budget_refusal(case), Address("settings", 0, "hydro_mode")))
    for table in TABLES:
        found.extend(_id_refusals(case, table))
    return found


def restated(case: Case) -> Case:
    """A study with the same optimum that uses only what the reference has. `refusals` must be empty."""
    mode = _hydro_mode(case)
    assert mode is not None
    # The reference scales a budget's bounds by the activation, but not the budget itself.
    scale = 1.0 if mode == HydroMode.RUN_OF_RIVER else case.settings.hydro_activation
    activation = case.settings.hydro_activation if mode == HydroMode.RUN_OF_RIVER else 1.0
    return dataclasses.replace(
        case,
        settings=dataclasses.replace(case.settings, hydro_mode=mode, hydro_activation=activation),
        zones=tuple(_with_required_series(zone, mode, scale) for zone in case.zones),
        storage=tuple(_with_cycle_limit(technology, case.hours) for technology in case.storage),
    )


def _with_required_series(zone: Zone, mode: HydroMode, hydro_scale: float) -> Zone:
    required = ["nuclear", "other_renewables", "hydro"]
    if mode != HydroMode.RUN_OF_RIVER:
        required += ["hydro_min", "hydro_max"]
    series = {}
    for key in required:
        given = getattr(zone, key)
        scale = hydro_scale if key.startswith("hydro") else 1.0
        series[key] = np.zeros(len(zone.demand)) if given is None else scale * given
    return dataclasses.replace(zone, **series)  # type: ignore[arg-type]


def _with_cycle_limit(technology: StorageTechnology, hours: int) -> StorageTechnology:
    """A store cannot empty more than once an hour, so one cycle an hour is no limit at all."""
    if technology.max_cycles is not None:
        return technology
    cycles = math.ceil(max(hours, HOURS_IN_LEAP_YEAR) * technology.lifetime)
    return dataclasses.replace(technology, max_cycles=float(cycles))


def _hydro_mode(case: Case) -> HydroMode | None:
    """The reference's mode that gives hydro exactly the freedom it has here, if there is one."""
    periods = budget_periods(case)
    if not periods or case.settings.hydro_activation == 0:
        return HydroMode.RUN_OF_RIVER
    lengths = {len(period) for period in periods}
    for mode, hours in layout.BUDGET_HOURS.items():
        if lengths == {hours}:
            return mode
    if all(_follows_its_series(zone, hourly_budgets=lengths == {1}) for zone in case.zones):
        return HydroMode.RUN_OF_RIVER
    return None


def _follows_its_series(zone: Zone, *, hourly_budgets: bool) -> bool:
    """Whether budgets leave nothing to move: each is one hour long, or there is no water."""
    hydro, low, high = (
        np.zeros(1) if series is None else series for series in (zone.hydro, zone.hydro_min, zone.hydro_max)
    )
    return bool((hourly_budgets or not hydro.any()) and np.all((low <= hydro) & (hydro <= high)))


def _budget_refusal(case: Case) -> str:
    first = len(budget_periods(case)[0])
    length = layout.BUDGET_HOURS.get(case.settings.hydro_mode, first)
    if length in layout.BUDGET_HOURS.values():
        whole = max(case.hours // length, 1) * length
        return (
            f"The reference SDOM needs whole hydro budget periods, and {case.hours:,} hours are not a "
            f"multiple of {length}. Make the study {whole:,} hours long, or choose another Hydro mode."
        )
    return (
        f'The reference SDOM has no hydro mode like "{case.settings.hydro_mode}". '
        f"Choose {HydroMode.RUN_OF_RIVER}, {HydroMode.DAILY} or {HydroMode.BLOCKS_OF_730}."
    )


def _id_refusals(case: Case, table: Table) -> Iterator[Message]:
    ids = [record.id for record in getattr(case, table.key)]
    # Storage IDs head columns, and headers stay text.
    as_read = ids if table.key == "storage" else _as_read_by_pandas(ids)
    for position, (name, read) in enumerate(zip(ids, as_read, strict=True)):
        if problem := _id_problem(table, name, read):
            text = f'The {table.noun} "{name}" cannot be exported under that ID: {problem}'
            yield case.message("error", text, Address(table.key, position, "id"))


def _id_problem(table: Table, name: str, read: object) -> str | None:
    if _FORMULA.search(name):
        return "a spreadsheet would run it as a formula. Rename it without the =, +, - or @."
    if name != " ".join(name.split()) or not name.isprintable():
        return "it holds a line break, a stray space or an invisible character. Retype it."
    if table.key == "storage" and layout.ZONE_TAG in name:
        return f"the reference SDOM takes {layout.ZONE_TAG} for a zone tag. Rename it without one."
    if table.profile_sheet and name == layout.PROFILE_HOUR_HEADER:
        return "the column of hours has the same name. Rename it."
    # The reference turns site IDs back into text, but not those of balancing units.
    if (str(read) if table.profile_sheet else read) != name:
        taken_for = "an empty cell" if pd.isna(read) else f"the value {read}"
        return f'the reference SDOM would read it as {taken_for}. Rename it, say to "{table.sheet} {name}".'
    return None


def _as_read_by_pandas(ids: Sequence[str]) -> list[object]:
    """The reference lets pandas guess the type of an ID column, so 007 becomes 7 and NA a blank."""
    text = pd.DataFrame({"id": list(ids), "other": 0}).to_csv(index=False, quoting=csv.QUOTE_ALL)
    return list(pd.read_csv(io.StringIO(text)).round(5)["id"].tolist())
