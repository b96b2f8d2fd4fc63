"""What each chart shows: a solution reduced to a bounded number of points, in units that read well."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sdom_xl.case.calendar import HOURS_IN_LEAP_YEAR, hour_starts
from sdom_xl.report.rounding import tidy, tidy_series
from sdom_xl.report.technologies import COST_KINDS, Technology, net_load
from sdom_xl.solution import Array, Solution
from sdom_xl.workbook import style
from sdom_xl.workbook.results.slots import BUILT_SLOTS, COSTED_SLOTS, STORAGE_SLOTS, Slot

DEMAND = Slot("Demand", "Demand", style.INK)
NET_LOAD = Slot("Net load", "Net load", "#C8372D")
CURTAILMENT = Slot("Curtailment", "Curtailment", "#DDE1E6")
# Invisible. When all of a chart's cells are hidden, LibreOffice draws the hidden series instead.
BLANK = Slot(" ", "Blank", style.WHITE)

WEEK_HOURS = 168
WEEK_LABEL_STEP = 24
STATE_OF_CHARGE_POINTS = 366
STATE_OF_CHARGE_LABEL_STEP = 60
DURATION_POINTS = 401

_POWER = ("MW", "GW")
_ENERGY = ("MWh", "GWh", "TWh")
_MONEY = ("$", "$ thousand", "$ million", "$ billion")
# Not strftime's names, which follow the machine's locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

Used = Mapping[Slot, Technology]


@dataclass(frozen=True, kw_only=True)
class Plot:
    """`remark` ends the chart's title. A point whose label is None is left out."""

    remark: str = ""
    label_axis: str = ""
    value_axis: str = ""
    labels: Sequence[str | float | None] = ()
    series: Mapping[Slot, Sequence[float | None]] = field(default_factory=dict)


def empty(reason: str = "") -> Plot:
    return Plot(remark=reason and f": {reason}", labels=[" "], series={BLANK: [None]})


def capacity_mix(solution: Solution, used: Used) -> Plot:
    built = {slot: np.array([used[slot].capacity]) for slot in BUILT_SLOTS if slot in used}
    if not built:
        return empty("nothing is built")
    unit, scaled = _scaled(built, _POWER)
    return Plot(
        label_axis="Technology",
        value_axis=f"Capacity ({unit})",
        labels=[used[slot].name if slot in built else None for slot in BUILT_SLOTS],
        # Each bar is a series of its own, so that it keeps its colour when others are hidden.
        series={slot: [scaled[slot][0] if bar == slot else None for bar in BUILT_SLOTS] for slot in built},
    )


def cost_breakdown(solution: Solution, used: Used) -> Plot:
    costs = {s: np.array([used[s].cost(kind) for kind in COST_KINDS]) for s in COSTED_SLOTS if s in used}
    if not costs:
        return empty("nothing is built or traded")
    unit, scaled = _scaled(costs, _MONEY)
    return Plot(
        label_axis="Kind of cost",
        value_axis=f"Cost ({unit})",
        labels=list(COST_KINDS.values()),
        series=scaled,
    )


def energy_by_month(solution: Solution, used: Used) -> Plot:
    month = hour_starts(solution.case).astype("datetime64[M]").astype(int) % 12
    order = list(dict.fromkeys(month.tolist()))
    flows = _flows(solution, used)
    sums = {slot: np.array([flow[month == number].sum() for number in order]) for slot, flow in flows.items()}
    unit, scaled = _scaled(sums, _ENERGY)
    stored = ", storage net of charging" if any(slot in used for slot in STORAGE_SLOTS) else ""
    return Plot(
        remark=stored + (", all years together" if solution.case.hours > HOURS_IN_LEAP_YEAR else ""),
        label_axis="Month",
        value_axis=f"Energy ({unit})",
        labels=[_MONTHS[number] for number in order],
        series=scaled,
    )


