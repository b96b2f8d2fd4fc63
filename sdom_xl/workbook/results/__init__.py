"""The result sheets: their layout as plain data, and that layout written with XlsxWriter."""

import dataclasses
import datetime as dt
import io
from collections.abc import Collection, Mapping

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from sdom_xl.case.money_labels import MoneyLabels, labels_of
from sdom_xl.report.optional_inputs import has_zones
from sdom_xl.solution import Solution
from sdom_xl.workbook import graft, style
from sdom_xl.workbook.cells import FIRST_DAY, FIRST_DAY_1904, Bulk
from sdom_xl.workbook.results import comparison_note, price_sheets, resilience, table_sheets
from sdom_xl.workbook.results.chart_data import PRICE, chart_data_layout
from sdom_xl.workbook.results.charts import make_charts, outage_charts, price_chart
from sdom_xl.workbook.results.layout import (
    CAPACITIES,
    CHART_DATA,
    COMPARISON,
    COSTS,
    DISPATCH,
    FLOWS,
    MESSAGES,
    OUTAGE_DISPATCH,
    PRICES,
    RESILIENCE,
    STYLES,
    SUMMARY,
    UNUSED,
    VALUE,
    ZONES,
    ColumnRows,
    SheetLayout,
    in_currency,
    unused_layout,
)
from sdom_xl.workbook.results.sheet_names import choose_sheet_names
from sdom_xl.workbook.results.summary import chart_places, summary_layout
from sdom_xl.workbook.results.to_xlsxwriter import write_layout
from sdom_xl.workbook.results.zones import zones_layout

RESULT_SHEETS = (
    SUMMARY,
    CAPACITIES,
    COSTS,
    ZONES,
    DISPATCH,
    FLOWS,
    PRICES,
    VALUE,
    RESILIENCE,
    OUTAGE_DISPATCH,
    MESSAGES,
    CHART_DATA,
)
# Every study fills these.
USUAL_SHEETS = tuple(name for name in RESULT_SHEETS if name not in UNUSED)
# A name of this spelling, scoped to a sheet, distinguishes result sheets from the planner's own.
RESULT_MARKER = "_sdom_xl_result"
# Scoped to a Summary whose charts have series for lines and unserved energy
FULL_CHARTS_MARKER = "_sdom_xl_charts_2"


def result_layouts(
    solution: Solution | None, input_sheets: Collection[str] = (), first_day: dt.date = FIRST_DAY_1904
) -> list[SheetLayout]:
    """The cells of each of RESULT_SHEETS. Messages link to the sheets named in `input_sheets`.

    The times of a study that starts before `first_day` are text. The default suits either date system.
    """
    made = [summary_layout(solution), chart_data_layout(solution)]
    if solution is None:
        made += map(table_sheets.unsolved_layout, (CAPACITIES, COSTS, DISPATCH, MESSAGES))
    else:
        case, plan, prices = solution.case, solution.plan, solution.prices
        made += [
            table_sheets.capacities_layout(case, plan),
            table_sheets.costs_layout(case, plan),
            table_sheets.dispatch_layout(solution),
            table_sheets.messages_layout(solution.messages, input_sheets),
        ]
        if has_zones(case):
            made.append(zones_layout(solution))
        if case.lines:
            made.append(table_sheets.flows_layout(case, plan))
        if prices:
            made += [
                price_sheets.prices_layout(solution, prices),
                price_sheets.value_layout(case, plan, prices),
            ]
        if solution.outages:
            made += [resilience.resilience_layout(solution), resilience.outage_dispatch_layout(solution)]
        if (case.settings.start_date or first_day) < first_day:
            made = list(map(_with_times_as_text, made))
        labels = labels_of(case)
        made = [in_currency(layout, labels) for layout in made]
    by_name = {layout.name: layout for layout in made}
    return [by_name.get(name) or unused_layout(name) for name in RESULT_SHEETS]


def _with_times_as_text(layout: SheetLayout) -> SheetLayout:
    blocks = list(layout.blocks)
    for place, block in enumerate(blocks):
        if isinstance(block.values, ColumnRows):
            columns = [
                np.array([time.isoformat(" ", "minutes") for time in column.tolist()], object)
                if column.dtype.kind == "M"
                else column
                for column in block.values.columns
            ]
            blocks[place] = dataclasses.replace(block, values=ColumnRows(columns))
    return dataclasses.replace(layout, blocks=blocks)


