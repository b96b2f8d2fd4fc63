"""Turns a point that may violate disjunctions into a plan: close one side of each, and solve again."""

import numpy as np

from sdom_xl.solution import Array
from sdom_xl.solver.bounds import Box
from sdom_xl.solver.disjunctions import INTERIOR_TOLERANCE, ZERO_TOLERANCE
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import WIDE, Answer, Indices, Program
from sdom_xl.solver.watch import log

# Tight, because an interior point's distance from the optimum shows as tiny flows in the dispatch.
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
        # A plan that is already proved is solved again with the tie-break cost only if that solve has a
        # warm start, or if the plan may have needless flows or spill.
        may_be_idle = np.delete(self._incumbent.compiled.tie_breaks, self._disjunctions.column).any()
        needs_no_tie_break = relaxed.restart is None and not may_be_idle
        if needs_no_tie_break and self._incumbent.offer(x) and self._incumbent.proved:
            return
        rounded = self._directions(x, relaxation.reduced_costs(duals))
        directions = self._alternating(rounded, x) if alternating else rounded
        if alternating and np.array_equal(directions, rounded):
            return
        near = Answer("solved", x, duals[: len(self._program.row_hour)], relaxed.restart)
        if not self._attempt(directions, near):
            self._incumbent.offer(x)

    def complete(self, x: Array) -> None:
        """Repair a point that comes without duals."""
        self._attempt(self._directions(x, self._program.cost), Answer("failed"))

    def improve(self) -> bool:
        """Solve again with idle disjunctions set by their reduced costs. True if that cut the gap by 5%."""
        program, latest = self._program, self._latest
        if latest.x is None or latest.duals is None:
            return False
        before = program.objective(latest.x)
        if not self._attempt(self._directions(latest.x, program.reduced_costs(latest.duals)), latest):
            return False
        assert self._latest.x is not None
        return before - program.objective(self._latest.x) > 0.05 * abs(before - self._incumbent.bound)

    def _directions(self, x: Array, reduced_costs: Array) -> Indices:
        """The side of each disjunction's net flow; where it is idle, the one with lower reduced cost."""
        disjunctions = self._disjunctions
        used = [disjunctions.largest(x, side) for side in (1, -1)]
        gain = np.where(self._box.upper > 0, -reduced_costs, -np.inf)
        first_is_cheaper = disjunctions.largest(gain, 1) > disjunctions.largest(gain, -1)
        undecided = np.where(np.maximum(*used) > ZERO_TOLERANCE, used[0] > used[1], first_is_cheaper)
        net_flow = disjunctions.net_flow(x)
        return np.where(np.where(np.abs(net_flow) > ZERO_TOLERANCE, net_flow > 0, undecided), 1, -1)

    def _alternating(self, directions: Indices, x: Array) -> Indices:
        """Where storage gains by using both sides at once, alternate them to follow its state of charge."""
        disjunctions, alternated = self._disjunctions, directions.copy()
        net_flow = disjunctions.net_flow(x).reshape(-1, disjunctions.hours)
        weighted = np.zeros(len(x))
        weighted[disjunctions.column] = disjunctions.weight * x[disjunctions.column] * ~disjunctions.is_sign
        rise, fall = (disjunctions.largest(weighted, side).reshape(net_flow.shape) for side in (1, -1))
        # Other supply can usually be curtailed for a charge that is dropped, but not found for a discharge.
        may_rise = (disjunctions.largest(x, 1) >= disjunctions.largest(x, -1)).reshape(net_flow.shape)
        for group, both in enumerate(np.minimum(rise, fall) > INTERIOR_TOLERANCE):
            shortfall, up, down = 0.0, rise[group].max(), fall[group].max()
            for hour in np.flatnonzero(both).tolist():
                shortfall += net_flow[group, hour]
                rising = may_rise[group, hour] and shortfall > (up - down) / 2
                shortfall -= up if rising else -down
                alternated[group * disjunctions.hours + hour] = 1 if rising else -1
        return alternated

    def _attempt(self, directions: Indices, near: Answer) -> bool:
        """Offer the incumbent the cheapest plan with these directions. False if none was found."""
        upper = self._disjunctions.close(self._program.upper, directions)
        free = self._program.but(cost=self._cost, upper=upper)
        for program in (*self._with_fixed_capacities(free, near.x), free):
            answer = self._linear.solve(program, self._box, near, _PLAN_GAP)
            if answer.x is not None and self._incumbent.offer(answer.x, preferred=True):
                cost = self._program.objective(answer.x) * self._incumbent.compiled.power_unit
                log.info("A plan costs %.9g", cost)
                self._latest = answer
                self._drop_negligible_capacities(free)
                return True
            if answer.status == "stopped":
                break
        return False

    def _drop_negligible_capacities(self, program: Program) -> None:
        """An almost economic technology can be left with a few kW. A plan without them wins a tie."""
        x = self._latest.x
        assert x is not None
        for fixed in self._with_fixed_capacities(program, x):
            negligible = (program.column_hour == WIDE) & (x - fixed.upper > ZERO_TOLERANCE)
            if negligible.any():
                answer = self._linear.solve(fixed, self._box, self._latest, _PLAN_GAP)
                if answer.x is not None:
                    self._incumbent.offer(answer.x, preferred=True)

    def _with_fixed_capacities(self, program: Program, x: Array | None) -> list[Program]:
        """Fix the capacities that are near a bound, so that most sites drop out and end exactly there."""
        if x is None or not self._linear.is_interior(program):
            return []
        near = min(INTERIOR_TOLERANCE, 10 * self._incumbent.wanted_gap)
        wide = (program.column_hour == WIDE) & (program.upper - program.lower > 10 * near)
        low, high = wide & (x - program.lower < near), wide & (program.upper - x < near)
        fixed = program.but(
            lower=np.where(high, program.upper, program.lower),
            upper=np.where(low, program.lower, program.upper),
        )
        return [fixed] if (low | high).any() else []