def tightest_week(solution: Solution, used: Used) -> Plot:
    """The seven days with the most net load."""
    load = net_load(solution.case, solution.plan).sum(axis=0)
    last = max(len(load) - WEEK_HOURS, 0)
    first = max([*range(0, last, 24), last], key=lambda start: load[start : start + WEEK_HOURS].sum())
    week = slice(first, first + WEEK_HOURS)
    times = hour_starts(solution.case)[week]
    points, labels = _timeline(times, WEEK_HOURS, WEEK_LABEL_STEP)
    flows = {slot: flow[week][points] for slot, flow in _flows(solution, used).items()}
    unit, scaled = _scaled(flows, _POWER)
    days = " to ".join(dict.fromkeys([_day(times[0].item()), _day(times[-1].item())]))
    return Plot(
        remark=f", {days}" if last else f" (the whole study, {days})",
        label_axis="Time (charging and exports are below zero)",
        value_axis=f"Power ({unit})",
        labels=labels,
        series=scaled,
    )


def state_of_charge(solution: Solution, used: Used) -> Plot:
    stores = {slot: used[slot] for slot in STORAGE_SLOTS if slot in used and used[slot].energy_capacity}
    if not stores:
        return empty("no storage is built")
    hours = solution.case.hours
    step = math.ceil(hours / STATE_OF_CHARGE_POINTS)
    if step > 12:
        # Whole days, or the daily cycle would show as a false slow wave.
        step = 24 * math.ceil(step / 24)
    period = np.arange(hours) // step
    times = hour_starts(solution.case)[::step]
    points, labels = _timeline(times, STATE_OF_CHARGE_POINTS, STATE_OF_CHARGE_LABEL_STEP)
    means = {
        slot: (np.bincount(period, store.state_of_charge) / np.bincount(period))[points]
        for slot, store in stores.items()
    }
    unit, scaled = _scaled(means, _ENERGY)
    return Plot(
        remark={1: "", 24: ", daily average"}.get(step, f", {step}-hour average"),
        label_axis="Time",
        value_axis=f"Energy in storage ({unit})",
        labels=labels,
        series=scaled,
    )


def duration_curve(solution: Solution, used: Used) -> Plot:
    case = solution.case
    shares = np.linspace(0, 1, DURATION_POINTS)
    ranks = np.minimum((shares * case.hours).astype(int), case.hours - 1)
    loads = {DEMAND: case.total_demand, NET_LOAD: net_load(case, solution.plan).sum(axis=0)}
    unit, scaled = _scaled({slot: np.sort(load)[::-1][ranks] for slot, load in loads.items()}, _POWER)
    return Plot(
        remark=" (demand less clean supply available)",
        label_axis="Share of hours at or above this level (%)",
        value_axis=f"Power ({unit})",
        labels=[tidy(100 * share) for share in shares],
        series=scaled,
    )


def _flows(solution: Solution, used: Used) -> dict[Slot, Array]:
    """What each technology gives the grid in each hour, with demand and any curtailment."""
    flows = {slot: technology.output - technology.intake for slot, technology in used.items()}
    curtailment = np.sum([technology.curtailment for technology in used.values()], axis=0)
    if curtailment.any():
        flows[CURTAILMENT] = curtailment
    return flows | {DEMAND: solution.case.total_demand}


def _scaled(series: Mapping[Slot, Array], units: Sequence[str]) -> tuple[str, dict[Slot, list[float]]]:
    """The first unit in which no value has five digits. Each unit is 1,000 times the one before."""
    largest = max((np.abs(values).max() for values in series.values()), default=0.0)
    power = next((n for n in range(len(units)) if largest < 1e4 * 1e3**n), len(units) - 1)
    return units[power], {slot: tidy_series(values / 1e3**power).tolist() for slot, values in series.items()}


def _day(time: dt.datetime) -> str:
    return f"{time.day} {_MONTHS[time.month - 1]}"


def _timeline(times: NDArray[np.datetime64], room: int, label_step: int) -> tuple[list[int], list[str]]:
    """Which of `times` each point shows, and its label.

    A chart labels every `label_step`th point whatever the study, so a short series repeats its points to
    get enough labels. The others are blank, for viewers that would crowd them in.
    """
    repeats = max(n for n in range(1, label_step + 1) if label_step % n == 0 and n * len(times) <= room)
    points = [index for index in range(len(times)) for _ in range(repeats)]
    marked = times[points[::label_step]].tolist()
    if times[-1] - times[0] > np.timedelta64(HOURS_IN_LEAP_YEAR, "h"):
        texts = [f"{_MONTHS[time.month - 1]} {time.year}" for time in marked]
    else:
        texts = [f"{_day(time)}\n{time.hour:02}:00" if time.hour else _day(time) for time in marked]
    labels = [""] * len(points)
    labels[::label_step] = texts
    return points, labels
