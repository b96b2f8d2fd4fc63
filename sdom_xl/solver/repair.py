"""Turns a point that may break the either-or rules into a plan: close one side of each, and solve again."""

from __future__ import annotations

import numpy as np

from sdom_xl.solution import Array
from sdom_xl.solver.bounds import Box
from sdom_xl.solver.disjunctions import INTERIOR_TOLERANCE, ZERO_TOLERANCE
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import WIDE, Answer, Indices, Program
from sdom_xl.solver.watch import log

# Tight, because an interior point's distance from the optimum shows as dust in the dispatch.
_PLAN_GAP = 1e-10


class Repair:
    def __init__(self, incumbent: Incumbent, linear: LinearSolver, box: Box) -> None:
        """`box` holds every plan."""
        self._incumbent, self._linear, self._box = incumbent, linear, box
        self._program, self._disjunctions = incumbent.compiled.program, incumbent.compiled.disjunctions
        self._cost = incumbent.compiled.tie_breaking_cost()
        # The latest plan that this made, which need not be the best
        self._latest = Answer("failed")

    def round(self, relaxation: Program, relaxed: Answer, *, alternating: bool = False) -> None:
        x, duals = relaxed.x, relaxed.duals
        assert x is not None and duals is not None
        # A plan that is already proved is worth calming only if the solve can start from it, or if it may
        # have idle flows or spill.
        may_be_idle = np.delete(self._incumbent.compiled.tie_breaks, self._disjunctions.column).any()
        if (
            relaxed.restart is None
            and not may_be_idle
            and self._incumbent.offer(x)
            and self._incumbent.proved
        ):
            return
        leaning = self._directions(x, relaxation.reduced_costs(duals))
        directions = self._alternating(leaning, x) if alternating else leaning
        if alternating and np.array_equal(directions, leaning):
            return
        if not self._attempt(
            directions, Answer("solved", x, duals[: len(self._program.row_hour)], relaxed.restart)
        ):
            self._incumbent.offer(x)

    def complete(self, x: Array) -> None:
        """Repair a point that comes without duals."""
        self._attempt(self._directions(x, self._program.cost), Answer("failed"))

    def turn(self) -> bool:
        """Solve again with the idle disjunctions turned the way that pays. True if that was worth it."""
        program, latest = self._program, self._latest
        if latest.x is None or latest.duals is None:
            return False
        before = program.objective(latest.x)
        if not self._attempt(self._directions(latest.x, program.reduced_costs(latest.duals)), latest):
            return False
        assert self._latest.x is not None
        return before - program.objective(self._latest.x) > 0.05 * abs(before - self._incumbent.bound)

    def _directions(self, x: Array, reduced_costs: Array) -> Indices:
        """The way each disjunction leans; where it is idle, the side that is closer to paying."""
        disjunctions = self._disjunctions
        used = [disjunctions.largest(x, side) for side in (1, -1)]
        gain = np.where(self._box.upper > 0, -reduced_costs, -np.inf)
        pays = disjunctions.largest(gain, 1) > disjunctions.largest(gain, -1)
        undecided = np.where(np.maximum(*used) > ZERO_TOLERANCE, used[0] > used[1], pays)
        lean = disjunctions.net_flow(x)
        return np.where(np.where(np.abs(lean) > ZERO_TOLERANCE, lean > 0, undecided), 1, -1)

    def _alternating(self, directions: Indices, x: Array) -> Indices:
        """Where storage gains by using both sides at once, take turns so as to follow its state of charge."""
        disjunctions, turns = self._disjunctions, directions.copy()
        lean = disjunctions.net_flow(x).reshape(-1, disjunctions.hours)
        weighed = np.zeros(len(x))
        weighed[disjunctions.column] = disjunctions.weight * x[disjunctions.column] * ~disjunctions.is_sign
        rise, fall = (disjunctions.largest(weighed, side).reshape(lean.shape) for side in (1, -1))
        # Other supply can usually be curtailed for a charge that is dropped, but not found for a discharge.
        may_rise = (disjunctions.largest(x, 1) >= disjunctions.largest(x, -1)).reshape(lean.shape)
        for chain, both in enumerate(np.minimum(rise, fall) > INTERIOR_TOLERANCE):
            behind, up, down = 0.0, rise[chain].max(), fall[chain].max()
            for hour in np.flatnonzero(both).tolist():
                behind += lean[chain, hour]
                rising = may_rise[chain, hour] and behind > (up - down) / 2
                behind -= up if rising else -down
                turns[chain * disjunctions.hours + hour] = 1 if rising else -1
        return turns

    def _attempt(self, directions: Indices, near: Answer) -> bool:
        """Offer the incumbent the cheapest plan with these directions. False if none was found."""
        free = self._program.but(
            cost=self._cost, upper=self._disjunctions.close(self._program.upper, directions)
        )
        for program in (*self._held(free, near.x), free):
            answer = self._linear.solve(program, self._box, near, _PLAN_GAP)
            if answer.x is not None and self._incumbent.offer(answer.x, preferred=True):
                log.info(
                    "A plan costs %.9g",
                    self._program.objective(answer.x) * self._incumbent.compiled.power_unit,
                )
                self._latest = answer
                self._sweep_capacities(free)
                return True
            if answer.status == "stopped":
                break
        return False

    def _sweep_capacities(self, program: Program) -> None:
        """A technology that almost pays can be left with a few kW. A plan without them wins a tie."""
        x = self._latest.x
        assert x is not None
        for held in self._held(program, x):
            specks = (program.column_hour == WIDE) & (x - held.upper > ZERO_TOLERANCE)
            if specks.any():
                answer = self._linear.solve(held, self._box, self._latest, _PLAN_GAP)
                if answer.x is not None:
                    self._incumbent.offer(answer.x, preferred=True)

    def _held(self, program: Program, x: Array | None) -> list[Program]:
        """With capacities at a limit held there, most sites and technologies drop out, and leave no dust."""
        if x is None or not self._linear.is_interior(program):
            return []
        near = min(INTERIOR_TOLERANCE, 10 * self._incumbent.wanted_gap)
        wide = (program.column_hour == WIDE) & (program.upper - program.lower > 10 * near)
        low, high = wide & (x - program.lower < near), wide & (program.upper - x < near)
        held = program.but(
            lower=np.where(high, program.upper, program.lower),
            upper=np.where(low, program.lower, program.upper),
        )
        return [held] if (low | high).any() else []