def add_result_sheets(
    book: Workbook,
    solution: Solution | None,
    names: Mapping[str, str] | None = None,
    *,
    input_sheets: Collection[str] = (),
    bulk: Bulk | None = None,
    labels: MoneyLabels | None = None,
) -> list[Worksheet]:
    """Add the result sheets to `book`. Without a solution they say that there are no results yet.

    `names` maps a default name to the one to use instead. `input_sheets` are the sheets of the workbook
    that these will be moved into. Messages link to them, and to those already in `book`. With `bulk`,
    the hourly rows are left for it to finish. `labels` give the currency where there is no solution.

    A sheet that the study does not use is added empty and hidden if it replaces one of `input_sheets`. So
    is each in a workbook not yet solved, because a solve in Excel cannot add charts.
    """
    linkable = {*input_sheets, *(sheet.name for sheet in book.worksheets())}
    called = {name: name for name in RESULT_SHEETS} | dict(names or {})
    layouts = {
        layout.name: in_currency(layout, labels) if labels else layout
        for layout in result_layouts(solution, linkable, FIRST_DAY_1904 if book.date_1904 else FIRST_DAY)
        if not layout.hidden or solution is None or called[layout.name] in input_sheets
    }
    formats = {
        name: book.add_format(dict(properties)) for name, properties in layouts[SUMMARY].styles.items()
    }
    sheets = {name: book.add_worksheet(called[name]) for name in layouts}
    for name, sheet in sheets.items():
        hourly = name in (DISPATCH, FLOWS, PRICES) and not layouts[name].hidden
        write_layout(sheet, layouts[name], formats, bulk if hourly else None)
        mark(book, sheet)
    mark(book, sheets[SUMMARY], FULL_CHARTS_MARKER)
    _add_charts(book, sheets, layouts[CHART_DATA])
    return list(sheets.values())


def graft_results(
    book: graft.Book, solution: Solution, names: Mapping[str, str], input_sheets: Collection[str]
) -> tuple[bytes, graft.Shortfall]:
    """The content of `book` with the result sheets in it. The arguments are those of `add_result_sheets`."""
    content, bulk = io.BytesIO(), Bulk()
    with Workbook(content, {"in_memory": True, "date_1904": book.uses_1904_dates}) as donor:
        add_result_sheets(donor, solution, names, input_sheets=input_sheets, bulk=bulk)
    results = graft.Book(content.getvalue())
    shortfall = graft.graft_sheets(book, results)
    for name in UNUSED:
        if (new := results.find(names[name])) and (sheet := book.find(new.name)):
            book.set_hidden(sheet, new.hidden)
    bulk.finish(book)
    _flag_comparison(book, solution)
    return book.to_bytes(), shortfall


def marked_sheets(book: graft.Book) -> dict[str, bool]:
    return {sheet.name: book.defines(sheet, RESULT_MARKER) for sheet in book.sheets}


def _flag_comparison(book: graft.Book, solution: Solution) -> None:
    sheet = book.find(choose_sheet_names([COMPARISON], marked_sheets(book))[COMPARISON])
    if sheet is None or sheet.kind != "worksheet":
        return
    cell = comparison_note.NOTE_CELL
    if note := comparison_note.revised_note(graft.read_text(book, sheet, cell), solution.case):
        look = STYLES["caution" if comparison_note.is_flagged(note) else "note"]
        font = {
            "rFont": style.FONT,
            "b": "1" if look.get("bold") else "0",
            "color": str(look["font_color"]).replace("#", "FF"),
            "sz": str(look["font_size"]),
        }
        graft.replace_text(book, sheet, cell, note, font)


def mark(book: Workbook, sheet: Worksheet, marker: str = RESULT_MARKER) -> None:
    quoted = quote_sheetname(sheet.name)
    book.define_name(f"{quoted}!{marker}", f"={quoted}!$A$1")


def _add_charts(book: Workbook, sheets: Mapping[str, Worksheet], data: SheetLayout) -> None:
    charts = make_charts(book, data, sheets[CHART_DATA].name)
    for (title, chart), place in zip(charts.items(), chart_places(), strict=True):
        chart.set_size({"width": place.width, "height": place.height})
        options = {"x_offset": place.left, "y_offset": place.top, "description": title}
        sheets[SUMMARY].insert_chart(place.row, 0, chart, options)
    if PRICES in sheets:
        chart = price_chart(book, data, sheets[CHART_DATA].name)
        chart.set_size({"width": price_sheets.CHART_WIDTH, "height": price_sheets.CHART_HEIGHT})
        # Position 3 keeps its place and size when a solve in Excel resizes the cells under it.
        options = {"object_position": 3, "description": PRICE.title}
        sheets[PRICES].insert_chart(price_sheets.CHART_ROW, 0, chart, options)
    if RESILIENCE in sheets:
        for turn, (title, chart) in enumerate(outage_charts(book, data, sheets[CHART_DATA].name).items()):
            chart.set_size({"width": resilience.CHART_WIDTH, "height": resilience.CHART_HEIGHT})
            left = turn * (resilience.CHART_WIDTH + resilience.CHART_GAP)
            options = {"object_position": 3, "x_offset": left, "description": title}
            sheets[RESILIENCE].insert_chart(resilience.CHART_ROW, 0, chart, options)
