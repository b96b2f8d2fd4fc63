"""The balance, the clean target, sites, balancing units and their costs."""

from tests.builders import make_case, site, store, unit
from tests.model.on_paper.answer import Answer, exports

ANSWERS = {
    # 10 MW at 3 + 1, and 10 MWh at 7 × 2 of fuel + 5: 40 + 190.
    "one unit for one hour": Answer(
        make_case([10], balancing=[unit(capex=3, fixed_om=1, heat_rate=7, fuel_price=2, variable_om=5)]),
        230,
        balancing_capacity=[10],
        balancing_generation=[10],
    ),
    # A MW run for one hour costs 9 from Base and 6 from Peak; for three hours, 11 and 14.
    # Base: 4 × 8 + 12. Peak: 6 × 2 + 6 × 4.
    "base and peak units": Answer(
        make_case(
            [4, 10, 4], balancing=[unit("Base", capex=8, fuel_price=1), unit("Peak", capex=2, fuel_price=4)]
        ),
        80,
        balancing_capacity=[4, 6],
        balancing_generation=[[4, 4, 4], [0, 6, 0]],
    ),
    # Cheap stops at 4 MW (4 × 2) and Dear does the rest (6 × 6). Idle must be built (3 × 2), but its fuel
    # costs more than building and running Dear.
    "unit limits": Answer(
        make_case(
            [10],
            balancing=[
                unit("Cheap", max_capacity=4, capex=1, fuel_price=1),
                unit("Dear", capex=1, fuel_price=5),
                unit("Idle", min_capacity=3, capex=2, fuel_price=9),
            ],
        ),
        50,
        balancing_capacity=[4, 6, 3],
        balancing_generation=[[4], [6], [0]],
    ),
    # Fixed runs flat out (4 × 2) and Dear does the rest (6 × 6).
    "a unit of fixed size": Answer(
        make_case(
            [10],
            balancing=[
                unit("Fixed", min_capacity=4, max_capacity=4, capex=1, fuel_price=1),
                unit("Dear", capex=1, fuel_price=5),
            ],
        ),
        44,
        balancing_generation=[[4], [6]],
    ),
    # Gas may give 5 of the 20 MWh, so PV must give 15, which takes 10 MW: 300 + 5 × (1 + 1).
    "clean target": Answer(
        make_case(
            [10, 10],
            pv=[site(profile=[1, 0.5], capex=30)],
            balancing=[unit(capex=1, fuel_price=1)],
            clean_target=0.75,
        ),
        310,
        pv_capacity=[10],
        balancing_generation=[0, 5],
    ),
    # Free gas may not run, so the dull hour takes 20 MW at 30.
    "all clean": Answer(
        make_case([10, 10], pv=[site(profile=[1, 0.5], capex=30)], balancing=[unit()], clean_target=1),
        600,
        pv_capacity=[20],
        balancing_generation=[0, 0],
    ),
    # 4 MW of nuclear is left over, and only exports can take it, at 2 a MWh. Building costs more.
    "a surplus cannot be thrown away": Answer(
        make_case(
            [10],
            nuclear=[14],
            pv=[site(capex=9)],
            wind=[site(capex=9)],
            balancing=[unit(capex=9)],
            **exports([20], [-2]),
        ),
        8,
        exports=[4],
        pv_generation=[0],
        wind_generation=[0],
    ),
    # At 10%, the CRF of 1, 2 and 3 years is 11/10, 121/210 and 1331/3310.
    # PV serves hour 1 and fills the battery for hour 3: 2 × (121 + 4). Wind serves hour 2: 242 + 8.
    # Battery, 1 MW and 1 MWh: 133.1 + 13.31 + 3. The gas MW is forced and too dear to run: 1100 + 50.
    "each asset's own lifetime at 10%": Answer(
        make_case(
            [1, 1, 1],
            pv=[site(profile=[1, 0, 0], capex=140, transmission_cost=70, fixed_om=4)],
            wind=[site(profile=[0, 1, 0], capex=210, transmission_cost=210, fixed_om=8)],
            balancing=[unit(min_capacity=1, capex=1000, fixed_om=50, fuel_price=900)],
            storage=[store(power_capex=331, energy_capex=33.1, fixed_om=3, lifetime=3)],
            discount_rate=0.1,
            renewable_lifetime=2,
        ),
        1799.41,
        pv_capacity=[2],
        wind_capacity=[1],
        balancing_capacity=[1],
        discharge=[0, 0, 1],
    ),
    # At rate 0 CAPEX is spread evenly. PV: 4 × (60 + 20) / 20. Gas: 6 × 300 / 30.
    "rate 0": Answer(
        make_case(
            [10],
            pv=[site(max_capacity=4, capex=60, transmission_cost=20)],
            balancing=[unit(capex=300, lifetime=30)],
            renewable_lifetime=20,
        ),
        76,
        pv_capacity=[4],
        balancing_capacity=[6],
    ),
    # Nuclear and other renewables meet demand exactly.
    "nothing to build": Answer(make_case([5, 7], nuclear=[4, 4], other_renewables=[1, 3]), 0, hydro=[0, 0]),
    # With no demand, nothing that has a price is built.
    "no demand": Answer(
        make_case([0], pv=[site(capex=1)], balancing=[unit(capex=1)], storage=[store(power_capex=1)]),
        0,
        pv_capacity=[0],
        balancing_capacity=[0],
        discharge_capacity=[0],
    ),
}

for kind in ("pv", "wind"):
    # The second hour takes 20 MW at 1, which leaves 10 MW unused in the first.
    ANSWERS[f"{kind} curtailment"] = Answer(
        make_case([10, 10], **{kind: [site(profile=[1, 0.5], capex=1)]}),
        20,
        **{f"{kind}_capacity": [20], f"{kind}_generation": [10, 10], f"{kind}_curtailment": [10, 0]},
    )
    # Cheap stops at 4 MW (4 × 1), Forced must have 2 (2 × 9), and Near does the rest (4 × 5):
    # Far has the lower CAPEX, but costs 6 with its transmission.
    sites = [
        site("Cheap", max_capacity=4, capex=1),
        site("Forced", min_capacity=2, capex=9),
        site("Near", capex=4, fixed_om=1),
        site("Far", capex=2, transmission_cost=4),
    ]
    ANSWERS[f"{kind} site limits"] = Answer(
        make_case([10], **{kind: sites}), 42, **{f"{kind}_capacity": [4, 2, 4, 0]}
    )

# Gas at 1 a MWh covers 10 MW less what is switched on: nuclear 1, other renewables 2, hydro 4.
for switch, gas in {"nuclear": 4, "other_renewables": 5, "hydro": 7}.items():
    supply = {"nuclear": [1], "other_renewables": [2], "hydro": [4], f"{switch}_activation": 0}
    ANSWERS[f"{switch} off"] = Answer(
        make_case([10], balancing=[unit(fuel_price=1)], **supply), gas, balancing_generation=[gas]
    )
