"""Chooses the method for each linear program, and falls back on HiGHS."""

from collections.abc import Callable
from typing import Any

from sdom_xl.solution import Array
from sdom_xl.solver import banded, highs
from sdom_xl.solver.bounds import Box, proves_infeasible
from sdom_xl.solver.program import Answer, Program
from sdom_xl.solver.watch import Watch, log

# Below this many hours the simplex method is as quick, and exact.
BANDED_FROM_HOURS = 240


class LinearSolver:
    def __init__(self, watch: Watch, *, highs_only: bool) -> None:
        self._watch = watch
        self._highs_only = highs_only
        self._used: dict[str, None] = {}
        self.solves = 0

    @property
    def name(self) -> str:
        return " and ".join(self._used) or "HiGHS"

    def is_interior(self, program: Program) -> bool:
        return not self._highs_only and program.hours >= BANDED_FROM_HOURS

    def solve(
        self,
        program: Program,
        box: Box,
        near: Answer | None,
        gap: float,
        should_stop: Callable[[Array], bool] | None = None,
    ) -> Answer:
        """Here "infeasible" means that no point of `box` is feasible.

        The banded method ends as "stopped" if `should_stop` accepts the duals of an early iterate.
        """
        self.solves += 1
        if self.is_interior(program):
            answer = banded.solve_lp(program, self._watch, near, gap, should_stop)
            if answer.status == "failed" and proves_infeasible(program, answer.duals, box):
                answer = Answer("infeasible")
            if answer.status != "failed":
                self._used["Banded interior point"] = None
                return answer
            log.info("The banded method did not solve this program, so HiGHS takes over")
        return self.solve_with_highs(program, near)

    def solve_with_highs(self, program: Program, near: Answer | None = None) -> Answer:
        self._used["HiGHS"] = None
        return highs.solve_lp(program, self._watch, near)

    def branch(self, program: Program, binaries: int, start: Array | None, **options: Any) -> Answer:
        self._used["HiGHS"] = None
        return highs.solve_milp(program, binaries, start, self._watch, **options)
