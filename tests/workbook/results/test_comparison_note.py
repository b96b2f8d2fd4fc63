import dataclasses

import pytest

from sdom_xl import read_case, write_results
from sdom_xl.workbook.results.comparison import comparison_workbook
from sdom_xl.workbook.results.comparison_note import OTHER_INPUTS, UNKNOWN_INPUTS, fingerprint, revised_note
from sdom_xl.workbook.results.layout import NO_COMPARISON
from tests.packages import package_faults
from tests.planner_files import edited, load_cells
from tests.solutions import every_optional_input, sunny_then_dark
from tests.workbooks import write_workbook

OLD_NOTE = "Solved 2 of 2 runs. The inputs are those of 2030-01-02 03:04; later changes are not included."


def test_the_fingerprint_follows_the_inputs_and_not_where_they_came_from(tmp_path):
    case = every_optional_input().case
    assert fingerprint(read_case(write_workbook(tmp_path / "study.xlsx", case))) == fingerprint(case)
    north, south = case.zones
    dearer = (dataclasses.replace(case.pv[0], capex=1001.0), case.pv[1])
    changed = [
        dataclasses.replace(case, zones=(dataclasses.replace(north, demand=north.demand + 0.01), south)),
        dataclasses.replace(case, pv=dearer),
        every_optional_input(carbon_price=5).case,
    ]
    assert len(set(map(fingerprint, [case, *changed]))) == 4


def test_a_note_without_a_fingerprint_is_flagged_once_and_only_if_there_are_runs():
    case = sunny_then_dark().case
    assert revised_note(OLD_NOTE, case) == UNKNOWN_INPUTS + OLD_NOTE
    for note in (UNKNOWN_INPUTS + OLD_NOTE, NO_COMPARISON, None, "Out of date: from an earlier solve."):
        assert revised_note(note, case) is None


@pytest.mark.parametrize("is_open", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_solve_of_other_inputs_flags_the_comparison_until_they_are_the_same_again(tmp_path, is_open):
    note, path = f"{OLD_NOTE} {fingerprint(sunny_then_dark().case)}", tmp_path / "study.xlsx"
    content = comparison_workbook([])
    path.write_bytes(edited(content, "xl/sharedStrings.xml", NO_COMPARISON, note))
    target = load_cells(path) if is_open else path
    for battery, expected in (("Other", OTHER_INPUTS + note), ("Battery", note)):
        write_results(sunny_then_dark(battery), target)
        assert (target if is_open else load_cells(path))["Comparison"]["A2"].value == expected
    assert package_faults(path) == []
