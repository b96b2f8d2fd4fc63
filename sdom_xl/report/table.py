"""A table as plain arrays by header. Text is held as objects, and NaN is a figure that does not apply."""

from collections.abc import Mapping, Sequence

import numpy as np

from sdom_xl.case.calendar import hour_starts
from sdom_xl.case.case import Case
from sdom_xl.report.optional_inputs import has_zones

Table = dict[str, np.ndarray]
Row = Mapping[str, str | float | None]

ASSET_COLUMNS = ("Technology", "ID", "Zone")


def from_rows(case: Case, labels: Sequence[str], figures: Sequence[str], rows: Sequence[Row]) -> Table:
    """A figure that a row lacks is 0. `Zone` is left out where there is only one."""
    shown = [label for label in labels if label != "Zone" or has_zones(case)]
    text = {label: np.array([row[label] for row in rows], dtype=object) for label in shown}
    return text | {figure: np.array([row.get(figure, 0.0) for row in rows], float) for figure in figures}


def switched_on(headers: Mapping[str, object]) -> list[str]:
    return [header for header, on in headers.items() if on]


def hour_columns(case: Case) -> Table:
    return {
        "Hour": case.hour_number(0) + np.arange(case.hours),
        "Time": hour_starts(case).astype("datetime64[s]"),
    }
