"""The whole `sdom-xl solve` process, from workbook to workbook."""

import csv
from collections.abc import Iterator

from benchmarks.markdown import figure, section, verdict
from benchmarks.run import CASES, EXAMPLE, GAP, Row, Run, is_proved

MOST_BYTES = 1.5e9
GUIDE_SECONDS = {EXAMPLE: 15, "california": 15, "nordeste_trade": 45, "california_200": 45}
# The figures in expected.csv hold to this relative tolerance.
_TOLERANCE = 1e-5


def measure(run: Run) -> Iterator[Row]:
    with (run.studies / "expected.csv").open(encoding="utf-8-sig", newline="") as file:
        brackets = {(row["case"], int(row["hours"])): row for row in csv.DictReader(file)}
    for name in run.chosen(CASES):
        row = run.solved(name)
        bracket = brackets.get((name, row.get("hours") or 0), {})
        yield row | {
            key: float(bracket[key]) if bracket.get(key) else None for key in ("at_least", "at_most")
        }


def is_as_expected(row: Row) -> bool | None:
    """Whether the cost and the bound fit the bracket round the optimum; None if there is no bracket."""
    least, most, cost, bound = (row.get(key) for key in ("at_least", "at_most", "total_cost", "lower_bound"))
    if cost is None or (least is None and most is None):
        return None
    if least is not None and cost < least - _TOLERANCE * abs(least):
        return False
    if most is None:
        return True
    most += _TOLERANCE * abs(most)
    return (bound is None or bound <= most) and cost - GAP * abs(cost) <= most


def report(rows: list[Row]) -> str:
    headers = ["Case", "Time (s)", "CPU (s)", "Peak (MB)", "Status", "Cost ($)", "Gap"]
    headers += [f"Gap ≤ {GAP:.1%}", "Within expected.csv", "Guide time", f"Peak ≤ {MOST_BYTES / 1e9} GB"]
    return section("Whole command", headers, map(_line, rows))


def _line(row: Row) -> list[str]:
    expected, guide, proved = is_as_expected(row), GUIDE_SECONDS.get(row["case"]), is_proved(row)
    return [
        row["case"],
        f"{row['seconds']:.1f}",
        f"{row['cpu_seconds']:.1f}",
        f"{row['peak_bytes'] / 1e6:,.0f}",
        row["status"],
        figure(row.get("total_cost"), ",.0f"),
        figure(row.get("gap"), ".4%"),
        verdict(proved),
        "–" if expected is None else verdict(expected),
        "–" if guide is None else f"{guide} s: {verdict(proved and row['seconds'] <= guide)}",
        verdict(row["peak_bytes"] <= MOST_BYTES),
    ]
