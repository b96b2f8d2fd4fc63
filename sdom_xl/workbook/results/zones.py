"""The Zones sheet: the zones, the lines between them, and each zone's technologies."""

import numpy as np

from sdom_xl.report import network
from sdom_xl.report.optional_inputs import has_line_losses
from sdom_xl.report.technologies import technologies_by_zone
from sdom_xl.report.totals import scaling_note
from sdom_xl.solution import Solution
from sdom_xl.workbook.results.layout import TITLE_HEIGHT, ZONES, SheetLayout, heading, line, section
from sdom_xl.workbook.results.table_cells import applies, is_label, table_cells, width_of

_HEADER_ROW = 3
_HEADER_HEIGHT = 33.0
_NOTE = (
    "Net output is what a zone generates, discharges and imports, less what it charges and exports. Its cost "
    "leaves out lines, and zones do not pay each other."
)
_LINES_NOTE = (
    "A limit is its highest in any hour, before expansion. A line is congested while its flow is at that "
    "hour's limit, expansion included, and no other path has room."
)
_UNSERVED_NOTE = "While a line has room, which of its zones goes unserved is arbitrary."
_RENT_NOTE = " Congestion rent is flow times the difference in price."
_LOSSES_NOTE = "Limits and energy are of what is sent. Net inflows add up to minus the losses."
_LOSSY_RENT_NOTE = " Congestion rent is the value of what arrives less that of what is sent."


def zones_layout(solution: Solution) -> SheetLayout:
    case, plan, prices = solution.case, solution.plan, solution.prices
    zones, mix = network.zones(case, plan, prices), network.zone_mix(case, plan)
    kinds = [technology.kind for found in technologies_by_zone(case, plan) for technology in found]
    for header, values in mix.items():
        if not is_label(values):
            values[[not applies(header, kind, case) for kind in kinds]] = np.nan
    below = [("Technologies by zone", ["The capacity of storage is its discharge power."], mix)]
    if case.lines:
        notes = [_LINES_NOTE + _RENT_NOTE * bool(prices)]
        if has_line_losses(case):
            notes = [_LINES_NOTE, _LOSSES_NOTE + _LOSSY_RENT_NOTE * bool(prices)]
        below.insert(0, ("Lines", notes, network.lines(case, plan, prices)))

    tables = [zones, *(table for _, _, table in below)]
    widths = [0.0, 0.0, *[17.0] * (max(map(len, tables)) - 2)]
    for table in tables:
        for place, (header, values) in enumerate(table.items()):
            widths[place] = max(widths[place], width_of(header, values))

    # Peaks and shortfalls need not fall in the same hours.
    summed = [h for h in zones if not h.endswith(("Peak demand (MW)", "hours", "($/MWh)"))]
    remark = f"{scaling_note(case)} {_UNSERVED_NOTE * bool(case.lines and plan.unserved.any())}".strip()
    blocks = [*heading(ZONES, _NOTE), line(2, remark, "note")]
    blocks += table_cells(_HEADER_ROW, zones, summed)
    heights = {0: TITLE_HEIGHT, _HEADER_ROW: _HEADER_HEIGHT}
    for title, notes, table in below:
        row = blocks[-1].row + len(blocks[-1].values) + 1
        blocks.append(section(row, title, len(table)))
        blocks += [line(place, note, "note") for place, note in enumerate(notes, row + 1)]
        row += len(notes) + 1
        blocks += table_cells(row, table)
        heights[row] = _HEADER_HEIGHT
    return SheetLayout(name=ZONES, blocks=blocks, widths=widths, heights=heights)
