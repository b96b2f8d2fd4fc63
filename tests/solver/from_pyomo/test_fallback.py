"""A Pyomo release whose private attributes have changed still gives the same answers."""

import logging
from operator import attrgetter

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sdom_xl import solve
from sdom_xl.example.study import example_case
from sdom_xl.model import build_model
from sdom_xl.solver.from_pyomo import coefficients
from sdom_xl.solver.from_pyomo.compile import compile_model

CHANGES = {f"no {name}": {name: "_gone"} for name in ("_lb", "_ub", "_domain", "_index", "_l_arg", "_r_arg")}
CHANGES["bounds swapped"] = {"_lb": "_ub", "_ub": "_lb"}


def change_pyomo(monkeypatch, names):
    """Pyomo needs its own attributes, so it is the compiler's view of them that changes."""
    monkeypatch.setattr(coefficients, "attrgetter", lambda name: attrgetter(names.get(name, name)))


@pytest.mark.parametrize("change", CHANGES)
def test_the_public_compiler_gives_the_same_program(change, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "sdom_xl")
    model = build_model(example_case().first_hours(8), relaxed=True)
    fast = compile_model(model, 1000.0)
    assert not caplog.text
    change_pyomo(monkeypatch, CHANGES[change])
    public = compile_model(model, 1000.0)

    assert "Pyomo's public one takes over" in caplog.text
    assert (public.spans, public.row_spans) == (fast.spans, fast.row_spans)
    assert_array_equal(public.disjunctions.column, fast.disjunctions.column)
    assert_array_equal(public.program.matrix.toarray(), fast.program.matrix.toarray())
    for name in vars(fast.program).keys() - {"matrix"}:
        assert_allclose(getattr(public.program, name), getattr(fast.program, name), rtol=1e-14)


def test_a_study_solves_to_the_same_cost_without_any_private_attribute(monkeypatch):
    case = example_case().first_hours(24)
    expected = solve(case).audit.total_cost
    change_pyomo(monkeypatch, {name: "_gone" for names in CHANGES.values() for name in names})
    assert solve(case).audit.total_cost == pytest.approx(expected, rel=1e-9)
