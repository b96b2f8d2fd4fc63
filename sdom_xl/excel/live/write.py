"""Puts a sheet's layout into an open sheet, in few calls. No row or column is deleted or moved."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import xlwings as xw
from xlsxwriter.utility import quote_sheetname

from sdom_xl.excel.live.platform import native
from sdom_xl.excel.live.read import CHUNK_CELLS, cells_at, used_size
from sdom_xl.tabular.grid import cell_name
from sdom_xl.workbook.results.layout import STYLES, SheetLayout, Value

_LONGEST_TEXT = 32_766
_ROW_HEIGHT, _COLUMN_WIDTH = 15.0, 8.43
_FIRST = range(1)

# A link is underlined by Excel itself.
_SETTERS = {
    "font_name": lambda cells, name: setattr(cells.font, "name", name),
    "font_size": lambda cells, size: setattr(cells.font, "size", size),
    "font_color": lambda cells, colour: setattr(cells.font, "color", colour),
    "bold": lambda cells, bold: setattr(cells.font, "bold", bold),
    "bg_color": lambda cells, colour: setattr(cells, "color", colour),
    "align": lambda cells, side: setattr(cells, "horizontal_alignment", side),
    "valign": lambda cells, side: setattr(cells, "vertical_alignment", side.removeprefix("v")),
    "text_wrap": lambda cells, wrap: setattr(cells, "wrap_text", wrap),
    "num_format": lambda cells, code: native.set_number_format(cells, code),
}


def as_entered(value: Value) -> Value:
    """Excel reads text as if it were typed, unless an apostrophe, which it drops, comes first."""
    if isinstance(value, str):
        return f"'{value[:_LONGEST_TEXT]}" if value else None
    return value


def write_layout(sheet: xw.Sheet, layout: SheetLayout) -> None:
    """Where blocks overlap, the later one wins."""
    values, styles = _spread(layout)
    height, width = len(values), len(values[0])
    # Excel clears and fills only the rows that a filter shows.
    native.show_filtered_rows(sheet)
    old_height, old_width = used_size(sheet)
    sheet.clear()
    _set_sizes(sheet, layout, max(height, old_height), max(width, old_width))
    sheet.range("A1").options(chunksize=max(CHUNK_CELLS // width, 1)).value = values
    for link in layout.links:
        place = f"{quote_sheetname(link.sheet)}!{link.cell}"
        native.add_link(sheet.range(cell_name(link.row, link.column)), place)
    _set_styles(sheet, styles)


def write_line(cell: xw.Range, text: Value, style_name: str) -> None:
    """Replace one cell's text, and the size, weight and colour of its font."""
    style = {"bold": False, **STYLES[style_name]}
    for key in ("font_size", "bold", "font_color"):
        _SETTERS[key](cell, style[key])
    cell.value = as_entered(text)


def _spread(layout: SheetLayout) -> tuple[list[list[Value]], list[list[str]]]:
    """The value and the style of every cell, from A1 on."""
    height = max(block.row + len(block.values) for block in layout.blocks)
    width = max(block.column + len(block.styles) for block in layout.blocks)
    values: list[list[Value]] = [[None] * width for _ in range(height)]
    styles = [["body"] * width for _ in range(height)]
    for block in layout.blocks:
        columns = slice(block.column, block.column + len(block.styles))
        for row, cells in enumerate(block.values, block.row):
            values[row][columns] = map(as_entered, cells)
            styles[row][columns] = block.styles
    return values, styles


def _set_sizes(sheet: xw.Sheet, layout: SheetLayout, height: int, width: int) -> None:
    everything = cells_at(sheet, range(height), range(width))
    everything.rows.hidden = everything.columns.hidden = False
    for rows, points in _stretches(layout.heights.get(row, _ROW_HEIGHT) for row in range(height)):
        cells_at(sheet, rows, _FIRST).row_height = points
    for columns, characters in _stretches([*layout.widths, *[_COLUMN_WIDTH] * (width - len(layout.widths))]):
        cells_at(sheet, _FIRST, columns).column_width = characters
    for rows, _ in _stretches(row in layout.hidden_rows for row in range(height)):
        cells_at(sheet, rows, _FIRST).rows.hidden = True
    for columns, _ in _stretches(column in layout.hidden_columns for column in range(width)):
        cells_at(sheet, _FIRST, columns).columns.hidden = True


def _set_styles(sheet: xw.Sheet, styles: Sequence[Sequence[str]]) -> None:
    """One property at a time, since neighbours that differ in style share most of them."""
    bands = list(_stretches(styles))
    for key, set_property in _SETTERS.items():
        for rows, columns, value in _rectangles(bands, {name: s.get(key) for name, s in STYLES.items()}):
            set_property(cells_at(sheet, rows, columns), value)
    rules = {name: (s["bottom"], s["bottom_color"]) if "bottom" in s else None for name, s in STYLES.items()}
    for rows, columns, (thickness, colour) in _rectangles(bands, rules):
        sides = ["edge_bottom", "inside_horizontal"] if len(rows) > 1 else ["edge_bottom"]
        weight: Literal["thin", "medium"] = "thin" if thickness == 1 else "medium"
        cells_at(sheet, rows, columns).borders.set(
            sides, line_style="continuous", weight=weight, color=colour
        )


def _rectangles(
    bands: Iterable[tuple[range, Sequence[str]]], by_style: dict[str, Any]
) -> Iterator[tuple[range, range, Any]]:
    """The rows, columns and value of each area whose styles agree on a value."""
    tops: dict[tuple[range, Any], int] = {}
    bottom = 0
    for rows, names in bands:
        runs = list(_stretches(by_style[name] for name in names))
        for ended in [run for run in tops if run not in runs]:
            yield range(tops.pop(ended), rows.start), *ended
        tops = {run: tops.get(run, rows.start) for run in runs}
        bottom = rows.stop
    for run, top in tops.items():
        yield range(top, bottom), *run


def _stretches(values: Iterable[Any]) -> Iterator[tuple[range, Any]]:
    """Each stretch of equal values, but for those of None or False."""
    start = 0
    for value, group in itertools.groupby(values):
        stop = start + sum(1 for _ in group)
        if value:
            yield range(start, stop), value
        start = stop
