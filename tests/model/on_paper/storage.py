"""Storage. A round trip of 25% loses half each way: 16 MW in, 8 MWh held, 4 MW out."""

from tests.builders import make_case, site, store, unit
from tests.model.on_paper.answer import Answer, exports


def night(demand=(0, 4), sun=(1, 0), balancing=(), **changes):
    """PV costs 1 a MW. Charge power costs 3 a MW and discharge power 9, energy 3, a MWh discharged 5."""
    values = {"efficiency": 0.25, "coupled": False, "cost_ratio": 0.25}
    values |= {"power_capex": 10, "fixed_om": 2, "energy_capex": 3, "variable_om": 5}
    pv = [site(profile=sun, capex=1)]
    return make_case(demand, pv=pv, balancing=balancing, storage=[store(**values | changes)])


ANSWERS = {
    # PV 16, charge power 16 × 3, discharge power 4 × 9, energy 8 × 3, discharged 4 × 5.
    "decoupled storage": Answer(
        night(),
        144,
        pv_capacity=[16],
        charge_capacity=[16],
        discharge_capacity=[4],
        energy_capacity=[8],
        charge=[16, 0],
        discharge=[0, 4],
        state_of_charge=[8, 0],
    ),
    # The same, with the last hour charging for the first.
    "the horizon wraps around": Answer(
        night(demand=[4, 0], sun=[0, 1]), 144, charge=[0, 16], discharge=[4, 0], state_of_charge=[0, 8]
    ),
    # Discharge power must match the 16 MW of charge power: 144 + 12 × 9.
    "coupled storage": Answer(night(coupled=True), 252, charge_capacity=[16], discharge_capacity=[16]),
    # Eight sunny hours need only 2 MW of PV and charge power, but coupling makes the latter 4:
    # 2 + 4 × 12 + 8 × 3 + 4 × 5.
    "coupled storage that charges slowly": Answer(
        night(demand=[0] * 8 + [4], sun=[1] * 8 + [0], coupled=True),
        94,
        charge_capacity=[4],
        charge=[2] * 8 + [0],
    ),
    # 3 hours at 4 MW draw 24 MWh from the store: 144 + 16 × 3.
    "min duration": Answer(night(min_duration=3), 192, discharge_capacity=[4], energy_capacity=[24]),
    # To empty 8 MWh in half an hour takes 8 MW of discharge power: 144 + 4 × 9.
    "max duration": Answer(night(max_duration=0.5), 180, discharge_capacity=[8], energy_capacity=[8]),
    # 5 cycles in 20 years allow a quarter of a cycle, so 4 MWh out takes 16 MWh: 144 + 8 × 3.
    "cycle limit": Answer(
        night(max_cycles=5, lifetime=20, power_capex=200, energy_capex=60), 168, energy_capacity=[16]
    ),
    # 8 MW of charge power serve half the night (144 / 2), and gas the rest (2 × 100).
    "max charge power": Answer(
        night(max_power=8, balancing=[unit(fuel_price=100)]),
        272,
        charge_capacity=[8],
        discharge=[0, 2],
        balancing_generation=[0, 2],
    ),
    # 16 MW for 1/8 hour allow 4 MWh, which deliver 2. PV 8, charge power 8 × 3, discharge power 16 × 9,
    # energy 4 × 3, discharged 2 × 5: 198, or 99 a MWh. Gas does the rest: 2 × 200.
    "max discharge power": Answer(
        night(max_power=16, max_duration=0.125, balancing=[unit(fuel_price=200)]),
        598,
        discharge_capacity=[16],
        energy_capacity=[4],
        discharge=[0, 2],
    ),
    # 4 MW in and 1 MW out at once would burn the 3 MW surplus for 4. It must be exported instead: 3 × 10.
    "charge or discharge": Answer(
        make_case(
            [10], nuclear=[13], storage=[store(efficiency=0.25, power_capex=1)], **exports([20], [-10])
        ),
        30,
        exports=[3],
        charge=[0],
        discharge=[0],
    ),
    # Discharging d loses 3d, so gas 4 - d may be at most half of 4 + 3d: d = 0.8. PV 3.2 × 1, gas 3.2 × 2.
    "losses count in the clean target": Answer(
        make_case(
            [0, 4],
            pv=[site(profile=[1, 0], capex=1)],
            balancing=[unit(fuel_price=2)],
            storage=[store(efficiency=0.25)],
            clean_target=0.5,
        ),
        9.6,
        discharge=[0, 0.8],
        balancing_generation=[0, 3.2],
    ),
    # 1 MW for three hours costs 10 + 3 from Long and 1 + 15 from Short; for one hour, 11 and 6.
    # Long: 1 MW and 3 MWh, 13. Short: 2 MW and 2 MWh, 12. PV charges 5 MWh over five hours: 1.
    "short and long storage": Answer(
        make_case(
            [0] * 5 + [1, 3, 1],
            pv=[site(profile=[1] * 5 + [0] * 3, capex=1)],
            storage=[
                store("Short", power_capex=1, energy_capex=5),
                store("Long", power_capex=10, energy_capex=1),
            ],
        ),
        26,
        discharge_capacity=[2, 1],
        energy_capacity=[2, 3],
    ),
}
