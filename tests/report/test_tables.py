import dataclasses

import numpy as np
import pytest

from sdom_xl.case.inputs import Zone
from sdom_xl.report.tables import result_tables
from tests.builders import make_case, site, store, unit
from tests.solutions import make_solution, sunny_then_dark


def test_storage_has_its_powers_size_duration_and_cycles():
    battery = result_tables(sunny_then_dark()).capacities.set_index("ID").loc["Battery"]
    columns = ["Charge (MW)", "Discharge (MW)", "Storage (MWh)", "Duration (h)", "Cycles"]
    # Half of the 20 MWh is lost on the way out, so 10 MW lasts an hour.
    assert battery[columns].tolist() == [40, 10, 20, 1, 0.5]


def test_sites_share_curtailment_by_what_they_could_generate():
    sites = result_tables(sunny_then_dark()).capacities.query("Technology == 'PV'")
    assert sites["Capacity (MW)"].tolist() == [80, 40, 0]
    assert sites["Output (MWh)"].tolist() == [44, 11, 0]
    assert sites["Curtailment (MWh)"].tolist() == [36, 9, 0]
    assert sites["Capacity factor"].tolist() == [44 / 160, 11 / 80, 0]


def test_costs_by_kind_add_up_to_the_total():
    assert result_tables(sunny_then_dark()).costs.sum(numeric_only=True).to_dict() == {
        "Annualised CAPEX ($)": 480 + 200 + 80 + 180,
        "Transmission ($)": 80,
        "Fixed O&M ($)": 240,
        "Variable O&M ($)": 20,
        "Fuel ($)": 120,
        "Trade ($)": -1,
        "Total ($)": 1399,
    }


def test_energy_by_technology_adds_up_to_demand():
    energy = result_tables(sunny_then_dark()).energy.set_index("Technology")
    output = {"PV": 55, "Nuclear": 6, "Balancing": 8, "Imports": 2, "Exports": 0, "Battery": 10}
    assert energy["Output (MWh)"].to_dict() == output
    assert energy["Output (MWh)"].sum() - energy["Charged or exported (MWh)"].sum() == 36


def test_dispatch_holds_every_hourly_series_of_the_study():
    dispatch = result_tables(sunny_then_dark()).dispatch
    assert [str(time) for time in dispatch.pop("Time")] == ["2025-01-01 00:00:00", "2025-01-01 01:00:00"]
    assert dispatch.to_dict("list") == {
        "Hour": [1, 2],
        "Demand (MW)": [13, 23],
        "Net load (MW)": [-90, 20],
        "PV generation (MW)": [55, 0],
        "PV curtailment (MW)": [45, 0],
        "Nuclear (MW)": [3, 3],
        "Imports (MW)": [0, 2],
        "Exports (MW)": [5, 0],
        "Gas output (MW)": [0, 8],
        "Battery charge (MW)": [40, 0],
        "Battery discharge (MW)": [0, 10],
        "Battery state of charge (MWh)": [20, 0],
    }


@pytest.mark.parametrize(
    "solution",
    [
        make_solution(make_case([0])),
        make_solution(make_case([0], pv=[site()], balancing=[unit()], storage=[store()])),
        make_solution(make_case([0.3], pv=[site()], nuclear=[0.1]), pv_capacity=0.2, pv_generation=0.2),
    ],
    ids=["no assets", "nothing built", "inexact sums"],
)
def test_no_table_has_dust_or_gaps(solution):
    for table in vars(result_tables(solution)).values():
        numbers = table.select_dtypes("number").to_numpy(dtype=float)
        assert np.isfinite(numbers).all()
        tiny = numbers[np.abs(numbers) < 1e-6]
        assert not tiny.any()
        assert not np.signbit(tiny).any()


def test_an_asset_named_like_a_technology_keeps_its_own_column():
    case = make_case([3], pv=[site()], balancing=[unit("PV")])
    solution = make_solution(case, pv_capacity=1, pv_generation=1, balancing_generation=2)
    hour = result_tables(solution).dispatch.iloc[0]
    assert (hour["PV generation (MW)"], hour["PV output (MW)"]) == (1, 2)


def test_zones_are_shown_only_when_there_are_several():
    assert not any("Zone" in table for table in vars(result_tables(sunny_then_dark())).values())
    case = dataclasses.replace(
        make_case([1], balancing=[unit(zone="East"), unit(zone="West")]),
        zones=(Zone(name="East", demand=[1]), Zone(name="West", demand=[2])),
    )
    tables = result_tables(make_solution(case, balancing_capacity=[1, 2], balancing_generation=[[1], [2]]))
    assert tables.capacities["Zone"].tolist() == tables.costs["Zone"].tolist() == ["East", "West"]
    assert tables.dispatch[["Zone", "Gas output (MW)"]].to_numpy().tolist() == [["East", 1], ["West", 2]]
