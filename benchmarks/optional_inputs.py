"""What each optional input does to the time of the whole command, on the example's year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.markdown import figure, section
from benchmarks.run import EXAMPLE, Row, Run
from sdom_xl.case.case import Case
from sdom_xl.case.changes import apply_changes
from sdom_xl.case.inputs import BalancingUnit, Fuel, Limit, Line, Quantity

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
    "Availability": ["Balancing/*/Availability=90%"],
    "Min output": ["Balancing/Gas combined cycle/Min output=10%"],
    "Retirement": ["Balancing/*/Existing capacity=600", "Balancing/*/May retire=Yes"],
    "Site lifetime": ["PV/*/Lifetime=35", "Wind/*/Lifetime=25"],
    "Self-discharge": ["Storage/*/Self-discharge=0.1%"],
    "Energy fixed O&M": ["Storage/Li-ion battery/Energy fixed O&M=3"],
    "Clean target on demand": ["Clean target basis=Demand"],
    "No clean target": ["Clean target basis=No target"],
    "Must-run curtailment": ["Allow must-run curtailment=Yes"],
}
LIMITS = (
    Limit(id="Storage mandate", quantity=Quantity.CAPACITY, assets="Storage/*", at_least=1200.0),
    Limit(id="Wind connections", quantity=Quantity.NEW_CAPACITY, assets="Wind/*", at_most=1000.0),
    Limit(id="Gas supply", quantity=Quantity.OUTPUT, assets="Balancing/*", at_most=80_000.0),
    Limit(id="Permit", quantity=Quantity.EMISSIONS, assets="Balancing/*", at_most=30_000.0),
)
GEOTHERMAL = BalancingUnit(
    id="Geothermal",
    max_capacity=200.0,
    capex=6e6,
    fixed_om=1.2e5,
    heat_rate=0.0,
    fuel_price=0.0,
    variable_om=1.0,
    lifetime=30.0,
    clean_share=1.0,
)
TWO_ZONES = "2 zones"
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


def variants(case: Case) -> Iterator[tuple[str, Case]]:
    """The study with one input, or one group of them, at a time."""
    for name, changes in CHANGES.items():
        yield name, apply_changes(case, changes)
    units = case.balancing
    yield "Clean share (geothermal)", replace(case, balancing=(*units, GEOTHERMAL))
    # 1 at the turn of the year, and -1 in July
    winter = np.cos(2 * np.pi * np.arange(case.hours) / 8760)
    derated = tuple(replace(unit, availability=0.9 + 0.08 * winter) for unit in units)
    yield "Hourly availability", replace(case, balancing=derated)
    on_gas = tuple(replace(unit, fuel="Gas", fuel_price=None) for unit in units)
    gas = Fuel(name="Gas", fuel_price=4.5 + 2 * winter)
    yield "Hourly fuel price", replace(case, balancing=on_gas, fuels=(gas,))
    emitting = apply_changes(case, ["Balancing/*/Emission rate=0.4"])
    for limit in LIMITS:
        study = emitting if limit.quantity == Quantity.EMISSIONS else case
        yield f"Limit on {limit.quantity.lower()}", replace(study, limits=(limit,))


def measure(run: Run) -> Iterator[Row]:
    case = run.case(EXAMPLE)
    yield run.solved(EXAMPLE)
    for name, variant in variants(case):
        yield run.solved(name, variant)
    pair = ring(case, 2)
    pair = replace(pair, lines=pair.lines[:1])
    yield run.solved(TWO_ZONES, pair)
    yield run.solved("Line losses", apply_changes(pair, ["Lines/*/Losses=3%"])) | {"against": TWO_ZONES}
    for count, hours in RINGS:
        zonal = apply_changes(ring(case, count), ["Scale to a year=Yes"])
        yield run.solved(f"{count} zones", zonal.first_hours(min(hours, case.hours)))


def report(rows: list[Row]) -> str:
    seconds = {row["case"]: row["seconds"] for row in rows}

    def ratio(row: Row) -> str:
        against = row.get("against", EXAMPLE)
        return f"{row['seconds'] / seconds[against]:.1f}×" + f" {against}" * (against != EXAMPLE)

    return section(
        "Optional inputs",
        ["Case", "Hours", "Time (s)", "Against the example", "Peak (MB)", "Status", "Gap"],
        (
            [
                row["case"],
                figure(row.get("hours"), ","),
                f"{row['seconds']:.1f}",
                ratio(row),
                f"{row['peak_bytes'] / 1e6:,.0f}",
                row["status"],
                figure(row.get("gap"), ".4%"),
            ]
            for row in rows
        ),
    )
