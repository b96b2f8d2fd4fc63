"""Limits that contradict something, and a clean target that misleads."""

from dataclasses import replace

import pytest

from sdom_xl import solve
from sdom_xl.case.inputs import Limit, Quantity
from sdom_xl.case.settings import CleanBasis
from tests.builders import make_case, site, store, unit
from tests.diagnosis.explain import errors, with_settings
from tests.model.on_paper.answer import exports


def limited(*limits):
    stores = [store("A", max_power=3000, power_capex=1), store("B", max_power=1000, power_capex=1)]
    gas = unit(emission_rate=0.5, existing_capacity=20, min_output=0.25)
    rows = [
        Limit(id=name, quantity=Quantity(what), assets=assets, **side) for name, what, assets, side in limits
    ]
    return replace(make_case([10, 10], balancing=[gas], storage=stores), limits=tuple(rows))


def texts(case):
    return " ".join(message.text for message in errors(case))


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (
            ("Battery mandate", "Capacity", "Storage/*", {"at_least": 6000}),
            "needs 6,000 MW, but the stores it covers allow 4,000",
        ),
        (
            ("Phase-out", "Capacity", "Balancing/*", {"at_most": 5}),
            "allows 5 MW, but the units it covers must have 20",
        ),
        (
            ("Carbon", "Emissions", "Balancing/*", {"at_most": 1}),
            "allows 1 t, but the units it covers must have 5",
        ),
        (
            ("Growth", "New capacity", "Balancing/*", {"at_least": 990}),
            "needs 990 MW, but the units it covers allow 980",
        ),
    ],
)
def test_a_limit_that_its_own_assets_rule_out_is_named(limit, expected):
    assert f"{limit[0]} {expected}" in texts(limited(limit))


def test_two_limits_that_contradict_each_other_are_both_named():
    text = texts(
        limited(
            ("Mandate", "Capacity", "Storage/*", {"at_least": 3500}),
            ("Connection", "Capacity", "Storage/A", {"at_most": 2000}),
            ("Idle", "Output", "Balancing/*", {"at_most": 1e6}),
        )
    )
    assert "Mandate" in text
    assert "Connection" in text
    assert "Idle" not in text


def test_a_limit_that_demand_rules_out_is_given_its_least_value():
    assert "Raise At most to 10 t" in texts(limited(("Carbon", "Emissions", "Balancing/*", {"at_most": 7})))


def warnings(case):
    return [m.text for m in solve(case).messages if "Clean target basis" in m.text]


def test_losses_that_make_room_for_gas_are_pointed_out():
    case = make_case(
        [100, 100],
        pv=[site(profile=[1, 0], capex=1)],
        balancing=[unit(fuel_price=1)],
        storage=[store(efficiency=0.25, energy_capex=100)],
        clean_target=0.8,
    )
    # With d discharged, 100 - d = 0.2 × (200 + 3d), so d = 37.5 and gas gives 62.5 of 200.
    (text,) = warnings(case)
    assert "68.75% clean on demand alone" in text
    assert not warnings(with_settings(case, clean_target_basis=CleanBasis.DEMAND))


def test_a_target_of_zero_is_named_only_where_it_holds_exports_back():
    def selling_at(price):
        return make_case([10], balancing=[unit(fuel_price=20)], **exports([5], [price]))

    (text,) = warnings(selling_at(30))
    assert "costs $50 less" in text
    assert "No target" in text
    assert not warnings(selling_at(10))
    assert not warnings(with_settings(selling_at(30), clean_target_basis=CleanBasis.NO_TARGET))
