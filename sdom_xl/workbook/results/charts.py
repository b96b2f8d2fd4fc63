"""The native charts. Only their cached values depend on the study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.chart import Chart

from sdom_xl.workbook import style
from sdom_xl.workbook.results import chart_data, plots
from sdom_xl.workbook.results.chart_data import COLUMNS, Band
from sdom_xl.workbook.results.layout import SheetLayout, Value
from sdom_xl.workbook.results.plots import BLANK, CURTAILMENT, DEMAND, NET_LOAD
from sdom_xl.workbook.results.slots import (
    BUILT_SLOTS,
    COSTED_SLOTS,
    SHARED_SLOTS,
    SLOTS,
    UNSERVED_SLOT,
    ZONE_SLOTS,
    Slot,
)

_FONT = {"name": style.FONT, "size": 9, "color": style.INK, "bold": False}
_AXIS_TITLE_FONT = {**_FONT, "color": style.GREY}
_TITLE_FONT = {**_FONT, "size": 12, "color": style.NAVY, "bold": True}
# XlsxWriter takes a rotation of 0 as "automatic", and 360 as "level".
_LEVEL_FONT = {**_FONT, "rotation": 360}


def make_charts(book: Workbook, data: SheetLayout, data_sheet: str) -> dict[str, Chart]:
    """Those of Summary by title, in reading order. `data_sheet` is the name of `data` in the workbook."""
    maker = _ChartMaker(book, data, data_sheet)
    charts = {
        chart_data.CAPACITY: maker.capacity_mix(),
        chart_data.COST: maker.cost_breakdown(),
        chart_data.MONTHS: maker.energy_by_month(),
        chart_data.WEEK: maker.tightest_week(),
        chart_data.STATE_OF_CHARGE: maker.state_of_charge(),
        chart_data.DURATION: maker.duration_curve(),
    }
    return {band.title: chart for band, chart in charts.items()}


def price_chart(book: Workbook, data: SheetLayout, data_sheet: str) -> Chart:
    return _ChartMaker(book, data, data_sheet).price_duration()


def run_bars(
    book: Workbook, data: SheetLayout, rows: range, colours: Mapping[int, str], title: str, value_axis: str
) -> Chart:
    """A bar for each of `rows`, stacked from the columns in `colours`. The row above names the series."""
    cells = _cells(data)
    chart = book.add_chart({"type": "bar", "subtype": "stacked"})
    for column, colour in colours.items():
        chart.add_series(
            {
                "name": [data.name, rows[0] - 1, column],
                "name_data": [cells[rows[0] - 1, column]],
                "categories": [data.name, rows[0], 0, rows[-1], 0],
                "categories_data": [cells[row, 0] or "" for row in rows],
                "values": [data.name, rows[0], column, rows[-1], column],
                "values_data": [cells[row, column] for row in rows],
                "fill": {"color": colour},
                "border": {"none": True},
                "gap": 45,
            }
        )
    chart.set_title({"name": title, "name_font": _TITLE_FONT})
    fonts = {"name_font": _AXIS_TITLE_FONT, "num_font": _FONT}
    # The first run is on top, as in the table, and the value axis stays at the foot.
    order = {"reverse": True, "crossing": "max", "interval_unit": 1, "label_position": "low"}
    chart.set_y_axis({"name": "Scenario", **fonts, **order, "line": {"color": style.GREY}})
    chart.set_x_axis(
        {
            "name": value_axis,
            **fonts,
            "num_format": '[>=1000000]#,##0.0,,"M";General',
            "num_format_linked": False,
            "line": {"none": True},
            "major_gridlines": {"visible": True, "line": {"color": style.RULE, "width": 0.5}},
        }
    )
    chart.set_legend({"position": "bottom" if len(colours) > 1 else "none", "font": _FONT})
    chart.set_chartarea({"border": {"color": style.RULE}, "fill": {"color": style.WHITE}})
    return chart


def _cells(data: SheetLayout) -> dict[tuple[int, int], Value]:
    return {
        (row, column): value
        for block in data.blocks
        for row, values in enumerate(block.values, block.row)
        for column, value in enumerate(values, block.column)
    }


def _time_axis(step: int) -> dict[str, Any]:
    return {"num_font": _LEVEL_FONT, "interval_unit": step, "interval_tick": step}


class _ChartMaker:
    """Hands XlsxWriter each range with its values, as it cannot look them up in constant-memory mode."""

    def __init__(self, book: Workbook, data: SheetLayout, sheet: str) -> None:
        self._book = book
        self._sheet = sheet
        self._cells = _cells(data)

    def capacity_mix(self) -> Chart:
        chart = self._book.add_chart({"type": "column"})
        labels = {
            "value": True,
            "position": "outside_end",
            "font": _FONT,
            "num_format": "[>=100]#,##0;[>0]0.0;",
        }
        self._add_filled(chart, chart_data.CAPACITY, BUILT_SLOTS, gap=45, overlap=100, data_labels=labels)
        return self._finish(chart, chart_data.CAPACITY, legend="none")

    def cost_breakdown(self) -> Chart:
        chart = self._book.add_chart({"type": "column", "subtype": "stacked"})
        self._add_filled(chart, chart_data.COST, COSTED_SLOTS, gap=45)
        return self._finish(chart, chart_data.COST)

    def energy_by_month(self) -> Chart:
        return self._finish(self._supply(chart_data.MONTHS, gap=45), chart_data.MONTHS)

    def tightest_week(self) -> Chart:
        chart = self._supply(chart_data.WEEK, gap=0)
        return self._finish(chart, chart_data.WEEK, _time_axis(plots.WEEK_LABEL_STEP))

    def state_of_charge(self) -> Chart:
        band = chart_data.STATE_OF_CHARGE
        chart = self._book.add_chart({"type": "area", "subtype": "stacked"})
        self._add_filled(chart, band, SHARED_SLOTS)
        return self._finish(chart, band, _time_axis(plots.STATE_OF_CHARGE_LABEL_STEP), legend="bottom")

    def duration_curve(self) -> Chart:
        chart = self._book.add_chart({"type": "scatter", "subtype": "straight"})
        self._add_lines(chart, chart_data.DURATION, [DEMAND, NET_LOAD], width=2)
        percent = {"min": 0, "max": 100, "major_unit": 10, "num_format": "0"}
        return self._finish(chart, chart_data.DURATION, percent, legend="bottom")

    def price_duration(self) -> Chart:
        # Not a scatter chart, in whose legend LibreOffice lists hidden series.
        chart = self._book.add_chart({"type": "line"})
        # Ever thinner, so that zones with the same price all show.
        for slot, width in zip(ZONE_SLOTS, (3.5, 2, 1.5, 1.25, 1, 0.75), strict=True):
            self._add_lines(chart, chart_data.PRICE, [slot], width)
        tenths = {**_time_axis(plots.DURATION_POINTS // 10), "position_axis": "on_tick"}
        return self._finish(chart, chart_data.PRICE, tenths, legend="bottom")

    def _supply(self, band: Band, gap: int) -> Chart:
        # Columns, because stacked areas cannot hold a series that changes sign, as storage does.
        chart = self._book.add_chart({"type": "column", "subtype": "stacked"})
        self._add_filled(chart, band, (*SLOTS, UNSERVED_SLOT, CURTAILMENT), gap=gap)
        demand = self._book.add_chart({"type": "line"})
        self._add_lines(demand, band, [DEMAND], width=1.5)
        chart.combine(demand)
        return chart

    def _add_filled(self, chart: Chart, band: Band, slots: Sequence[Slot], **options: Any) -> None:
        for slot in (*slots, BLANK):
            fill = {"none": True} if slot == BLANK else {"color": slot.colour}
            look = {"fill": fill, "border": {"none": True}}
            chart.add_series({**self._series(band, slot), **look, **options})

    def _add_lines(self, chart: Chart, band: Band, slots: Sequence[Slot], width: float) -> None:
        for slot in slots:
            chart.add_series({**self._series(band, slot), "line": {"color": slot.colour, "width": width}})

    def _series(self, band: Band, slot: Slot) -> dict[str, Any]:
        column, first, last = COLUMNS[slot], band.rows[0], band.rows[-1]
        labels = [self._cells[row, 0] for row in band.rows]
        # XlsxWriter tells text from numbers by the cache, so an empty one must look like a full one.
        if band == chart_data.DURATION:
            labels = [None if isinstance(label, str) else label for label in labels]
        else:
            labels = [label or "" for label in labels]
        return {
            "name": [self._sheet, band.header_row, column],
            "name_data": [self._cells[band.header_row, column]],
            "categories": [self._sheet, first, 0, last, 0],
            "categories_data": labels,
            "values": [self._sheet, first, column, last, column],
            "values_data": [self._cells.get((row, column)) for row in band.rows],
        }

    def _title(self, row: int, font: dict[str, Any]) -> dict[str, Any]:
        return {"name": [self._sheet, row, 0], "data": [self._cells[row, 0]], "name_font": font}

    def _finish(
        self,
        chart: Chart,
        band: Band,
        label_axis: dict[str, Any] | None = None,
        legend: str = "right",
    ) -> Chart:
        chart.set_title(self._title(band.title_row, _TITLE_FONT))
        chart.set_x_axis(
            {
                **self._title(band.header_row, _AXIS_TITLE_FONT),
                "num_font": _FONT,
                "label_position": "low",
                "line": {"color": style.GREY},
                "major_tick_mark": "none",
                **(label_axis or {}),
            }
        )
        chart.set_y_axis(
            {
                **self._title(band.axis_row, {**_AXIS_TITLE_FONT, "rotation": -90}),
                "num_font": _FONT,
                "num_format": "General",
                "num_format_linked": False,
                "line": {"none": True},
                "major_gridlines": {"visible": True, "line": {"color": style.RULE, "width": 0.5}},
            }
        )
        chart.set_legend({"position": legend, "font": _FONT})
        chart.set_chartarea({"border": {"color": style.RULE}, "fill": {"color": style.WHITE}})
        return chart
