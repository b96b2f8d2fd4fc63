"""The search for the dispatch that brings a kept plan closest to its demand and its policies."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sdom_xl.case.calendar import year_weight
from sdom_xl.case.settings import CleanBasis
from sdom_xl.messages import Message
from sdom_xl.model.kept_plan import penalty_paid, policy_penalty
from sdom_xl.solution import Array, relative_gap
from sdom_xl.solver.bounds import Box, dual_bound
from sdom_xl.solver.from_pyomo.relaxation import Relaxation
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import TOLERANCE, Answer, Program
from sdom_xl.solver.search import Search
from sdom_xl.solver.watch import Watch

# The penalties can be many times the cost, and the gap that is asked for is one of the cost.
_GAP = 1e-10
_DOUBT = (
    "Another dispatch of the kept plan may come a little closer to demand or to a policy. The either-or "
    "rules for storage and trade kept that from being ruled out."
)


class ClosestDispatch:
    """Solves the relaxation. Its offset then takes out the `least_penalty`, which no dispatch can avoid."""

    def __init__(self, relaxation: Relaxation, linear: LinearSolver, watch: Watch) -> None:
        self.relaxation, self._linear, self._watch = relaxation, linear, watch
        self._relaxed = self._solve(relaxation.compiled.program)
        case, settings = relaxation.case, relaxation.case.settings
        counts_losses = (
            settings.clean_target_basis == CleanBasis.DEMAND_AND_LOSSES and settings.clean_target < 1
        )
        if counts_losses and self._clean_miss(self._relaxed.x):
            # The target is out of reach, and storage would be cycled only to lose energy.
            self.relaxation = Relaxation(
                replace(case, settings=replace(settings, clean_target_basis=CleanBasis.DEMAND))
            )
            self._relaxed = self._solve(self.relaxation.compiled.program)
        self.least_penalty = 0.0 if self._relaxed.x is None else self._penalty(self._relaxed.x)
        compiled = self.relaxation.compiled
        offset = compiled.program.offset - self.least_penalty / compiled.power_unit
        self.relaxation.compiled = replace(compiled, program=compiled.program.but(offset=offset))
        # A lower bound, in $, on the cost of any dispatch that comes as close as the one found
        self.cost_bound = -np.inf
        self.messages: list[Message] = []

    def run(self, search: Search, may_give_up: Callable[[], bool]) -> None:
        incumbent = search.incumbent
        search.run(may_give_up, self._relaxed, lambda: self._is_close_enough(incumbent))
        if self._watch.stop or incumbent.proved or incumbent.x is None:
            return
        if (miss := self._clean_miss(incumbent.x)) and not self._clean_miss(self._relaxed.x):
            self._aim_higher(search, miss)
        excess, unit = self.excess_penalty(incumbent), incumbent.compiled.power_unit
        # An open gap mixes cost and penalties, and must be told apart.
        if not incumbent.proved and excess > 0.01 * (incumbent.cost - incumbent.bound) * unit:
            self.cost_bound = self._cost_bound(incumbent.x, search.box)
            self.messages += [] if self._is_small(excess) else [Message("warning", _DOUBT)]

    def excess_penalty(self, incumbent: Incumbent) -> float:
        """The $ by which the incumbent's objective is more than its cost."""
        assert incumbent.x is not None
        return self._penalty(incumbent.x) - self.least_penalty

    def _is_close_enough(self, incumbent: Incumbent) -> bool:
        """Whether only small misses keep the gap open. A short study is searched to the end all the same."""
        if incumbent.x is None or not self._linear.is_interior(incumbent.compiled.program):
            return False
        excess, unit = self.excess_penalty(incumbent), incumbent.compiled.power_unit
        cost_gap = relative_gap(incumbent.cost * unit - excess, incumbent.bound * unit)
        return self._is_small(excess) and cost_gap <= incumbent.wanted_gap

    def _is_small(self, excess: float) -> bool:
        """Within the gap, as a share of the least penalty or of missing a policy by all demand."""
        case = self.relaxation.case
        on_demand = year_weight(case) * policy_penalty(case) * case.hours * case.typical_demand
        return excess <= case.settings.gap * (self.least_penalty + on_demand)

    def _aim_higher(self, search: Search, miss: float) -> None:
        """A target that is met only by counting losses is missed once storage must go one way at a time."""
        program, row_upper = search.program, search.program.row_upper.copy()
        row_upper[self.relaxation.rows("clean_energy_target")] -= 10 * miss
        stricter = program.but(row_upper=row_upper)
        search.repair.dive(stricter, self._solve(stricter))
        while self._clean_miss(search.incumbent.x) and search.repair.improve():
            pass

    def _cost_bound(self, x: Array, box: Box) -> float:
        """Any price on missing more than `x` does gives a bound, and one near running costs a close one."""
        compiled, case = self.relaxation.compiled, self.relaxation.case
        program, cost = compiled.program, compiled.program.cost.copy()
        offset = program.offset + self.least_penalty / compiled.power_unit
        for penalty, variable in self.relaxation.model.penalties:
            span = compiled.spans[variable.name]
            cost[span] = min(penalty, 2.5 * year_weight(case) * policy_penalty(case)) / 150
            offset -= float(cost[span] @ x[span])
        priced = program.but(cost=cost, offset=offset)
        duals = self._linear.solve(priced, box, None, 1e-6).duals
        return -np.inf if duals is None else dual_bound(priced, duals, box)[0] * compiled.power_unit

    def _clean_miss(self, x: Array | None) -> float:
        """As a mean over the hours, in the program's units."""
        span = self.relaxation.compiled.spans.get("clean_target_miss")
        miss = 0.0 if x is None or span is None else float(x[span].mean())
        return miss if miss > TOLERANCE else 0.0

    def _penalty(self, x: Array) -> float:
        return penalty_paid(self.relaxation.model, self.relaxation.compiled.values(x))

    def _solve(self, program: Program) -> Answer:
        answer = self._linear.solve(program, Box(program.lower, program.upper), None, _GAP)
        # With penalties, an early iterate is a worse start for the next solve than none.
        return replace(answer, restart=True) if self._linear.is_interior(program) else answer
