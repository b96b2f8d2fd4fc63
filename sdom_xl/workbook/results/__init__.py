"""The result sheets: their layout as plain data, and that layout written with XlsxWriter."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from sdom_xl.report import columns
from sdom_xl.solution import Solution
from sdom_xl.workbook.cells import Bulk
from sdom_xl.workbook.results import table_sheets
from sdom_xl.workbook.results.chart_data import chart_data_layout
from sdom_xl.workbook.results.charts import make_charts
from sdom_xl.workbook.results.layout import (
    CAPACITIES,
    CHART_DATA,
    COSTS,
    DISPATCH,
    MESSAGES,
    STYLES,
    SUMMARY,
    SheetLayout,
)
from sdom_xl.workbook.results.summary import chart_places, summary_layout
from sdom_xl.workbook.results.writer import write_layout

RESULT_SHEETS = (SUMMARY, CAPACITIES, COSTS, DISPATCH, MESSAGES, CHART_DATA)
# A name of this spelling, scoped to a sheet, tells our sheets from the planner's own.
RESULT_MARKER = "_sdom_xl_result"


def result_layouts(solution: Solution | None, input_sheets: Collection[str] = ()) -> list[SheetLayout]:
    """The cells of each of RESULT_SHEETS. Messages link to the sheets named in `input_sheets`."""
    if solution is None:
        middle = [table_sheets.unsolved_layout(name) for name in (CAPACITIES, COSTS, DISPATCH, MESSAGES)]
    else:
        case, plan = solution.case, solution.plan
        middle = [
            table_sheets.capacities_layout(columns.capacities(case, plan)),
            table_sheets.costs_layout(columns.costs(case, plan)),
            table_sheets.dispatch_layout(columns.dispatch(case, plan)),
            table_sheets.messages_layout(solution.messages, input_sheets),
        ]
    return [summary_layout(solution), *middle, chart_data_layout(solution)]


def add_result_sheets(
    book: Workbook,
    solution: Solution | None,
    names: Mapping[str, str] | None = None,
    *,
    input_sheets: Collection[str] = (),
    bulk: Bulk | None = None,
) -> list[Worksheet]:
    """Add RESULT_SHEETS to `book`. Without a solution they say that there are no results yet.

    `names` maps a default name to the one to use instead. Messages link to the sheets already in `book`
    and to `input_sheets`, the sheets of the workbook that these will be moved into. With `bulk`, the
    hours of Dispatch are left for it to finish.
    """
    linkable = {*input_sheets, *(sheet.name for sheet in book.worksheets())}
    layouts = {layout.name: layout for layout in result_layouts(solution, linkable)}
    formats = {name: book.add_format(dict(properties)) for name, properties in STYLES.items()}
    sheets = {name: book.add_worksheet((names or {}).get(name, name)) for name in RESULT_SHEETS}
    for name, sheet in sheets.items():
        write_layout(sheet, layouts[name], formats, bulk if name == DISPATCH else None)
        quoted = quote_sheetname(sheet.name)
        book.define_name(f"{quoted}!{RESULT_MARKER}", f"={quoted}!$A$1")
    charts = make_charts(book, layouts[CHART_DATA], sheets[CHART_DATA].name)
    for (title, chart), place in zip(charts.items(), chart_places(), strict=True):
        chart.set_size({"width": place.width, "height": place.height})
        options = {"x_offset": place.left, "y_offset": place.top, "description": title}
        sheets[SUMMARY].insert_chart(place.row, 0, chart, options)
    return list(sheets.values())
