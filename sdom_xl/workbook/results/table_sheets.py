"""The sheets that hold one table each: a title, a note, and the header in row 4."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Collection, Sequence

import numpy as np

from sdom_xl.messages import Message
from sdom_xl.report.columns import ASSET_COLUMNS, STORAGE_COLUMNS, Table
from sdom_xl.report.rounding import tidy
from sdom_xl.report.technologies import STORAGE
from sdom_xl.workbook.results.layout import (
    CAPACITIES,
    COSTS,
    DISPATCH,
    MESSAGES,
    NO_RESULTS,
    TITLE_HEIGHT,
    Block,
    Link,
    SheetLayout,
    Value,
    heading,
    line,
)

HEADER_ROW = 3

_LABEL_STYLES = {**dict.fromkeys(ASSET_COLUMNS, "text"), "Hour": "hour", "Time": "time"}
_SEVERITY_STYLES = {"error": "error text", "warning": "warning text", "note": "text"}
_MESSAGE_WIDTHS = (11, 18, 9, 120)
_TALLEST_ROW = 409.0


def unsolved_layout(name: str) -> SheetLayout:
    return SheetLayout(name=name, blocks=heading(name, NO_RESULTS), widths=[14], heights={0: TITLE_HEIGHT})


def capacities_layout(table: Table) -> SheetLayout:
    shown = {header: values.astype(object) for header, values in table.items()}
    for header in STORAGE_COLUMNS:
        shown[header][table["Technology"] != STORAGE] = None
    shown["Curtailment (MWh)"][~np.isin(table["Technology"], ["PV", "Wind"])] = None
    styles = [
        "percent" if header == "Capacity factor" else "whole" if header.endswith("(MWh)") else "decimal"
        for header in table
    ]
    notes = [
        "What to build. The capacity of storage is its discharge power, and its duration is how long a full "
        "store lasts at that power.",
        "Cycles are MWh discharged per MWh of storage. Sites share each hour's curtailment in proportion to "
        "what they could have generated.",
    ]
    summed = [header for header in table if header.endswith(("(MW)", "(MWh)"))]
    return _table(CAPACITIES, notes, shown, styles, _totals(table, summed))


def costs_layout(table: Table) -> SheetLayout:
    notes = [
        "CAPEX, transmission and fixed O&M are for one year. Variable O&M, fuel and trade are for the hours "
        "of the study. Export revenue is a negative cost."
    ]
    summed = [header for header in table if header not in ASSET_COLUMNS]
    return _table(COSTS, notes, table, ["whole"] * len(table), _totals(table, summed))


def dispatch_layout(table: Table) -> SheetLayout:
    notes = [
        "Time is the start of the hour, and the state of charge is at its end. Net load is demand less "
        "hydro, nuclear, other renewables and all the PV and wind available."
    ]
    return _table(DISPATCH, notes, table, ["decimal"] * len(table))


def messages_layout(messages: Sequence[Message], sheets: Collection[str]) -> SheetLayout:
    """`sheets` names the sheets that a message can link to."""
    note = "Click a cell's address to go to it." if messages else "No errors or warnings."
    links, blocks, heights = [], [], {0: TITLE_HEIGHT, HEADER_ROW: 21.0}
    for row, message in enumerate(messages, HEADER_ROW + 1):
        link = None
        if message.sheet and message.cell and message.sheet in sheets:
            link = Link(row, 2, message.sheet, message.cell)
            links.append(link)
        values = [message.severity.capitalize(), message.sheet, message.cell, message.text]
        styles = [
            _SEVERITY_STYLES[message.severity],
            "wrapped text",
            "link" if link else "text",
            "wrapped text",
        ]
        blocks.append(Block(row, 0, [values], styles))
        # Not every viewer makes a row grow to fit its text.
        lines = max(_lines(value or "", width) for value, width in zip(values, _MESSAGE_WIDTHS, strict=True))
        heights[row] = min(15.0 * lines + 6, _TALLEST_ROW)
    if messages and not links:
        note = "What was noticed while reading and solving the study."
    header = Block(HEADER_ROW, 0, [["Severity", "Sheet", "Cell", "Message"]], ["header"] * 4)
    return SheetLayout(
        name=MESSAGES,
        blocks=[*heading(MESSAGES, note), header, *blocks],
        widths=_MESSAGE_WIDTHS,
        heights=heights,
        frozen=(HEADER_ROW + 1, 0),
        links=links,
    )


def _lines(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(part, width)) or 1 for part in text.split("\n"))


def _totals(table: Table, summed: Collection[str]) -> list[Value]:
    return ["Total", *(tidy(math.fsum(table[h])) if h in summed else None for h in list(table)[1:])]


def _table(
    name: str,
    notes: Sequence[str],
    table: Table,
    number_styles: Sequence[str],
    totals: Sequence[Value] = (),
) -> SheetLayout:
    """The totals come first, where they stay in view and in the same cells for every study."""
    headers = list(table)
    styles = [_LABEL_STYLES.get(header, style) for header, style in zip(headers, number_styles, strict=True)]
    columns = [table[header].tolist() for header in headers]
    blocks = [
        line(0, name, "title"),
        *(line(row, note, "note") for row, note in enumerate(notes, 1)),
        Block(
            HEADER_ROW, 0, [headers], ["header" if h in _LABEL_STYLES else "number header" for h in headers]
        ),
    ]
    first = HEADER_ROW + 1
    if totals:
        blocks.append(Block(first, 0, [totals], [f"total {style}" for style in styles]))
        first += 1
    blocks.append(Block(first, 0, list(zip(*columns, strict=True)), styles))
    return SheetLayout(
        name=name,
        blocks=blocks,
        widths=[_width(header, table[header]) for header in headers],
        heights={0: TITLE_HEIGHT, HEADER_ROW: 33 if totals else 48},
        frozen=(first, sum(header in _LABEL_STYLES for header in headers)),
    )


def _width(header: str, column: np.ndarray) -> float:
    if header in ASSET_COLUMNS:
        return min(max([12, *(len(value) + 2 for value in column)]), 40)
    if header in _LABEL_STYLES:
        return 17 if header == "Time" else 7
    # Wide enough for the column's total, and for its header on three lines.
    return max(15, len(f"{np.nansum(np.abs(column.astype(float))):,.0f}") + 2, min(len(header) // 3 + 4, 30))
