"""The Summary sheet. Figures and charts have fixed places; text of any length comes last, below them."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from sdom_xl.case.calendar import HOURS_IN_LEAP_YEAR, HOURS_IN_YEAR
from sdom_xl.case.labels import counted
from sdom_xl.report.headline import headline
from sdom_xl.report.limits import binding_limits
from sdom_xl.report.rounding import DECIMALS, tidy
from sdom_xl.report.technologies import STORAGE, Technology, technologies
from sdom_xl.solution import Audit, Solution
from sdom_xl.version import __version__
from sdom_xl.workbook.results.layout import (
    NO_RESULTS,
    SUMMARY,
    TITLE_HEIGHT,
    Block,
    SheetLayout,
    Value,
    line,
)
from sdom_xl.workbook.results.slots import SLOTS, fill_slots

_WIDTHS = (32, 19, 3, 21, 11, 11, 12, 13, 15, 13, 17)
_HEADER_ROW = 5
_TABLE_COLUMN = 3
# Room for every slot and the total.
_CHART_ROW = _HEADER_ROW + len(SLOTS) + 2
_ROWS_PER_CHART = 17
_RUN_ROW = _CHART_ROW + 3 * _ROWS_PER_CHART + 1
_LINE_LENGTH = 175
_ROW_PIXELS, _GUTTER_PIXELS = 20, 12

# The order of these two is public: planners' formulas point at the cells.
_FIGURES = {
    "Status": "figure text",
    "Total cost ($)": "figure dollars",
    "Cost per MWh of demand ($/MWh)": "figure cents",
    "Clean energy share": "figure percent",
    "Clean energy target": "figure percent",
    "Curtailment (MWh)": "figure whole",
    "Share of PV and wind curtailed": "figure percent",
    "Demand (MWh)": "figure whole",
    "Peak demand (MW)": "figure whole",
    "Lower bound on cost ($)": "figure dollars",
    "Gap": "figure fine percent",
    "Audit": "figure text",
}
_RUN = ("Worst audit violation", "Hours", "Method", "Solve time (s)", "Source", "Finished", "Version")
STATUS_CELL = f"B{_HEADER_ROW + 2}"
FINISHED_CELL = f"B{_RUN_ROW + 2 + _RUN.index('Finished')}"

_TABLE = {
    "Technology": "text",
    "Capacity (MW)": "whole",
    "Storage (MWh)": "whole",
    "Duration (h)": "decimal",
    "Output (MWh)": "whole",
    "Charged or exported (MWh)": "whole",
    "Curtailment (MWh)": "whole",
    "Cost ($)": "whole",
}


class ChartPlace(NamedTuple):
    """A chart's row, then its offset from that row's first cell and its size, in pixels."""

    row: int
    left: int
    top: int
    width: int
    height: int


def chart_places() -> list[ChartPlace]:
    width = (sum(7 * characters + 5 for characters in _WIDTHS) - _GUTTER_PIXELS) // 2 - 1
    height = _ROWS_PER_CHART * _ROW_PIXELS - _GUTTER_PIXELS
    return [
        ChartPlace(_CHART_ROW + down * _ROWS_PER_CHART, left, _GUTTER_PIXELS // 2, width, height)
        for down in range(3)
        for left in (0, width + _GUTTER_PIXELS)
    ]


def summary_layout(solution: Solution | None) -> SheetLayout:
    figures = _figures(solution) if solution else [None] * len(_FIGURES)
    run = _run(solution) if solution else [None] * len(_RUN)
    blocks = [
        *(_banner(solution) if solution else [line(0, SUMMARY, "title"), line(1, NO_RESULTS, "caution")]),
        Block(_HEADER_ROW, 0, [["Key figures", None]], ["header"] * 2),
        *(
            Block(row, 0, [[label, value]], ["text", _FIGURES[label]])
            for row, (label, value) in enumerate(zip(_FIGURES, figures, strict=True), _HEADER_ROW + 1)
        ),
        Block(_HEADER_ROW, _TABLE_COLUMN, [list(_TABLE)], ["header", *["number header"] * (len(_TABLE) - 1)]),
        _section(_RUN_ROW, "How it was run"),
        Block(_RUN_ROW + 1, 0, list(zip(_RUN, run, strict=True)), ["body", "left"]),
    ]
    if solution:
        blocks += _by_technology(solution)
        row = _RUN_ROW + len(_RUN) + 2
        limits = binding_limits(solution.case, solution.plan) or [
            "None: the plan stops short of every limit."
        ]
        for title, items, look in (
            ("Build limits that bind", limits, "body"),
            ("Warnings", _warnings(solution), "warning"),
        ):
            if listed := _listed(row, title, items, look):
                blocks += listed
                row += len(listed[-1].values) + 2
    return SheetLayout(
        name=SUMMARY,
        blocks=blocks,
        widths=_WIDTHS,
        heights={0: TITLE_HEIGHT, 1: 21, _HEADER_ROW - 1: 6, _HEADER_ROW: 33},
        page_breaks=[_CHART_ROW + _ROWS_PER_CHART],
    )


def _banner(solution: Solution) -> list[Block]:
    case = solution.case
    blocks = [
        line(0, case.settings.study_name or SUMMARY, "title"),
        line(1, headline(solution).verdict, "good news" if solution.status == "optimal" else "caution"),
    ]
    hours = counted(case.hours, "hour")
    if case.hours in (HOURS_IN_YEAR, HOURS_IN_LEAP_YEAR):
        blocks.append(line(2, f"Costs and energy are for one year of {hours}.", "note"))
    else:
        caution = (
            f"This study covers {hours}, not a year. Its running costs are added to one year's capital "
            "and fixed costs, so these are not annual figures."
        )
        blocks.append(line(2, caution, "warning"))
    if warnings := _warnings(solution):
        blocks.append(line(3, f"See {counted(len(warnings), 'warning')} below the charts.", "warning"))
    return blocks


def _figures(solution: Solution) -> Sequence[Value]:
    figures, demand = headline(solution), solution.case.total_demand
    return [
        solution.status.capitalize(),
        figures.total_cost,
        "n/a" if figures.cost_per_mwh is None else figures.cost_per_mwh,
        "n/a" if figures.clean_share is None else figures.clean_share,
        solution.case.settings.clean_target,
        figures.curtailment_mwh,
        figures.curtailment_share,
        tidy(demand.sum()),
        tidy(demand.max()),
        "Not known" if solution.lower_bound is None else tidy(solution.lower_bound),
        "Not known" if solution.gap is None else tidy(solution.gap, 9),
        "Passed" if solution.audit.passed else "Failed",
    ]


def _by_technology(solution: Solution) -> list[Block]:
    filled = fill_slots(technologies(solution.case, solution.plan))
    shown = sorted(filled.values(), key=lambda technology: technology.kind in ("Imports", "Exports"))
    numbers = [_numbers(technology) for technology in shown]
    totals = [
        None if header == "Duration (h)" else tidy(sum(row[column] or 0.0 for row in numbers))
        for column, header in enumerate(list(_TABLE)[1:])
    ]
    rows: list[list[Value]] = [[t.name, *row] for t, row in zip(shown, numbers, strict=True)]
    first = _HEADER_ROW + 1
    return [
        Block(first, _TABLE_COLUMN, rows, list(_TABLE.values())),
        Block(
            first + len(rows), _TABLE_COLUMN, [["Total", *totals]], [f"total {s}" for s in _TABLE.values()]
        ),
    ]


def _numbers(technology: Technology) -> list[float | None]:
    """A cell stays empty where its column does not apply."""
    kind = technology.kind
    curtailable, stores = kind in ("PV", "Wind"), kind == STORAGE
    return [
        technology.capacity if curtailable or stores or kind == "Balancing" else None,
        technology.energy_capacity if stores else None,
        tidy(technology.duration) if stores else None,
        tidy(technology.output.sum()) if kind != "Exports" else None,
        tidy(technology.intake.sum()) if stores or kind == "Exports" else None,
        tidy(technology.curtailment.sum()) if curtailable else None,
        technology.cost() if technology.costs else None,
    ]


def finished_text(solution: Solution) -> str:
    return f"{solution.finished:%Y-%m-%d at %H:%M:%S}"


def _run(solution: Solution) -> Sequence[Value]:
    return [
        _worst_violation(solution.audit),
        solution.case.hours,
        solution.method,
        round(solution.seconds, 1),
        solution.case.source or "Not read from a file",
        finished_text(solution),
        f"sdom-xl {__version__}",
    ]


def _worst_violation(audit: Audit) -> str:
    if not any(tidy(finding.violation) for finding in audit.findings):
        return f"None: every constraint holds to {DECIMALS} decimal places"
    worst = audit.worst
    place = ", ".join(part for part in (worst.constraint, worst.where) if part)
    violation, tolerance = _amount(worst.violation, worst.unit), _amount(worst.tolerance, worst.unit)
    return f"{violation} ({place}), against a tolerance of {tolerance}"


def _amount(value: float, unit: str) -> str:
    digits = f"{value:,.{DECIMALS}f}".rstrip("0").rstrip(".")
    return f"${digits}" if unit == "$" else f"{digits} {unit}".strip()


def _warnings(solution: Solution) -> list[str]:
    return [str(message) for message in solution.messages if message.severity != "note"]


def _listed(row: int, title: str, items: Sequence[str], look: str) -> list[Block]:
    """Broken into lines here, since a row of merged cells would not grow to fit its text."""
    lines = [
        [text]
        for item in items
        for text in textwrap.wrap(item, _LINE_LENGTH, initial_indent="• ", subsequent_indent="   ")
    ]
    return [_section(row, title), Block(row + 1, 0, lines, [look])] if lines else []


def _section(row: int, title: str) -> Block:
    return Block(row, 0, [[title, *[None] * (len(_WIDTHS) - 1)]], ["section"] * len(_WIDTHS))
