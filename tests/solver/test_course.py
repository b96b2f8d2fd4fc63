import math
from types import SimpleNamespace

import pytest

from sdom_xl.solver.course import Course


def holds_after(seconds, missing):
    """`missing` gives what is still to close, from the seconds since branching began."""
    incumbent, watch = SimpleNamespace(still_to_close=missing(0)), SimpleNamespace(seconds=100.0)
    course = Course(incumbent, watch)
    for second in range(1, seconds + 1):
        incumbent.still_to_close, watch.seconds = missing(second), 100.0 + second
        holds = course.holds()
    return holds


@pytest.mark.parametrize(
    ("seconds", "missing", "holds"),
    [
        pytest.param(5, lambda t: 0.01, True, id="too soon to tell"),
        pytest.param(20, lambda t: 0.01, False, id="no progress"),
        pytest.param(20, lambda t: 0.01 - 3e-4 * t, True, id="steady progress"),
        pytest.param(20, lambda t: 0.01 - 1e-5 * t, False, id="slow progress"),
        pytest.param(20, lambda t: 0.5 if t < 3 else 0.01, False, id="only early progress"),
        pytest.param(20, lambda t: math.inf, False, id="no plan"),
        pytest.param(20, lambda t: math.inf if t < 15 else 0.5, True, id="a recent first plan"),
    ],
)
def test_it_holds_while_recent_progress_would_close_the_gap(seconds, missing, holds):
    assert holds_after(seconds, missing) is holds
