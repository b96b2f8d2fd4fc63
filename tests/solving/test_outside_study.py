"""GenX's New England example, with the inputs that its workbook in format 1 has to leave out."""

from dataclasses import replace

import numpy as np
import pytest

from sdom_xl import read_case, result_tables, solve
from sdom_xl.case.inputs import Fuel, Limit, Quantity

pytestmark = pytest.mark.slow

LOSSES = {"MA_to_CT": 0.012305837, "MA_to_ME": 0.019653847}
TONNES_PER_MWH_OF_DEMAND = 0.05
LEAST_BATTERY_MW = 6000.0
# PyPSA 1.4 with HiGHS' simplex method: benchmarks/pypsa_solve.py, on the file that
# benchmarks/pypsa_study.py writes for `restated(studies).first_hours(336)`.
PYPSA_336_HOURS = 7_066_324_532


def restated(studies):
    case = read_case(studies / "genx_3zones.xlsx")
    prices = np.genfromtxt(studies / "genx_fuel_prices.csv", delimiter=",", names=True)
    caps = [
        Limit(
            id=f"{zone.name} carbon",
            quantity=Quantity.EMISSIONS,
            assets=f"Balancing/{zone.name}: *",
            at_most=TONNES_PER_MWH_OF_DEMAND * zone.demand.sum(),
        )
        for zone in case.zones
    ]
    mandate = Limit(id="Batteries", quantity=Quantity.CAPACITY, assets="Storage/*", at_least=LEAST_BATTERY_MW)
    return replace(
        case,
        settings=replace(case.settings, carbon_cap=None),
        fuels=tuple(
            Fuel(name=f"{zone.name} gas", fuel_price=prices[f"{zone.name}_NG"]) for zone in case.zones
        ),
        balancing=tuple(replace(unit, fuel=f"{unit.zone} gas", fuel_price=None) for unit in case.balancing),
        lines=tuple(replace(line, losses=LOSSES[line.id]) for line in case.lines),
        limits=(*caps, mandate),
    )


@pytest.fixture(scope="module")
def case(real_cases):
    studies = real_cases.parent / "studies"
    if not (studies / "genx_3zones.xlsx").is_file():
        pytest.skip("There is no folder of outside studies beside SDOM_CASES")
    return restated(studies)


def test_two_weeks_cost_what_pypsa_finds(case):
    assert solve(case.first_hours(336)).total_cost == pytest.approx(PYPSA_336_HOURS, rel=1e-4)


def test_the_year_solves_to_the_default_gap_within_its_limits(case):
    solution = solve(case)
    assert (solution.status, solution.case.hours, solution.audit.passed) == ("optimal", 8760, True)
    assert solution.gap <= 0.001
    tables = result_tables(solution)
    zones = tables.zones
    assert all(zones["Emissions (t)"] <= (1 + 1e-6) * TONNES_PER_MWH_OF_DEMAND * zones["Demand (MWh)"])
    assert solution.plan.discharge_capacity.sum() >= (1 - 1e-6) * LEAST_BATTERY_MW
    lost = tables.lines["Losses (MWh)"].sum()
    assert lost > 0
    assert zones["Net inflow (MWh)"].sum() == pytest.approx(-lost)
