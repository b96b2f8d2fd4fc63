"""Fetches the cells of an open sheet as a grid."""

from __future__ import annotations

from collections.abc import Iterator

import xlwings as xw

from sdom_xl.excel.live_platform import native
from sdom_xl.workbook.grid import Grid, cell_name

# Larger transfers time out, above all on macOS.
CHUNK_CELLS = 100_000
_STRIP_COLUMNS = 32


def cells_at(sheet: xw.Sheet, rows: range, columns: range) -> xw.Range:
    """Counting from 0. An address costs one call to Excel, where coordinates cost three."""
    return sheet.range(f"{cell_name(rows[0], columns[0])}:{cell_name(rows[-1], columns[-1])}")


def used_size(sheet: xw.Sheet) -> tuple[int, int]:
    """The rows and columns from A1 to the last cell that has a value or a format."""
    last = sheet.used_range.last_cell
    return last.row, last.column


def read_grid(sheet: xw.Sheet) -> Grid:
    height, width = used_size(sheet)
    grid: list[list[object]] = []
    for rows, columns in _chunks(sheet, range(height), range(width)):
        values = native.values(cells_at(sheet, rows, columns))
        for row, start in zip(rows, range(0, len(values), len(columns)), strict=True):
            piece = values[start : start + len(columns)]
            while piece and piece[-1] is None:
                piece.pop()
            if piece:
                grid.extend([] for _ in range(row + 1 - len(grid)))
                grid[row] += [None] * (columns.start - len(grid[row])) + piece
    return Grid(sheet.name, grid)


def _chunks(sheet: xw.Sheet, rows: range, columns: range) -> Iterator[tuple[range, range]]:
    """From left to right, passing over empty parts: formatting can make a used range a million rows long."""
    if len(rows) * len(columns) <= CHUNK_CELLS:
        yield rows, columns
        return
    if len(columns) > _STRIP_COLUMNS:
        halves = [(rows, half) for half in _halves(columns)]
    else:
        halves = [(half, columns) for half in _halves(rows)]
    for half in halves:
        if not native.is_empty(cells_at(sheet, *half)):
            yield from _chunks(sheet, *half)


def _halves(span: range) -> tuple[range, range]:
    return span[: len(span) // 2], span[len(span) // 2 :]
