"""How the whole command grows from the example's year to ten such years."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.markdown import figure, section, verdict
from benchmarks.run import EXAMPLE, Row, Run, is_proved
from sdom_xl.case.case import Case

YEARS = 10
MOST_TIME, MOST_MEMORY = 20, 10

# Each year's weather is moved by whole days, so that it meets other demand but keeps its season.
_SHIFT_DAYS = (0, 3, -4, 8, -9, 12, -13, 17, -18, 22)


def ten_years(case: Case) -> Case:
    def stretched(record: Any, shifts: tuple[int, ...] = (0,) * YEARS) -> Any:
        changes = {}
        for key, value in vars(record).items():
            if isinstance(value, np.ndarray):
                changes[key] = np.concatenate([np.roll(value, 24 * days) for days in shifts])
        return replace(record, **changes)

    return replace(
        case,
        settings=replace(case.settings, time_limit=case.settings.time_limit * YEARS, scale_to_year=True),
        zones=tuple(map(stretched, case.zones)),
        pv=tuple(stretched(site, _SHIFT_DAYS) for site in case.pv),
        wind=tuple(stretched(site, _SHIFT_DAYS) for site in case.wind),
        balancing=tuple(map(stretched, case.balancing)),
        storage=tuple(map(stretched, case.storage)),
        source_hours=None,
    )


def measure(run: Run) -> Iterator[Row]:
    yield run.solved(EXAMPLE)
    yield run.solved("decade", ten_years(run.case(EXAMPLE)))


def report(rows: list[Row]) -> str:
    one, ten = rows
    time, memory = (ten[key] / one[key] for key in ("seconds", "peak_bytes"))
    proved = is_proved(one) and is_proved(ten)
    return section(
        "Ten years of hours",
        ["Case", "Hours", "Time (s)", "Peak (MB)", "Status", "Cost ($)", "Gap"],
        (
            [
                row["case"],
                figure(row.get("hours"), ","),
                f"{row['seconds']:.1f}",
                f"{row['peak_bytes'] / 1e6:,.0f}",
                row["status"],
                figure(row.get("total_cost"), ",.0f"),
                figure(row.get("gap"), ".4%"),
            ]
            for row in rows
        ),
        f"Time: {time:.1f}×. At most {MOST_TIME}×: {verdict(proved and time <= MOST_TIME)}.",
        f"Memory: {memory:.1f}×. At most {MOST_MEMORY}×: {verdict(proved and memory <= MOST_MEMORY)}.",
    )
