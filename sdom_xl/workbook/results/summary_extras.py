"""The sections of Summary that only some studies have."""

from sdom_xl.report import figures, network
from sdom_xl.report.limits import MARGINAL_COST, limit_results
from sdom_xl.report.optional_inputs import has_zones
from sdom_xl.report.prices import MEAN_PRICE
from sdom_xl.solution import Solution
from sdom_xl.workbook.results.layout import CellBlock, line, section
from sdom_xl.workbook.results.table_cells import figure_cells, is_label, number_style, table_cells

_MOST_ZONES = 12
_ZONE_COLUMNS = (
    "Zone",
    "Demand (MWh)",
    "Cost ($)",
    "Capacity (MW)",
    "New (MW)",
    "Net inflow (MWh)",
    figures.EMISSIONS,
    figures.UNSERVED_ENERGY,
    MEAN_PRICE,
)
# In an order that suits the widths of the sheet's columns
_LIMIT_COLUMNS = ("ID", "Level", "Quantity", "Unit", "Binds", "At least", "At most", MARGINAL_COST)
# The narrow column between the key figures and the technologies
_GAP = 2


def extra_sections(solution: Solution, row: int, width: int) -> tuple[list[CellBlock], list[str], int]:
    """The blocks from `row` down, what they are about, and the next free row."""
    case, plan = solution.case, solution.plan
    blocks, topics = list[CellBlock](), []
    if has_zones(case):
        topics.append("zones")
        blocks += [section(row, "Zones", width), *_zones(solution, row + 1)]
        row = blocks[-1].row + 2
    if case.limits:
        topics.append("limits")
        blocks += [section(row, "Limits", width), *_limits(solution, row + 1)]
        row = blocks[-1].row + 2
    for title, found in (
        ("Power system", figures.fleet(case, plan)),
        ("Carbon", figures.carbon(case, plan)),
        ("Reliability", figures.reliability(case, plan)),
        ("Tax credits", figures.tax_credits(case, plan)),
        ("Clean share", figures.clean_shares(case, plan)),
    ):
        if found:
            topics.append(title.lower())
            blocks.append(section(row, title, width))
            blocks += [figure_cells(place, *figure) for place, figure in enumerate(found.items(), row + 1)]
            row += len(found) + 2
    return blocks, topics, row


def _limits(solution: Solution, row: int) -> list[CellBlock]:
    whole = limit_results(solution.case, solution.plan, solution.prices)
    table = {header: whole[header] for header in _LIMIT_COLUMNS if header in whole}
    header, body = table_cells(row, table)
    blocks = [header]
    for place, (values, unit) in enumerate(zip(body.values, table["Unit"], strict=True), body.row):
        amount = number_style(f"({unit})")
        styles = ["cents" if h == MARGINAL_COST else "text" if is_label(table[h]) else amount for h in table]
        blocks.append(CellBlock(place, 0, [values], styles))
    note = "A limit binds when the level is at its At least or At most."
    if solution.prices:
        note += " The marginal cost is what it costs in a year to make that side one unit tighter."
    return [*map(_with_gap, blocks), line(row + len(blocks), note, "note")]


def _zones(solution: Solution, row: int) -> list[CellBlock]:
    whole = network.zones(solution.case, solution.plan, solution.prices)
    table = {header: whole[header][:_MOST_ZONES] for header in _ZONE_COLUMNS if header in whole}
    blocks = [_with_gap(block) for block in table_cells(row, table)]
    count = len(table["Zone"])
    note = "A zone's cost leaves out lines. The Zones sheet has the lines, and each zone's technologies."
    if count < len(whole["Zone"]):
        note = f"The first {count} of {len(whole['Zone']):,} zones. {note}"
    return [*blocks, line(row + count + 1, note, "note")]


def _with_gap(block: CellBlock) -> CellBlock:
    values = [[*row[:_GAP], None, *row[_GAP:]] for row in block.values]
    return CellBlock(block.row, 0, values, [*block.styles[:_GAP], block.styles[0], *block.styles[_GAP:]])
