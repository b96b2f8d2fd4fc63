"""Scenarios choose their hours from the whole series, whatever the base case or `--hours` cuts."""

import pytest

from tests.builders import make_case, site, unit
from tests.workbooks import build_workbook

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_workers")]


@pytest.mark.parametrize(
    ("options", "costs"),
    [([], [50, 40, 20]), (["--hours", 2], [50, None, 20]), (["--hours", "3-3"], [30, 30, 0])],
)
def test_scenarios_and_the_hours_option(batch, tmp_path, options, costs):
    pv = [site(profile=[0, 0, 0, 0, 1])]
    book = build_workbook(
        make_case([10, 20, 30, 40, 50], pv=pv, balancing=[unit(fuel_price=1)], first_hour=2, hours_to_use=2)
    )
    sheet = book.create_sheet("Scenarios")
    sheet.append(["Scenario", "Input", "Change", "Value"])
    sheet.append(["Base"])
    sheet.append(["Late", "First hour", "Multiply by", 2.5])
    sheet.append([None, "Hours to use", None, 1])
    sheet.append([None, "PV/*/Max capacity", None, 10])
    sheet.append(["Shifted", "PV/*/Profile shift", None, -2])
    book.save(tmp_path / "study.xlsx")
    runs = batch(tmp_path / "study.xlsx", *options)[1]
    assert [run["total_cost"] for run in runs.values()] == pytest.approx(costs)
