import pytest

from sdom_xl.workbook.results.sheet_names import choose_sheet_names


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ({}, "Summary"),
        ({"Summary": True}, "Summary"),
        ({"SUMMARY": True}, "SUMMARY"),
        ({"summary": False}, "Summary (SDOM)"),
        ({"Summary": False, "Summary (SDOM)": True}, "Summary (SDOM)"),
        ({"Summary (SDOM)": True}, "Summary (SDOM)"),
        ({"Summary": False, "summary (sdom)": False}, "Summary (SDOM 2)"),
        ({"Summary (SDOM 7)": True}, "Summary (SDOM 7)"),
        ({"Summary (2)": True, "Run 1": True, "Summary (SDOM) (2)": True}, "Summary"),
    ],
)
def test_only_a_marked_sheet_with_one_of_our_names_is_reused(marked, expected):
    assert choose_sheet_names(["Summary", "Costs"], marked) == {"Summary": expected, "Costs": "Costs"}
