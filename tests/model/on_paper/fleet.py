"""Existing capacity, minimum builds and tax credits."""

from tests.builders import make_case, site, store, unit
from tests.model.on_paper.answer import Answer

DEAR_GAS = [unit(fuel_price=100)]


def shifted(**changes):
    """10 MW of nuclear in the first hour must wait for the second."""
    return make_case([0, 10], nuclear=[10, 0], storage=[store(**changes)])


ANSWERS = {
    # 6 new MW at 10, and all 10 MW at 1.
    "existing unit": Answer(
        make_case([10], balancing=[unit(existing_capacity=4, capex=10, fixed_om=1)]),
        70,
        balancing_capacity=[10],
    ),
    # Nothing retires, so 15 MW pay their fixed O&M.
    "an existing unit stays": Answer(
        make_case([10], balancing=[unit(existing_capacity=15, capex=10, fixed_om=1)]),
        15,
        balancing_capacity=[15],
    ),
    # Power: 6 new MW at 3, and 10 MW at 1. Energy: 8 new MWh at 2.
    "existing storage": Answer(
        shifted(existing_power=4, existing_energy=2, power_capex=3, energy_capex=2, fixed_om=1),
        44,
        discharge_capacity=[10],
        energy_capacity=[10],
    ),
    # The existing hour of storage is shorter than what can be bought, and is left so. 6 new MW bring 24 MWh.
    "durations are for new storage": Answer(
        shifted(existing_power=4, existing_energy=4, min_duration=4, power_capex=3, energy_capex=1),
        42,
        energy_capacity=[28],
    ),
    # More exists than is needed. Half of 1 on 14 MW of charge, and half on 12 MW of discharge.
    "existing storage stays": Answer(
        shifted(
            coupled=False,
            existing_power=12,
            existing_charge_power=14,
            existing_energy=30,
            power_capex=3,
            energy_capex=2,
            fixed_om=1,
        ),
        13,
        charge_capacity=[14],
        discharge_capacity=[12],
        energy_capacity=[30],
    ),
    # 15 MW, of which 11 are new at 3.
    "min storage power": Answer(
        shifted(min_power=15, existing_power=4, existing_energy=10, power_capex=3),
        33,
        discharge_capacity=[15],
    ),
    # 30% of 10 MW at 10, but not of the fixed O&M: 70 + 10.
    "investment credit for a unit": Answer(
        make_case([10], balancing=[unit(capex=10, fixed_om=1, investment_credit=0.3)]), 80
    ),
    # Half of 30 for power and 20 for energy.
    "investment credit for storage": Answer(
        shifted(power_capex=3, energy_capex=2, investment_credit=0.5), 25
    ),
    # $1 a year for one year is worth half as much as for two, at no discount. 10 MW at 8 / 2, less 10 × 1.
    "production credit period": Answer(
        make_case(
            [10], pv=[site(capex=8)], pv_production_credit=2, production_credit_years=1, renewable_lifetime=2
        ),
        30,
    ),
}

for kind in ("pv", "wind"):
    # The 4 MW count toward the max of 7. 3 new MW at 8 + 2, 7 MW at 1, and 3 MWh of gas at 100.
    existing = site(existing_capacity=4, max_capacity=7, capex=8, transmission_cost=2, fixed_om=1)
    ANSWERS[f"existing {kind}"] = Answer(
        make_case([10], balancing=DEAR_GAS, **{kind: [existing]}), 337, **{f"{kind}_capacity": [7]}
    )
    # The credit halves the CAPEX of the 6 new MW, but not their connection: 6 × (60 + 30). Gas would win
    # without it.
    credited = site(existing_capacity=4, capex=120, transmission_cost=30, investment_credit=0.5)
    ANSWERS[f"investment credit for {kind}"] = Answer(
        make_case([10], balancing=DEAR_GAS, **{kind: [credited]}), 540, **{f"{kind}_capacity": [10]}
    )
    # 10 MW at 8. Of 20 MWh available 14 are used, and only those earn 3.
    ANSWERS[f"production credit for {kind}"] = Answer(
        make_case([10, 4], **{kind: [site(profile=[1, 1], capex=8)], f"{kind}_production_credit": 3}),
        38,
        **{f"{kind}_curtailment": [0, 6]},
    )
