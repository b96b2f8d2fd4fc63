"""A workbook solved by release 1, whose own columns and sheets have names that later formats use as inputs.

Never regenerate it.
"""

import hashlib
import shutil

import openpyxl
import pytest

import sdom_xl
from tests.builders import make_case, site, unit
from tests.releases import saved_files

SAVED = saved_files.SAVED.with_name("version_1_own_names.xlsx")
DIGEST = "18349feb5cdd5b27c91a229583286d3bc9f566ee778386015ce0173987d9acd5"
CASE = make_case(
    [100] * 4,
    pv=[site("Mesa", [0, 1, 1, 0], max_capacity=100, capex=20)],
    balancing=[unit("Gas", max_capacity=200, capex=5, heat_rate=10, fuel_price=3)],
)


def test_the_file_is_the_one_that_release_1_saved():
    assert hashlib.sha256(SAVED.read_bytes()).hexdigest() == DIGEST


def test_the_planners_own_columns_rows_and_sheets_are_not_read():
    case = sdom_xl.read_case(SAVED)
    assert case == CASE
    assert {note.cell for note in case.notes if note.cell} == {"K4", "L4", "O4", "P4"}


@pytest.mark.slow
def test_a_solve_gives_the_same_cost_and_keeps_them(tmp_path):
    book = shutil.copy(SAVED, tmp_path / "study.xlsx")
    solution = sdom_xl.solve(sdom_xl.read_case(book))
    assert solution.total_cost == pytest.approx(100 * 20 + 100 * 5 + 200 * 30)
    sdom_xl.write_results(solution, book)
    saved = openpyxl.load_workbook(book)
    assert (saved["Balancing"]["O5"].value, saved["Limits"]["A2"].value) == ("Pipeline gas", "Permit")
