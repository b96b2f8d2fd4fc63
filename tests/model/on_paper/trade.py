"""Imports and exports in each mode."""

from sdom_xl.case.settings import HydroMode, TradeMode
from tests.builders import make_case, site, store, unit
from tests.model.on_paper.answer import Answer, exports, imports

OFF, RULE, FREE = TradeMode.OFF, TradeMode.NET_LOAD_RULE, TradeMode.CAPACITY_ONLY


def shortfall(mode):
    return make_case([10], balancing=[unit(fuel_price=5)], **imports([4], [1], mode))


def surplus(mode):
    return make_case([10, 10], pv=[site(profile=[1, 1], capex=1)], **exports([4, 6], [3, 3], mode))


def paid_to_import(mode, kind="pv"):
    """The dull hour takes 20 MW at 1, so the bright one has a surplus, and imports then earn 1 a MWh."""
    return make_case([10, 10], **{kind: [site(profile=[1, 0.5], capex=1)]}, **imports([8, 0], [-1, 0], mode))


def gas_for_export(mode, nuclear=5):
    """Gas at 1 could be sold at 3. PV could turn the shortfall into a surplus, but costs too much."""
    assets = {"pv": [site(capex=100)], "balancing": [unit(fuel_price=1)]}
    return make_case([10], nuclear=[nuclear], **assets, **exports([4], [3], mode))


def imports_for_storage(mode):
    assets = {"balancing": [unit(fuel_price=5)], "storage": [store(power_capex=1)]}
    return make_case([2, 10], **assets, **imports([20, 0], [1, 1], mode))


def both_ways(import_mode, export_mode):
    """Net load is 2, then -1. In both hours up to 4 MW can be bought at 1 and 4 MW sold at 3."""
    trade = imports([4, 4], [1, 1], import_mode) | exports([4, 4], [3, 3], export_mode)
    return make_case([10, 10], nuclear=[8, 11], **trade)


ANSWERS = {
    # Gas does it all: 10 × 5.
    "imports off": Answer(shortfall(OFF), 50, imports=[0]),
    # PV is built for demand alone: 10 × 1.
    "exports off": Answer(surplus(OFF), 10, exports=[0, 0]),
    # Imports earn 8 × 1 and push PV out: 20 - 8.
    "imports in a surplus": Answer(paid_to_import(FREE), 12, imports=[8, 0], pv_curtailment=[18, 0]),
    # Gas covers the shortfall of 5 and no more.
    "no exports in a shortfall": Answer(gas_for_export(RULE), 5, exports=[0], balancing_generation=[5]),
    # Gas 9 × 1, less 4 × 3 of exports.
    "exports in a shortfall": Answer(gas_for_export(FREE), -3, exports=[4], balancing_generation=[9]),
    # Even a target of 0 holds gas to the 10 MWh of demand.
    "a target of 0 still binds": Answer(gas_for_export(FREE, nuclear=0), 10, exports=[0]),
    # Imports stop at the first hour's demand: 2 × 1, and gas 10 × 5.
    "imports within demand": Answer(imports_for_storage(RULE), 52, imports=[2, 0], charge=[0, 0]),
    # 12 × 1 of imports, 10 of them through 10 MW of storage at 1.
    "imports beyond demand": Answer(imports_for_storage(FREE), 22, imports=[12, 0], discharge=[0, 10]),
    # Only the net load is traded: 2 × 1 - 1 × 3.
    "both under the rule": Answer(both_ways(RULE, RULE), -1, imports=[2, 0], exports=[0, 1]),
    # The shortfall hour may resell: 4 × 1 - 3 × 3.
    "only imports under the rule": Answer(both_ways(RULE, FREE), -5, imports=[4, 0], exports=[2, 1]),
    # The surplus hour may resell: 5 × 1 - 4 × 3.
    "only exports under the rule": Answer(both_ways(FREE, RULE), -7, imports=[2, 3], exports=[0, 4]),
    # Both hours resell: 7 × 1 - 6 × 3.
    "neither under the rule": Answer(both_ways(FREE, FREE), -11, imports=[4, 3], exports=[2, 4]),
    # Imports may give 4 of the 10 MWh (4 × 1), and PV the rest (6 × 30).
    "imports are not clean": Answer(
        make_case([10], pv=[site(capex=30)], clean_target=0.6, **imports([20], [1])),
        184,
        imports=[4],
        pv_capacity=[6],
    ),
    # PV costs 4, so neither buying at 9 nor selling at 1 pays, and neither can run backwards: 10 × 4.
    "trade that does not pay": Answer(
        make_case([10], pv=[site(capex=4)], **imports([4], [9]), **exports([4], [1])),
        40,
        imports=[0],
        exports=[0],
    ),
    # Moving at least 10 of the 12 MWh of water into the first hour ends its shortfall, so 2 MW can be sold.
    # Gas makes up 22 - 12 MWh: 10 × 1 - 2 × 9.
    "hydro makes the surplus": Answer(
        make_case(
            [10, 10],
            balancing=[unit(fuel_price=1)],
            hydro_mode=HydroMode.DAILY,
            hydro=[6, 6],
            hydro_max=[20, 20],
            **exports([2, 0], [9, 0], RULE),
        ),
        -8,
        exports=[2, 0],
    ),
}

for kind in ("pv", "wind"):
    # Curtailing does not make a shortfall, so nothing is imported: 20 × 1.
    ANSWERS[f"no imports in a {kind} surplus"] = Answer(paid_to_import(RULE, kind), 20, imports=[0, 0])

for mode in (RULE, FREE):
    # Imports 4 × 1, gas 6 × 5.
    ANSWERS[f"import limit: {mode}"] = Answer(shortfall(mode), 34, imports=[4], balancing_generation=[6])
    # PV 16 × 1, less 10 × 3 of exports.
    ANSWERS[f"export limit: {mode}"] = Answer(surplus(mode), -14, exports=[4, 6], pv_capacity=[16])
