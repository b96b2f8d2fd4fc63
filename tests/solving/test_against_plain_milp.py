import numpy as np
import pytest

from sdom_xl import InfeasibleError, solve
from sdom_xl.solver import linear
from tests.builders import make_case, unit
from tests.random_cases import plain_milp_cost, random_case, random_lever_case

STUDIES = [pytest.param(random_case, seed, id=f"plain-{seed}") for seed in range(200)]
STUDIES += [pytest.param(random_lever_case, seed, id=f"levers-{seed}") for seed in range(150)]


@pytest.mark.parametrize(("study", "seed"), STUDIES)
@pytest.mark.parametrize("banded_from_hours", [linear.BANDED_FROM_HOURS, 1], ids=["highs", "banded"])
def test_relax_and_repair_agrees_with_the_plain_milp(study, seed, banded_from_hours, tmp_path, monkeypatch):
    monkeypatch.setattr(linear, "BANDED_FROM_HOURS", banded_from_hours)
    case = study(seed)
    optimum = plain_milp_cost(case, tmp_path, (".lp", ".mps")[seed % 2])
    if optimum is None:
        with pytest.raises(InfeasibleError):
            solve(case)
        return
    gap = (1e-5, 1e-5, 0.05)[seed % 3]
    solution = solve(case, gap=gap)
    rounding = 1e-6 * max(abs(optimum), 100)
    assert solution.status == "optimal"
    assert solution.gap <= gap
    assert solution.lower_bound <= optimum + rounding
    assert solution.total_cost >= optimum - rounding
    assert not np.minimum(solution.plan.charge, solution.plan.discharge).any()


def test_capacity_that_costs_nothing_is_reported_as_used():
    case = make_case([40, 70], balancing=[unit("Cheap", fuel_price=1), unit("Dear", fuel_price=2)])
    assert solve(case).plan.balancing_capacity.tolist() == [70, 0]
