"""Parses the sheets that have one row per site, unit or technology."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sdom_xl.case.case import Address
from sdom_xl.case.fields import fields_of
from sdom_xl.case.inputs import Table
from sdom_xl.case.values import EITHER_MARK, decimal_mark, is_blank
from sdom_xl.case.zoning import LINE_LIMITS
from sdom_xl.messages import Message
from sdom_xl.tabular.above_header import report_assets_above
from sdom_xl.tabular.grid import Grid
from sdom_xl.tabular.non_data_rows import asset_asides, take_units
from sdom_xl.tabular.reading import (
    Block,
    Column,
    Reading,
    find_labelled_block,
    match_columns,
    missing_column,
    no_header,
)


def parse_table(
    table: Table, grid: Grid, reading: Reading, has_profile: Callable[[str], bool]
) -> list[dict[str, Any]]:
    """Each row's values by field key. A line's limit that is left to Hourly is None."""
    fields = [replace(f, required=False) if f in LINE_LIMITS else f for f in fields_of(table.record)]
    block = find_labelled_block(grid, [field.label for field in fields])
    if block is None:
        if not all(is_blank(cell) for row in grid.rows for cell in row):
            reading.messages.append(no_header(grid, [field.header for field in fields if not field.extra]))
        elif not table.extra:
            text = f"this sheet is empty, so the study has no {table.noun}."
            reading.messages.append(Message("note", text, grid.name))
        return []
    take_units(block, reading, [field.label for field in fields if field.kind == "text"])
    columns = match_columns(block, fields, reading)
    if "id" in columns:
        report_assets_above(table, grid, block.header_row, columns["id"].place, reading)
    cells = {key: block.cells(column.place) for key, column in columns.items()}
    asides = list(asset_asides(table, block.rows, cells, has_profile))
    for aside in asides:
        reading.say(aside.severity, aside.text, grid, aside.place, columns["id"].place)
    block.leave_out([aside.place for aside in asides if aside.left_out])
    columns = _with_decimal_marks(block, columns)
    if block.rows:
        reading.messages.extend(
            missing_column(block, f) for f in fields if f.required and f.key not in columns
        )
    records = []
    for position, row in enumerate(block.rows):
        values: dict[str, Any] = {}
        for field in fields:
            address = Address(table.key, position, field.key)
            if field.key in columns:
                values[field.key] = reading.value(
                    address, grid, row, columns[field.key], values.get("id", "")
                )
            elif field.required:
                values[field.key] = reading.skip(address, field)
            else:
                values[field.key] = field.default
        records.append(values)
    return records


def _with_decimal_marks(block: Block, columns: dict[str, Column]) -> dict[str, Column]:
    """Each column decides for itself, but a decimal comma in another puts its 1.234 in doubt."""
    marks = {key: decimal_mark(block.cells(c.place)) for key, c in columns.items() if c.field.kind != "text"}
    otherwise = EITHER_MARK if "," in marks.values() else None
    return {key: column._replace(mark=marks.get(key) or otherwise) for key, column in columns.items()}
