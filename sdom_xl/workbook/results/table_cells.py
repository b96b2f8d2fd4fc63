"""A report table as blocks of cells. A header's unit decides how its numbers look."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from sdom_xl.report.columns import PARTS, STORAGE_COLUMNS
from sdom_xl.report.rounding import tidy
from sdom_xl.report.table import Table
from sdom_xl.report.technologies import LINES, STORAGE, UNSERVED
from sdom_xl.workbook.results.layout import CellBlock, Value

_BUILT = ("PV", "Wind", "Balancing", STORAGE)
_SUPPLY = (*_BUILT, "Hydro", "Nuclear", "Other renewables", "Imports", UNSERVED)
# The kinds of technology that have a figure in each column
_KINDS: dict[str, Collection[str]] = {
    **dict.fromkeys(("Capacity (MW)", *PARTS["Capacity (MW)"]), _BUILT),
    **dict.fromkeys(STORAGE_COLUMNS, (STORAGE,)),
    "Output (MWh)": _SUPPLY,
    "Charged or exported (MWh)": (STORAGE, "Exports"),
    "Curtailment (MWh)": ("PV", "Wind"),
    "Hydro spill (MWh)": ("Hydro",),
    "Emissions (t)": ("Balancing", "Imports"),
    "Cost ($)": (*_BUILT, "Imports", "Exports", LINES, UNSERVED),
}
_STYLES_BY_ENDING = {
    ("($/MWh)", "($/kW-yr)", "($/t)"): "cents",
    ("(t/MWh)",): "fine",
    ("Capacity factor", " share", " reached"): "percent",
    ("state of charge (MWh)", "Unserved energy (MWh)"): "decimal",
    ("(MWh)", "($)", "($/yr)", "(t)", "ongested hours"): "whole",
}
_TIME_STYLES = {"Hour": "hour", "Time": "time"}


def applies(header: str, kind: str) -> bool:
    return header not in _KINDS or kind in _KINDS[header]


def is_label(column: np.ndarray) -> bool:
    return column.dtype.kind != "f"


def number_style(header: str) -> str:
    return next((look for endings, look in _STYLES_BY_ENDING.items() if header.endswith(endings)), "decimal")


def figure_cells(row: int, label: str, value: float) -> CellBlock:
    look = "dollars" if label.endswith("($)") else number_style(label)
    return CellBlock(row, 0, [[label, value]], ["text", f"figure {look}"])


def table_cells(row: int, table: Table, summed: Collection[str] = ()) -> list[CellBlock]:
    """The header, any totals, then the rows. Totals come first, where they stay in view and in place."""
    headers = list(table)
    styles = [_TIME_STYLES.get(h, "text") if is_label(table[h]) else number_style(h) for h in headers]
    blocks = [
        CellBlock(row, 0, [headers], ["header" if is_label(table[h]) else "number header" for h in headers])
    ]
    if summed:
        totals = (tidy(math.fsum(np.nan_to_num(table[h]))) if h in summed else None for h in headers[1:])
        blocks.append(CellBlock(row + 1, 0, [["Total", *totals]], [f"total {style}" for style in styles]))
    rows = list(zip(*map(_values, table.values()), strict=True))
    return [*blocks, CellBlock(row + len(blocks), 0, rows, styles)]


def _values(column: np.ndarray) -> list[Value]:
    if not is_label(column) and np.isnan(column).any():
        return [None if math.isnan(value) else value for value in column.tolist()]
    return list(column.tolist())


def width_of(header: str, column: np.ndarray) -> float:
    if column.dtype == object:
        return min(max([12, *(len(value) + 2 for value in set(column))]), 40)
    if is_label(column):
        return 17 if header == "Time" else 7
    # Wide enough for the column's total, and for its header on three lines.
    return max(15, len(f"{np.nansum(np.abs(column)):,.0f}") + 2, min(len(header) // 3 + 4, 30))
