"""Parses the sheets that have one row per site, unit or technology."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sdom_xl.case.case import Address
from sdom_xl.case.fields import fields_of
from sdom_xl.case.inputs import Table
from sdom_xl.case.values import EITHER_MARK, decimal_mark
from sdom_xl.case.zoning import LINE_LIMITS
from sdom_xl.messages import Message
from sdom_xl.tabular.above_header import report_assets_above
from sdom_xl.tabular.grid import Grid
from sdom_xl.tabular.non_data_rows import non_asset_rows, read_units_row
from sdom_xl.tabular.parsing import Column, DataRange, ParseState, find_table, match_columns, missing_column


def parse_table(
    table: Table, grid: Grid, state: ParseState, has_profile: Callable[[str], bool]
) -> list[dict[str, Any]]:
    """Each row's values by field key. A line's limit that is left to Hourly is None."""
    fields = [replace(f, required=False) if f in LINE_LIMITS else f for f in fields_of(table.record)]
    data = find_table(grid, fields, state, needed=False)
    if data is None:
        if grid.is_empty() and not table.extra:
            text = f"this sheet is empty, so the study has no {table.noun}."
            state.messages.append(Message("note", text, grid.name))
        return []
    read_units_row(data, state, [field.label for field in state.in_format(fields) if field.kind == "text"])
    columns = match_columns(data, fields, state)
    if "id" in columns:
        report_assets_above(table, grid, data.header_row, columns["id"].place, state)
    cells = {key: data.cells(column.place) for key, column in columns.items()}
    findings = list(non_asset_rows(table, data.rows, cells, has_profile))
    for finding in findings:
        state.say(finding.severity, finding.text, grid, finding.place, columns["id"].place)
    data.leave_out([finding.place for finding in findings if finding.left_out])
    columns = _with_decimal_marks(data, columns)
    if data.rows:
        state.messages.extend(missing_column(data, f) for f in fields if f.required and f.key not in columns)
    records = []
    for position, row in enumerate(data.rows):
        values: dict[str, Any] = {}
        for field in fields:
            address = Address(table.key, position, field.key)
            if field.key in columns:
                values[field.key] = state.value(address, grid, row, columns[field.key], values.get("id", ""))
            else:
                values[field.key] = state.skip(address, field) if field.required else field.default
        records.append(values)
    return records


def _with_decimal_marks(data: DataRange, columns: dict[str, Column]) -> dict[str, Column]:
    """Each column has its own mark. Without one, a decimal comma in another makes 1.234 ambiguous."""
    marks = {key: decimal_mark(data.cells(c.place)) for key, c in columns.items() if c.field.kind != "text"}
    otherwise = EITHER_MARK if "," in marks.values() else None
    return {key: column._replace(mark=marks.get(key) or otherwise) for key, column in columns.items()}
