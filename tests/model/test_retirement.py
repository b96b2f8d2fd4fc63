import numpy as np

from sdom_xl.model import build_model, read_plan
from tests.model.on_paper import ANSWERS


def test_capacity_that_a_solver_replaces_at_no_cost_is_reported_as_kept():
    case = ANSWERS["retirement at a CAPEX of 0"].case
    model = build_model(case)
    solved = {"balancing.capacity": [10.0, 0], "balancing.retired": [15.0, 0]}
    plan = read_plan(model, case, lambda variable: np.array(solved.get(variable.name, [0.0] * len(variable))))
    assert plan.balancing_retired.tolist() == [5, 0]
