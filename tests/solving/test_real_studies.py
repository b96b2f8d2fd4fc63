import csv
import os
from pathlib import Path

import pytest

from sdom_xl import read_case, solve
from sdom_xl.sdom_csv import read_folder
from sdom_xl.workbook.template import write_workbook

KNOWN_TO = 1e-5
HARD = {("california_gas", "730"), ("nordeste_trade", "8760")}


def marks(row):
    return [pytest.mark.slow] if int(row["hours"]) > 24 else []


def known_answers():
    path = Path(os.environ.get("SDOM_CASES", ""), "expected.csv")
    if not path.is_file():
        return [pytest.param(None, id="no-cases")]
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [pytest.param(row, id=f"{row['case']}-{row['hours']}", marks=marks(row)) for row in rows]


@pytest.mark.parametrize("row", known_answers())
def test_the_known_answer_is_reproduced_from_a_workbook(row, real_cases, tmp_path):
    book = tmp_path / "study.xlsx"
    write_workbook(read_folder(real_cases / row["case"]).first_hours(int(row["hours"])), book)
    gap = 1e-3 if (row["case"], row["hours"]) in HARD else 1e-4
    solution = solve(read_case(book), gap=gap)

    at_least, at_most = float(row["at_least"]), float(row["at_most"] or "inf")
    assert solution.status == "optimal"
    assert solution.gap <= gap
    assert solution.case.hours == int(row["hours"])
    assert solution.total_cost >= at_least - KNOWN_TO * abs(at_least)
    assert solution.total_cost <= at_most + (gap + KNOWN_TO) * abs(at_most)
    assert solution.lower_bound <= at_most + KNOWN_TO * abs(at_most)
