"""From workbook to plan, each tiny study gives the answer worked out on paper."""

import numpy as np
import pytest

from sdom_xl.case.settings import HydroMode
from sdom_xl.messages import InfeasibleError
from sdom_xl.solving import solve
from tests.builders import make_case, site, store, unit
from tests.model.on_paper import ANSWERS
from tests.model.on_paper.answer import imports


@pytest.mark.parametrize("name", ANSWERS)
def test_the_solver_finds_the_paper_answer(name, from_workbook):
    answer, solution = ANSWERS[name], solve(from_workbook(name))
    assert solution.status == "optimal"
    assert solution.total_cost == pytest.approx(answer.cost, rel=1e-6, abs=1e-6)
    assert solution.lower_bound == pytest.approx(answer.cost, rel=1e-6, abs=1e-6)
    # The audit allows for a large study's rounding; one this small needs hardly any of that.
    assert solution.audit.worst.violation <= 0.1 * solution.audit.worst.tolerance
    for quantity, expected in answer.plan.items():
        found = getattr(solution.plan, quantity).ravel()
        assert found == pytest.approx(np.ravel(expected), abs=1e-5), quantity


def test_every_hydro_mode_has_an_answer():
    assert {answer.case.settings.hydro_mode for answer in ANSWERS.values()} == set(HydroMode)


IMPOSSIBLE = {
    "nothing can supply": make_case([10]),
    "too little can be built": make_case([10], balancing=[unit(max_capacity=9)]),
    "nuclear cannot be turned down": make_case([10], nuclear=[11], pv=[site()]),
    "storage cannot burn a surplus": make_case([10], nuclear=[11], storage=[store(efficiency=0.25)]),
    "only imports for a clean target": make_case([10], clean_target=0.1, **imports([20], [1])),
}


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_an_impossible_study_gets_no_plan(name):
    with pytest.raises(InfeasibleError):
        solve(IMPOSSIBLE[name])
