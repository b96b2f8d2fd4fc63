"""Among plans of equal cost, what is reported does not depend on the method."""

import pytest

from sdom_xl import result_tables, solve
from tests.builders import line, make_case, make_zonal_case, site, unit, zone

EACH_METHOD = pytest.mark.parametrize("hours", [24, 240], ids=["highs", "banded"])


@EACH_METHOD
def test_wind_is_curtailed_before_water_is_spilt(hours):
    wind = site(profile=[1] * hours, existing_capacity=80, max_capacity=80)
    plan = solve(make_case([100] * hours, wind=[wind], hydro=[60] * hours, allow_hydro_spill=True)).plan
    assert (plan.wind_curtailment.mean(), plan.hydro_spill.max()) == pytest.approx((40, 0), abs=1e-3)


@EACH_METHOD
def test_a_line_carries_nothing_between_two_zones_that_curtail(hours):
    sites = [site(zone=name, profile=[1] * hours, min_capacity=200, capex=1) for name in ("North", "South")]
    zones = [zone(name, [100] * hours) for name in ("North", "South")]
    plan = solve(make_zonal_case(zones, [line(forward_limit=50, reverse_limit=9)], wind=sites)).plan
    assert abs(plan.flow).max() < 1e-3


@EACH_METHOD
@pytest.mark.parametrize(("demand", "congested"), [(100, False), (170, True)])
def test_a_full_line_is_congested_only_if_no_other_path_has_room(hours, demand, congested):
    zones = [zone("North", [0] * hours), zone("Middle", [0] * hours), zone("South", [demand] * hours)]
    lines = [
        line("Direct", forward_limit=60),
        line("Out", to_zone="Middle", forward_limit=200),
        line("Back", "South", "Middle", reverse_limit=100),
    ]
    units = [unit(zone="North", fuel_price=1), unit(zone="South", fuel_price=5)]
    table = result_tables(solve(make_zonal_case(zones, lines, balancing=units))).lines
    assert table["Forward congested hours"].tolist() == [hours * congested, 0, 0]
    assert table["Reverse congested hours"].tolist() == [0, 0, hours * congested]
