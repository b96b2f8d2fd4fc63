"""What each optional input does to the time of the whole command, on the example's year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.markdown import figure, section
from benchmarks.run import EXAMPLE, Row, Run
from sdom_xl.case.case import Case
from sdom_xl.case.changes import apply_changes
from sdom_xl.case.inputs import Line

CHANGES = {
    "Prices": ["Report prices=Yes"],
    "Existing fleet": [
        "PV/*/Existing capacity=50",
        "Storage/*/Existing power=20",
        "Storage/*/Existing energy=80",
    ],
    "Carbon price and cap": [
        "Clean energy target=0",
        "Balancing/*/Emission rate=0.4",
        "Import emission rate=0.4",
        "Carbon price=50",
        "Carbon cap=100000",
    ],
    "Reliability": [
        "Reserve margin=15%",
        *(f"{table}/*/Capacity credit=10%" for table in ("PV", "Wind")),
        *(f"{table}/*/Capacity credit=90%" for table in ("Balancing", "Storage")),
        *(f"{supply} capacity credit=70%" for supply in ("Nuclear", "Other renewables", "Hydro", "Import")),
        "Value of lost load=3000",
        "Unserved energy cap=500",
        "Allow hydro spill=Yes",
    ],
    "Investment credit": ["PV/*/Investment credit=30%", "Storage/*/Investment credit=30%"],
    "Production credit": ["PV production credit=15", "Wind production credit=15"],
}
RINGS = ((3, 8760), (12, 672))


def ring(case: Case, count: int) -> Case:
    """Copies of a study, each nine days and an hour behind the last, joined by lines that may be expanded."""
    names = [f"Zone {n + 1}" for n in range(count)]

    def copies(records: tuple[Any, ...], key: str = "zone") -> tuple[Any, ...]:
        return tuple(
            replace(record, **{key: name}, **_delayed(record, 217 * n))
            for n, name in enumerate(names)
            for record in records
        )

    link: dict[str, Any] = {"forward_limit": 50.0, "reverse_limit": 50.0, "max_expansion": 500.0}
    lines = tuple(
        Line(id=f"Line {n + 1}", from_zone=names[n - 1], to_zone=name, capex=8e5, lifetime=40.0, **link)
        for n, name in enumerate(names)
    )
    tables: dict[str, Any] = {
        key: copies(getattr(case, key)) for key in ("pv", "wind", "balancing", "storage")
    }
    return replace(case, zones=copies(case.zones, "name"), lines=lines, **tables)


def _delayed(record: Any, hours: int) -> dict[str, Any]:
    return {
        key: np.roll(value, hours) for key, value in vars(record).items() if isinstance(value, np.ndarray)
    }


def measure(run: Run) -> Iterator[Row]:
    case = run.case(EXAMPLE)
    yield run.solved(EXAMPLE)
    for name, changes in CHANGES.items():
        yield run.solved(name, apply_changes(case, changes))
    for count, hours in RINGS:
        zonal = apply_changes(ring(case, count), ["Scale to a year=Yes"])
        yield run.solved(f"{count} zones", zonal.first_hours(min(hours, case.hours)))


def report(rows: list[Row]) -> str:
    return section(
        "Optional inputs",
        ["Case", "Hours", "Time (s)", "Against the example", "Peak (MB)", "Status", "Gap"],
        (
            [
                row["case"],
                figure(row.get("hours"), ","),
                f"{row['seconds']:.1f}",
                f"{row['seconds'] / rows[0]['seconds']:.1f}×",
                f"{row['peak_bytes'] / 1e6:,.0f}",
                row["status"],
                figure(row.get("gap"), ".4%"),
            ]
            for row in rows
        ),
    )
