"""A fleet that is merged into blocks has the optimum of the fleet as entered."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from sdom_xl.solver import banded, highs
from sdom_xl.solver.banded.merit_order import Merged, MeritOrder
from sdom_xl.solver.banded.presolve import Presolve
from sdom_xl.solver.bounds import Box, Propagator, dual_bound
from sdom_xl.solver.from_pyomo.relaxation import Relaxation
from sdom_xl.solver.watch import Watch
from tests.builders import make_case
from tests.fleets import HOURS, INPUTS, UNITS, existing, fleet_case


def assert_agrees_with_highs(relaxation):
    program = relaxation.compiled.program
    order = MeritOrder(Presolve(program).reduced)
    assert order.blocks(None).max() < len(order.columns) / 2
    optimum = program.objective(highs.solve_lp(program, Watch()).x)
    answer = banded.solve_lp(program, Watch(), gap=1e-9)
    box = Propagator(program, relaxation.compiled.disjunctions).tighten(Box(program.lower, program.upper), 4)
    assert program.violation(answer.x) < 1e-7
    assert program.objective(answer.x) == pytest.approx(optimum, rel=1e-7)
    assert optimum * (1 - 1e-6) <= dual_bound(program, answer.duals, box)[0] <= optimum * (1 + 1e-9)
    return answer


@pytest.mark.parametrize(
    "zones", [("",), pytest.param(("North", "South"), marks=pytest.mark.slow)], ids=["one zone", "two zones"]
)
@pytest.mark.parametrize("inputs", [(), *((name,) for name in INPUTS), INPUTS], ids=" and ".join)
def test_the_optimum_and_the_bound_are_those_of_the_whole_fleet(inputs, zones):
    assert_agrees_with_highs(Relaxation(fleet_case(len("".join(inputs)), inputs, zones)))


def test_no_unit_runs_while_a_cheaper_one_has_room():
    case = fleet_case(1, ["hourly availability"])
    relaxation = Relaxation(case)
    output = relaxation.plan(assert_agrees_with_highs(relaxation).x).balancing_generation
    most = np.array([np.full(HOURS, asset.availability * asset.max_capacity) for asset in case.balancing])
    price = np.array([[asset.fuel_price] for asset in case.balancing])
    dearest_running = np.where(output > 1e-3, price, 0).max(axis=0)
    assert dearest_running.any()
    assert (dearest_running <= np.where(output < most - 1e-3, price, np.inf).min(axis=0)).all()


def test_unserved_demand_shares_no_block_with_the_units():
    fleet = [existing(f"U{k}", 10, fuel_price=20 + k) for k in range(UNITS)]
    relaxation = Relaxation(make_case([55, 125, 205], balancing=fleet, value_of_lost_load=1e5))
    program = Presolve(relaxation.compiled.program).reduced
    assert program.cost[MeritOrder(program).columns].max() < program.cost.max() / 100
    assert_agrees_with_highs(relaxation)


def test_blocks_that_cannot_be_split_are_not_drawn_for_ever(monkeypatch):
    # Costs too close to tell apart leave a small loss, whatever the blocks.
    calls = []

    def loss(merged, duals):
        calls.append(merged)
        assert len(calls) < 100
        return 1.0

    monkeypatch.setattr(Merged, "loss", loss)
    fleet = [existing(f"U{k}", 10, fuel_price=20 + k) for k in range(UNITS)]
    assert_agrees_with_highs(Relaxation(make_case([55, 125, 205], balancing=fleet)))


def test_memory_does_not_grow_as_hours_times_budget_periods():
    hours = 2000
    water = {"hydro": [10] * hours, "hydro_max": [30] * hours, "hydro_mode": "Custom budget"}
    case = make_case([100] * hours, hydro_budget_hours=2, **water)
    case = replace(case, balancing=tuple(existing(f"U{k}", 10, fuel_price=k + 1) for k in range(20)))
    program = Presolve(Relaxation(case).compiled.program).reduced
    tracemalloc.start()
    order = MeritOrder(program)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(order.columns) == 21 * hours
    assert peak < 200 * len(order.columns)
