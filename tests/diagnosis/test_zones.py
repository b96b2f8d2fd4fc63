from dataclasses import replace

import pytest

from sdom_xl.case.case import Address, Location
from tests.builders import line, make_case, make_zonal_case, site, store, unit, zone
from tests.diagnosis.explain import errors, explanation, has_plan, quick_proofs, with_settings

# Arithmetic settles a study without storage; with some, only the model can.
both_ways = pytest.mark.parametrize(
    "storage", [[], [store(zone="South", max_power=5)]], ids=["arithmetic", "model"]
)


def with_line(case, **changes):
    return replace(case, lines=(replace(case.lines[0], **changes),))


@both_ways
@pytest.mark.parametrize(
    ("link", "limit", "key"),
    [
        (line(forward_limit=70), "Forward limit", "forward_limit"),
        (line("Link", "South", "North", 500, 70), "Reverse limit", "reverse_limit"),
        (
            line(forward_limit=50, max_expansion=20, capex=1, lifetime=1),
            "Forward limit and Max expansion",
            "max_expansion",
        ),
    ],
)
def test_a_zone_short_behind_a_line_names_the_limit(storage, link, limit, key):
    zones = [zone("North", [10, 10]), zone("South", [100, 100])]
    case = make_zonal_case(zones, [link], balancing=[unit(zone="North")], storage=storage)
    (message,) = errors(
        replace(case, locations={Address("zones", 1, "demand"): Location("Hourly", "C", [3])})
    )
    assert message.cell == "C3"
    assert " in South " in message.text
    assert "60 MWh over" in message.text
    assert f'The limits that bind: {limit} of line "Link".' in message.text
    assert "Value of lost load" in message.text
    assert has_plan(with_line(case, **{key: getattr(link, key) + 30}))
    assert has_plan(with_settings(case, value_of_lost_load=1000))


@both_ways
def test_a_shortage_of_joined_zones_is_not_blamed_on_one_or_on_the_line(storage):
    zones = [zone("North", [100, 100]), zone("South", [100, 100]), zone("Isle", [5, 5])]
    units = [unit(zone="North", max_capacity=170), unit(zone="Isle")]
    case = make_zonal_case(
        zones, [line("Link", "North", "South", 500, 500)], balancing=units, storage=storage
    )
    (message,) = errors(case)
    assert "in North and South together" in message.text
    assert "60 MWh over" in message.text
    assert 'The limits that bind: Max capacity of balancing "North: Gas".' in message.text
    assert has_plan(replace(case, balancing=(unit(zone="North", max_capacity=200), units[1])))


def test_each_short_zone_is_told_only_of_its_own_limits():
    zones = [zone("North", [0, 0]), zone("South", [100, 100]), zone("East", [50, 50])]
    lines = [line("S", "North", "South", 70), line("E", "North", "East", 40)]
    storage = [store(zone=name, max_power=1) for name in ("South", "East")]
    south, east = errors(make_zonal_case(zones, lines, balancing=[unit(zone="North")], storage=storage))
    assert "lacks 60 MWh" in south.text
    assert 'bind: Forward limit of line "S".' in south.text
    assert "lacks 20 MWh" in east.text
    assert 'bind: Forward limit of line "E".' in east.text


@pytest.mark.parametrize("storage", [[], [store(zone="North", max_power=50, max_duration=0)]])
def test_a_surplus_behind_a_line_names_the_limit_and_spill(storage):
    zones = [zone("North", [10, 60], hydro=[100, 0]), zone("South", [200, 200])]
    units = [unit(zone="North"), unit(zone="South")]
    case = make_zonal_case(zones, [line(forward_limit=70)], balancing=units, storage=storage)
    assert bool(quick_proofs(case)) == (not storage)
    text = explanation(case)
    assert "Must-run output in North has nowhere to go" in text
    assert "20 MWh over 1 hour" in text
    assert 'Forward limit of line "Link"' in text
    assert "set Allow hydro spill to Yes" in text
    assert has_plan(with_line(case, forward_limit=90))
    assert has_plan(with_settings(case, allow_hydro_spill=True))


def test_a_surplus_of_joined_zones_is_found_by_arithmetic_and_spill_is_no_cure_for_nuclear():
    zones = [zone("North", [50], nuclear=[120]), zone("South", [50])]
    (message,) = quick_proofs(make_zonal_case(zones, [line(forward_limit=500)]))
    assert "in North and South together" in message.text
    assert "20 MWh over 1 hour" in message.text
    assert "spill" not in message.text


def test_spill_cures_a_budget_above_hydro_max_but_not_one_below_hydro_min():
    def study(**hydro):
        zones = [zone("North", [50, 50]), zone("South", [50, 50], hydro_max=[30, 30], **hydro)]
        units = [unit(zone="North"), unit(zone="South")]
        return make_zonal_case(zones, balancing=units, hydro_mode="Daily budget")

    wet, dry = study(hydro=[40, 40]), study(hydro=[5, 5], hydro_min=[10, 10])
    assert "The hydro budget in South" in explanation(wet)
    assert "Allow hydro spill" in explanation(wet)
    assert has_plan(with_settings(wet, allow_hydro_spill=True))
    assert "spill" not in explanation(dry)
    assert "Hydro min alone needs 20 MWh" in explanation(with_settings(dry, allow_hydro_spill=True))


def test_a_line_that_holds_back_the_clean_share_is_named():
    case = make_zonal_case(
        [zone("North", [0]), zone("South", [100])],
        [line(forward_limit=60)],
        pv=[site(zone="North")],
        balancing=[unit(zone="South")],
        clean_target=0.8,
    )
    text = explanation(case)
    assert "is 60% clean" in text
    assert 'The limits that bind: Forward limit of line "Link".' in text
    assert has_plan(with_line(case, forward_limit=80))


def test_storage_that_cannot_grow_is_held_back_by_its_existing_energy_not_by_max_duration():
    battery = store(max_power=150, existing_power=150, existing_energy=40)
    case = make_case([100, 100], pv=[site(profile=[1, 0])], storage=[battery])
    text = explanation(case)
    assert "lacks 60 MWh" in text
    assert 'Existing energy of storage "Battery"' in text
    assert "Max duration" not in text
    for change in ({"existing_energy": 100}, {"max_power": 151}):
        assert has_plan(replace(case, storage=(replace(battery, **change),)))


def test_a_shortage_is_given_for_the_year_too_when_the_hours_stand_for_one():
    case = make_case([100, 50], balancing=[unit(max_capacity=90)], scale_to_year=True)
    assert "10 MWh (43,800 MWh a year) in 1 of the study's 2 hours" in explanation(case)
