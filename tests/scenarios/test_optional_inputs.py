import pytest

from sdom_xl import solve
from sdom_xl.messages import InputError
from sdom_xl.scenarios import read_study
from tests.builders import line, make_zonal_case, unit, zone
from tests.workbooks import build_workbook

CASE = make_zonal_case(
    [zone("North", [0, 0]), zone("South", [10, 10])],
    [line(forward_limit=[4, 2])],
    balancing=[
        unit("Coal", zone="North", fuel_price=20.0, emission_rate=1.0),
        unit("Gas", zone="South", fuel_price=40.0, emission_rate=0.5),
    ],
)


def study(tmp_path, *rows):
    book = build_workbook(CASE)
    sheet = book.create_sheet("Scenarios")
    for row in (("Scenario", "Input", "Change", "Value"), *rows):
        sheet.append(row)
    book.save(tmp_path / "study.xlsx")
    return read_study(tmp_path / "study.xlsx")


def test_a_carbon_price_crossed_with_a_line_limit(tmp_path):
    found = study(
        tmp_path,
        ("Grid", "Carbon price", "Set to", "blank; 100"),
        (None, "Lines/Link/Forward limit", "Multiply by", "1; 2"),
    )
    costs = {run.name: solve(run.apply(found.case)).total_cost for run in found.scenarios}
    # The line carries 6 or 12 MWh of coal at $20, until carbon makes it $120 against $90 for gas.
    assert costs == pytest.approx(
        {
            "Grid (Carbon price blank, Link Forward limit x1)": 6 * 20 + 14 * 40,
            "Grid (Carbon price blank, Link Forward limit x2)": 12 * 20 + 8 * 40,
            "Grid (Carbon price 100, Link Forward limit x1)": 20 * 90,
            "Grid (Carbon price 100, Link Forward limit x2)": 20 * 90,
        }
    )


def test_crossed_sweeps_name_their_zones(tmp_path):
    found = study(
        tmp_path,
        ("Site", "Balancing/North: Coal/Zone", None, "North; south"),
        (None, "Hourly/South: Demand", "Multiply by", "1; 2"),
    )
    last = found.scenarios[-1]
    assert last.name == "Site (North: Coal Zone south, South: Demand x2)"
    assert last.apply(found.case).balancing[0].zone == "South"


def test_a_wrong_zone_is_reported_at_its_cell(tmp_path):
    with pytest.raises(InputError) as raised:
        study(tmp_path, ("A", "Hourly/Suoth: Demand", None, 1), ("B", "Balancing/Gas/Zone", None, "Nrth"))
    assert [message.cell for message in raised.value.messages] == ["B2", "D3"]
