"""A solved workbook of format version 1. Never regenerate it: it stands for the files that planners keep."""

import datetime as dt
import hashlib
import shutil
from pathlib import Path

import pytest

import sdom_xl
from sdom_xl.case.settings import HydroMode, TradeMode
from tests.builders import make_case, site, store, unit
from tests.packages import package_faults, read_parts
from tests.planner_files import load_cells
from tests.releases.saved_files import SAVED

DIGEST = "61789aef9c92a9d54b377c01a7dd4876fb485e5aadc92cf47a79dd54904572ed"
# CBC, given the whole mixed-integer model, finds the same.
TOTAL_COST = 198117.8032

SUN = [0.0] * 6 + [0.125, 0.25, 0.5, 0.75, 0.875, 1.0, 1.0, 0.875, 0.75, 0.5, 0.25, 0.125] + [0.0] * 6
CASE = make_case(
    [100 + 5 * hour for hour in range(24)],
    pv=[
        site("Mesa", SUN, max_capacity=400, min_capacity=10, capex=2000, transmission_cost=250, fixed_om=125)
    ],
    wind=[site("007", [0.5, 0.25, 0] * 8, max_capacity=90, capex=3000, transmission_cost=500, fixed_om=62.5)],
    balancing=[
        unit(
            "Gas",
            min_capacity=5,
            max_capacity=300,
            capex=1500,
            fixed_om=250,
            lifetime=30,
            heat_rate=7,
            fuel_price=4,
            variable_om=3,
        )
    ],
    storage=[
        store(
            "Li-ion",
            max_power=60,
            power_capex=750,
            energy_capex=500,
            efficiency=0.875,
            min_duration=1,
            max_duration=6,
            fixed_om=31.25,
            variable_om=1,
            lifetime=15,
            max_cycles=5000,
        ),
        store(
            "Süd H2",
            max_power=80,
            power_capex=1250,
            energy_capex=125,
            efficiency=0.5,
            coupled=False,
            cost_ratio=0.25,
            lifetime=20,
        ),
    ],
    nuclear=[12] * 24,
    other_renewables=[3] * 24,
    hydro=[10] * 24,
    hydro_min=[2] * 24,
    hydro_max=[25] * 24,
    import_limit=[15] * 24,
    import_price=[20, 45] * 12,
    export_limit=[8] * 24,
    export_price=[-1, 9] * 12,
    study_name="Version 1",
    start_date=dt.date(2030, 6, 1),
    clean_target=0.75,
    discount_rate=0.0625,
    renewable_lifetime=25,
    hydro_mode=HydroMode.CUSTOM,
    hydro_budget_hours=12,
    import_mode=TradeMode.NET_LOAD_RULE,
    export_mode=TradeMode.CAPACITY_ONLY,
    gap=0,
    time_limit=120,
)


def test_it_is_the_file_that_version_1_wrote():
    assert hashlib.sha256(SAVED.read_bytes()).hexdigest() == DIGEST


def test_it_gives_the_same_case_and_answer_and_takes_new_results(tmp_path):
    book = Path(shutil.copy(SAVED, tmp_path))
    case = sdom_xl.read_case(book)
    assert case == CASE
    assert not case.notes
    solution = sdom_xl.solve(case)
    assert solution.total_cost == pytest.approx(TOTAL_COST, rel=1e-6)
    assert sdom_xl.write_results(solution, book) == book
    before, after = load_cells(SAVED).sheetnames, load_cells(book).sheetnames
    assert after[: len(before)] == before
    assert not any("(SDOM)" in name for name in after)
    assert read_parts(book)["xl/vbaProject.bin"] == read_parts(SAVED)["xl/vbaProject.bin"]
    assert package_faults(book) == []
    assert sdom_xl.read_case(book) == CASE
