"""The sheet behind the charts. Its ranges are the same for every study, so the charts never change.

Each technology has one column, and each chart a band of rows. What a study does not use is hidden, which
takes it out of the plots and legends.
"""

from __future__ import annotations

from dataclasses import dataclass

from sdom_xl.report.technologies import technologies
from sdom_xl.solution import Solution
from sdom_xl.workbook import style
from sdom_xl.workbook.results import outage_plots, plots
from sdom_xl.workbook.results.layout import (
    CHART_DATA,
    NO_RESULTS,
    TITLE_HEIGHT,
    CellBlock,
    SheetLayout,
    Value,
    heading,
)
from sdom_xl.workbook.results.plots import BLANK, CURTAILMENT, DEMAND, NET_LOAD, Plot
from sdom_xl.workbook.results.price_plot import price_duration
from sdom_xl.workbook.results.slots import (
    BUILT_SLOTS,
    LINES_SLOT,
    OUTAGE_SLOTS,
    SHORTFALL_SLOT,
    SLOTS,
    UNSERVED_SLOT,
    ZONE_SLOTS,
    fill_slots,
)

# The charts of saved workbooks point at these columns and bands, so new ones go last.
_SERIES = (
    DEMAND,
    NET_LOAD,
    CURTAILMENT,
    *SLOTS,
    BLANK,
    LINES_SLOT,
    UNSERVED_SLOT,
    *ZONE_SLOTS,
    SHORTFALL_SLOT,
    *OUTAGE_SLOTS,
)
COLUMNS = {slot: column for column, slot in enumerate(_SERIES, 1)}


@dataclass(frozen=True)
class Band:
    """One chart's rows: its title, the title of its value axis, the series' names, then the points."""

    title: str
    title_row: int
    points: int

    @property
    def axis_row(self) -> int:
        return self.title_row + 1

    @property
    def header_row(self) -> int:
        return self.title_row + 2

    @property
    def rows(self) -> range:
        return range(self.header_row + 1, self.header_row + 1 + self.points)

    def followed_by(self, title: str, points: int) -> Band:
        return Band(title, self.rows.stop + 1, points)


CAPACITY = Band("Capacity mix", 3, len(BUILT_SLOTS))
COST = CAPACITY.followed_by("Cost breakdown", plots.COST_BARS)
MONTHS = COST.followed_by("Energy by month", 12)
WEEK = MONTHS.followed_by("Dispatch in the tightest week", plots.WEEK_HOURS)
STATE_OF_CHARGE = WEEK.followed_by("State of charge", plots.STATE_OF_CHARGE_POINTS)
DURATION = STATE_OF_CHARGE.followed_by("Net-load duration curve", plots.DURATION_POINTS)
PRICE = DURATION.followed_by("Price duration curve", plots.DURATION_POINTS)
EXCEEDANCE = PRICE.followed_by("Exceedance of unserved energy", plots.DURATION_POINTS)
WORST_CASE = EXCEEDANCE.followed_by("Dispatch in the worst case", plots.WEEK_HOURS)

_PLOTS = {
    CAPACITY: plots.capacity_mix,
    COST: plots.cost_breakdown,
    MONTHS: plots.energy_by_month,
    WEEK: plots.tightest_week,
    STATE_OF_CHARGE: plots.state_of_charge,
    DURATION: plots.duration_curve,
    PRICE: price_duration,
    EXCEEDANCE: outage_plots.exceedance,
    WORST_CASE: outage_plots.worst_case,
}


def chart_data_layout(solution: Solution | None) -> SheetLayout:
    filled = fill_slots(technologies(solution.case, solution.plan)) if solution else {}
    used = {
        slot: technology for slot, technology in filled.items() if technology.is_used or technology.cost()
    }
    names = {slot: used[slot].name if slot in used else slot.name for slot in _SERIES}
    note = "The charts read these cells. Unused rows and columns are hidden. A short study repeats its hours."
    blocks = heading(CHART_DATA, note if solution else NO_RESULTS)
    hidden_rows: set[int] = set()
    drawn = {DEMAND, NET_LOAD}
    for band, draw in _PLOTS.items():
        plot = draw(solution, used) if solution else plots.empty()
        points = [_point(plot, index) for index in range(band.points)]
        blocks += _blocks(band, plot, list((names | dict(plot.names)).values()), points)
        hidden_rows.update(row for row, point in zip(band.rows, points, strict=True) if point[0] is None)
        drawn.update(plot.series)
    if not (solution and solution.prices):
        hidden_rows.update(range(PRICE.title_row, PRICE.rows.stop))
    if not (solution and solution.outages):
        hidden_rows.update(range(EXCEEDANCE.title_row, WORST_CASE.rows.stop))
    return SheetLayout(
        name=CHART_DATA,
        blocks=blocks,
        widths=[26, *[14] * len(_SERIES)],
        heights={0: TITLE_HEIGHT} | {band.header_row: 33 for band in _PLOTS},
        hidden_rows=frozenset(hidden_rows),
        hidden_columns=frozenset(column for slot, column in COLUMNS.items() if slot not in drawn),
        tab_colour=style.SUPPORT_TAB,
    )


def _point(plot: Plot, index: int) -> list[Value]:
    if index >= len(plot.labels):
        return [None] * (1 + len(_SERIES))
    return [
        plot.labels[index],
        *(plot.series[slot][index] if slot in plot.series else None for slot in _SERIES),
    ]


def _blocks(band: Band, plot: Plot, names: list[str], points: list[list[Value]]) -> list[CellBlock]:
    width, columns = len(names), [COLUMNS[slot] for slot in plot.series] or [1]
    first, end = min(columns), max(columns) + 1
    return [
        CellBlock(
            band.title_row, 0, [[band.title + plot.remark, *[None] * width]], ["section"] * (1 + width)
        ),
        # A chart shows a placeholder for a title whose cell is empty.
        CellBlock(band.axis_row, 0, [[plot.value_axis or " "]], ["note"]),
        CellBlock(
            band.header_row, 0, [[plot.label_axis or " ", *names]], ["header", *["number header"] * width]
        ),
        CellBlock(band.rows.start, 0, [point[:1] for point in points], ["left"]),
        CellBlock(
            band.rows.start, first, [point[first:end] for point in points], ["plotted"] * (end - first)
        ),
    ]
