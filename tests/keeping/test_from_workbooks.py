"""Reading the plan of a solved workbook, and `--plan`."""

import json
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from sdom_xl import InputError, cli, read_case, solve, write_results
from tests.builders import make_case, site, store, unit
from tests.workbooks import build_workbook, write_workbook

CASE = make_case(
    [10, 10],
    pv=[site(id="007", profile=[1, 0], capex=2.0)],
    balancing=[unit(capex=1.0, variable_om=100.0)],
    storage=[store(power_capex=1.0, energy_capex=1.0)],
    clean_target=1.0,
)


@pytest.fixture
def solved(tmp_path):
    """20 MW of PV, and 10 MW and 10 MWh of storage."""
    book = write_workbook(tmp_path / "base.xlsx", CASE)
    write_results(solve(CASE), book)
    return book


def test_the_command_leads_with_what_the_plan_reaches(solved, tmp_path, capfd):
    other = write_workbook(tmp_path / "other.xlsx", CASE)
    command = ["solve", str(other), "--plan", str(solved), "--set", "Hourly/Demand*=1.5"]
    assert cli.run([*command, "--json"]) == 0
    result = json.loads(capfd.readouterr().out)
    assert (result["unserved_energy"], result["total_cost"]) == (approx(10), approx(60))
    assert (result["clean_share"], result["kept_plan"]) == (approx(2 / 3), "base.xlsx")
    lead = 'The plan of "base.xlsx" leaves 10.0 MWh unserved in '
    assert openpyxl.load_workbook(other)["Summary"]["A2"].value.startswith(lead)
    assert cli.run(command) == 0
    assert capfd.readouterr().out.startswith(lead)


def test_a_plan_is_read_from_an_openpyxl_workbook():
    book = write_results(solve(CASE), build_workbook(CASE))
    assert solve(CASE, plan=book).total_cost == approx(60)


def test_a_workbook_with_no_plan_is_refused_and_nothing_is_written(tmp_path, capfd):
    book = write_workbook(tmp_path / "study.xlsx", CASE)
    assert cli.run(["new", str(tmp_path / "template.xlsx"), "--blank"]) == 0
    before = book.read_bytes()
    for unsolved in ("study.xlsx", "template.xlsx"):
        assert cli.run(["solve", str(book), "--plan", str(tmp_path / unsolved)]) == 2
        assert f'There is no plan in "{unsolved}"' in capfd.readouterr().err
    assert cli.run(["solve", str(book), "--plan", str(tmp_path / "absent.xlsx")]) == 2
    assert book.read_bytes() == before


def test_a_capacity_that_was_edited_by_hand_is_refused(solved):
    book = openpyxl.load_workbook(solved)
    row = next(row for row in book["Capacities"].iter_rows() if row[1].value == "007")
    next(cell for cell in row if cell.value == 20).value = 25
    with pytest.raises(InputError, match="add up to"):
        solve(CASE, plan=book)


@pytest.mark.parametrize("name", ["version_1.xlsm", "version_1_levers.xlsx", "version_1_own_names.xlsx"])
def test_a_plan_solved_by_release_1_can_be_kept(name):
    path = Path(__file__).parents[1] / "releases" / "saved" / name
    sheets = openpyxl.load_workbook(path, read_only=True)
    summary = sheets["Summary (SDOM)" if "Summary (SDOM)" in sheets else "Summary"]
    kept = solve(read_case(path), plan=path)
    assert kept.total_cost == approx(summary["B8"].value, rel=kept.case.settings.gap, abs=1e-6)
    assert kept.plan.unserved.sum() == approx(0, abs=1e-3) or kept.case.settings.value_of_lost_load
