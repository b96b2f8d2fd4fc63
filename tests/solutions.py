"""Solutions made by hand, so that the reports can be tested without a solver."""

import datetime as dt

import numpy as np

from sdom_xl.case.settings import TradeMode
from sdom_xl.report.audit import audit
from sdom_xl.report.costs import total_cost
from sdom_xl.solution import Plan, Solution
from tests.builders import make_case, site, store, unit


def make_solution(case, ending="proved", lower_bound=None, messages=(), **numbers):
    """`numbers` holds the arrays of the plan that are not all zero."""
    by_zone = ("pv_generation", "pv_curtailment", "wind_generation", "wind_curtailment", "hydro")
    shapes = {"pv_capacity": len(case.pv), "wind_capacity": len(case.wind)}
    shapes |= {"balancing_capacity": len(case.balancing)}
    shapes |= {"balancing_generation": (len(case.balancing), case.hours)}
    shapes |= dict.fromkeys(("charge_capacity", "discharge_capacity", "energy_capacity"), len(case.storage))
    shapes |= dict.fromkeys(("charge", "discharge", "state_of_charge"), (len(case.storage), case.hours))
    shapes |= dict.fromkeys((*by_zone, "imports", "exports"), (len(case.zones), case.hours))
    shapes |= dict.fromkeys(("unserved", "hydro_spill"), (len(case.zones), case.hours))
    shapes |= {"line_expansion": len(case.lines), "flow": (len(case.lines), case.hours)}
    plan = Plan(**{key: np.zeros(shape) + numbers.pop(key, 0.0) for key, shape in shapes.items()})
    assert not numbers
    return Solution(
        case=case,
        plan=plan,
        audit=audit(case, plan, total_cost(case, plan)),
        lower_bound=lower_bound,
        ending=ending,
        method="By hand",
        seconds=1.25,
        finished=dt.datetime(2030, 5, 6, 7, 8),
        messages=tuple(messages),
    )


def sunny_then_dark(battery="Battery", **options):
    """Two hours that cost $1,399: PV 1,000, gas 220, storage 180 and imports 14, less exports 15.

    Nuclear gives 3 MW throughout.
    Hour 1: of 100 MW of PV, 10 meets demand, 40 charges, 5 is exported and 45 is curtailed.
    Hour 2: 10 MW comes back from storage, 8 from gas and 2 from imports.
    """
    case = make_case(
        [13, 23],
        pv=[
            site("North", [1, 0], capex=6, transmission_cost=1, fixed_om=3),
            site("South", [0.5, 0], capex=5),
            site("Unbuilt", [1, 0], capex=99),
        ],
        balancing=[unit(capex=10, fuel_price=15, variable_om=2.5)],
        storage=[store(battery, efficiency=0.25, coupled=False, power_capex=4, energy_capex=4)],
        nuclear=[1.5, 1.5],
        nuclear_activation=2.0,
        import_mode=TradeMode.CAPACITY_ONLY,
        import_limit=[9, 9],
        import_price=[7, 7],
        export_mode=TradeMode.CAPACITY_ONLY,
        export_limit=[9, 9],
        export_price=[3, 3],
    )
    solution = make_solution(
        case,
        pv_capacity=[80, 40, 0],
        pv_generation=[55, 0],
        pv_curtailment=[45, 0],
        balancing_capacity=8,
        balancing_generation=[0, 8],
        charge_capacity=40,
        discharge_capacity=10,
        energy_capacity=20,
        charge=[40, 0],
        discharge=[0, 10],
        state_of_charge=[20, 0],
        imports=[0, 2],
        exports=[5, 0],
        **options,
    )
    assert solution.audit.passed
    return solution
