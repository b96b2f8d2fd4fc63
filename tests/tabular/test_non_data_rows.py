import dataclasses

import pytest

from sdom_xl.messages import InputError
from sdom_xl.tabular.grid import Grid, UncachedFormula
from sdom_xl.workbook.read.parser import parse_case
from tests.builders import make_case, site, unit
from tests.workbooks import build_workbook

CASE = make_case(
    [10 + hour for hour in range(24)],
    pv=[site("North", [0.5] * 24, capex=900e3)],
    balancing=[unit("A", max_capacity=100, capex=1e6), unit("B", max_capacity=300, capex=2e6)],
)
TOTAL_DEMAND = 516
COSTS = [1750, 0, 1, 0, 0, 1]


@pytest.fixture
def sheets():
    return {sheet.title: [list(row) for row in sheet.values] for sheet in build_workbook(CASE)}


def parsed(sheets):
    return parse_case([Grid(name, rows) for name, rows in sheets.items()], "cells")


def remarks(case):
    return [(note.severity, note.sheet, note.cell) for note in case.notes]


@pytest.mark.parametrize(
    ("sheet", "row"),
    [
        ("Balancing", ["Total", None, 400]),
        ("Balancing", ["TOTAL:", 0, 400, 3000, 0, 2, 0, 0, 2]),
        ("Balancing", ["Total (MW)", 0, 400, *COSTS]),
        ("Balancing", ["Total thermal", None, "400"]),
        ("Balancing", ["Total", None, UncachedFormula()]),
        ("Balancing", ["Average", None, 200, 1500]),
        ("Balancing", [None, None, 400]),
        ("Balancing", ["Source: the 2030 resource plan"]),
        ("PV", ["Total", 1000, 900, 0, 0, 0]),
        ("Hourly", ["Total", TOTAL_DEMAND]),
        ("Hourly", ["Annual peak", UncachedFormula()]),
        ("Hourly", [None, TOTAL_DEMAND]),
        ("Hourly", ["Metered at the busbar"]),
        ("PV profiles", ["Average", 0.5]),
    ],
)
@pytest.mark.parametrize("gap", [0, 2])
def test_totals_and_remarks_under_a_table_are_left_out_with_a_note(sheets, sheet, row, gap):
    sheets[sheet] += [*[[]] * gap, row]
    case = parsed(sheets)
    assert (case, remarks(case)) == (CASE, [("note", sheet, f"A{len(sheets[sheet])}")])


def test_subtotals_and_a_remark_under_the_header(sheets):
    header, a, b = sheets["Balancing"]
    subtotals = [a, ["Subtotal", 0, 100], b, ["Subtotal", 0, 300], ["Grand total", 0, 400]]
    sheets["Balancing"] = [header, ["Note: in 2030 dollars"], *subtotals]
    case = parsed(sheets)
    assert (case, [note.cell for note in case.notes]) == (CASE, ["A2", "A4", "A6", "A7"])


def test_a_sum_is_found_without_an_hour_column(sheets):
    sheets["Hourly"] = [*(row[1:] for row in sheets["Hourly"]), [TOTAL_DEMAND]]
    assert parsed(sheets) == CASE


@pytest.mark.parametrize(
    ("name", "size", "warned"),
    [
        ("C", 400, False),
        ("Peak", 300, False),
        ("Total Bayport", 50, False),
        ("Total Bayport", 400, True),
        ("Total", 50, True),
    ],
)
def test_a_real_asset_is_kept(sheets, name, size, warned):
    sheets["Balancing"].append([name, 0, size, *COSTS])
    case = parsed(sheets)
    assert case.balancing == (*CASE.balancing, unit(name, max_capacity=size, capex=1750e3))
    assert remarks(case) == [("warning", "Balancing", "A4")] * warned


@pytest.mark.parametrize(
    ("sheet", "row", "words"),
    [
        ("Balancing", ["New turbine"], 'of "New turbine" is blank'),
        ("Balancing", [None, 0, 400, *COSTS], "ID is blank"),
        ("Balancing", ["Total", None, 123], "If this row is a total, delete it"),
        ("Hourly", [None, 12], "Hour is blank"),
        ("Hourly", [25], "Demand has 24 values"),
        ("Hourly", ["t25"], "Demand has 24 values"),
    ],
)
def test_an_ambiguous_row_is_an_error(sheets, sheet, row, words):
    sheets[sheet].append(row)
    with pytest.raises(InputError, match=words):
        parsed(sheets)


@pytest.mark.parametrize("place", [0, 1])
def test_a_row_of_units_is_honoured(sheets, place):
    sheets["Hourly"][0] = ["Hour", "Demand"]
    sheets["Hourly"].insert(place, ["-", "[GW]"])
    zone = dataclasses.replace(CASE.zones[0], demand=CASE.zones[0].demand * 1000)
    assert parsed(sheets).zones == (zone,)


def test_a_row_of_units_must_agree_with_the_header(sheets):
    sheets["PV"].insert(1, ["name", "MW", "$/kW"])
    sheets["PV profiles"].insert(1, ["h", "p.u."])
    assert parsed(sheets) == CASE
    sheets["PV"][1][2] = "$/MW"
    with pytest.raises(InputError, match="PV!C2: CAPEX is given both in"):
        parsed(sheets)


@pytest.mark.parametrize("sheet", ["PV", "Hourly"])
def test_a_decimal_comma_nearby_makes_a_point_ambiguous(sheets, sheet):
    sheets["Hourly"][0].append("Nuclear (MW)")
    sheets[sheet][1][1:3] = "1.000", "900,5"
    with pytest.raises(InputError, match=f"{sheet}!B2: .* ambiguous"):
        parsed(sheets)
