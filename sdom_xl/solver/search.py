"""Relax, repair and prove: the search for a plan and for a bound that shows how good it is."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sdom_xl.solution import Array
from sdom_xl.solver import highs
from sdom_xl.solver.bounds import Box, Propagator, dual_bound, within_budget
from sdom_xl.solver.program import Answer, Indices, Program
from sdom_xl.solver.record import Record
from sdom_xl.solver.switches import IDLE
from sdom_xl.solver.watch import Watch

LinearMethod = Callable[[Program, Watch, Answer | None], Answer]

# In $/MWh of storage throughput: enough to end idle cycling, too little to matter otherwise.
_TIE_BREAK = 1e-4


class Search:
    def __init__(self, record: Record, solve_lp: LinearMethod, watch: Watch) -> None:
        self.program, self.switches = record.compiled.program, record.compiled.switches
        self.solve_lp, self.watch = solve_lp, watch
        self.record = record
        self.propagator = Propagator(self.program, self.switches)
        self.box = self.propagator.tighten(Box(self.program.lower, self.program.upper), passes=4)

    @property
    def finished(self) -> bool:
        return self.record.proved or self.record.infeasible or self.watch.stop is not None

    def run(self) -> None:
        self.watch.begin("Solving the relaxation")
        relaxed = self._relax(self.program)
        if relaxed.x is not None and relaxed.duals is not None:
            self.record.offer(relaxed.x)
            # A plan that is already proved is worth calming only if the solve can start from it.
            if not self.record.proved or relaxed.restart is not None:
                self.watch.begin("Making it a plan")
                self._repair(relaxed.x, relaxed)
        if not self.finished:
            self.watch.begin("Branching to close the gap")
            self._branch(relaxed)

    def _relax(self, program: Program) -> Answer:
        answer = self.solve_lp(program, self.watch, None)
        self.record.infeasible = answer.status == "infeasible" and self.record.x is None
        if answer.duals is not None:
            self.record.raise_bound(dual_bound(program, answer.duals, self.box)[0])
        return answer

    def _repair(self, x: Array, near: Answer) -> None:
        """Close one side of every switch and solve again; then turn the switches that were set wrongly."""
        assert near.duals is not None
        directions = self._directions(x, self.program.reduced_costs(near.duals))
        cost = self.program.cost.copy()
        cost[self.switches.column[self.switches.tie_break]] += _TIE_BREAK
        previous = np.inf
        while True:
            program = self.program.but(cost=cost, upper=self.switches.close(self.program.upper, directions))
            near = self.solve_lp(program, self.watch, near)
            if near.x is None or near.duals is None:
                return
            self.record.offer(near.x, preferred=True)
            reached = program.objective(near.x)
            turned = self._directions(near.x, program.reduced_costs(near.duals))
            if self.finished or previous - reached < 0.05 * (reached - self.record.bound):
                return
            if np.array_equal(turned, directions):
                return
            previous, directions = reached, turned

    def _directions(self, x: Array, reduced_costs: Array) -> Indices:
        """The way each switch leans; where it is idle, the side that is closer to paying."""
        switches = self.switches
        used = [switches.largest(x, side) for side in (1, -1)]
        gain = np.where(self.box.upper > 0, -reduced_costs, -np.inf)
        lean = switches.lean(x)
        first = np.where(
            np.abs(lean) > IDLE,
            lean > 0,
            np.where(
                np.maximum(*used) > IDLE,
                used[0] > used[1],
                switches.largest(gain, 1) > switches.largest(gain, -1),
            ),
        )
        return np.where(first, 1, -1)

    def _branch(self, relaxed: Answer) -> None:
        """Give binaries to the chains that the relaxation breaks, and to more if the answer breaks those."""
        switches, record, columns = self.switches, self.record, len(self.program.cost)
        chains = np.zeros(switches.chains, dtype=bool)
        x = relaxed.x

        def bounded(bound: float) -> bool:
            record.raise_bound(bound)
            return record.proved

        while not self.finished:
            if record.x is not None:
                floor = dual_bound(self.program, np.zeros(len(self.program.row_lower)), self.box)[0]
                self.box = self.propagator.tighten(
                    within_budget(self.box, self.program.cost, record.cost - floor)
                )
            broken = np.ones(switches.count, dtype=bool) if x is None else switches.broken(x)
            more = broken.reshape(-1, switches.hours).any(axis=1) & ~chains
            if not more.any() and chains.all():
                return
            chains |= more if more.any() else True
            chosen = np.repeat(chains, switches.hours) & switches.undecided(self.box.upper)
            upper = np.where(self.box.upper > 0, self.program.upper, 0.0)
            program = switches.with_binaries(self.program.but(upper=upper), self.box.upper, chosen)
            start = None
            if record.x is not None:
                start = np.r_[record.x, (switches.largest(record.x, 1) > 0)[chosen]]
            answer = highs.solve_milp(
                program,
                int(chosen.sum()),
                start,
                self.watch,
                gap=0.9 * record.wanted_gap,
                found=lambda point: record.offer(point[:columns]),
                bounded=bounded,
            )
            self.record.infeasible = answer.status == "infeasible" and record.x is None
            if answer.x is None or answer.status == "failed":
                return
            x = answer.x[:columns]
            if relaxed.duals is not None and not self.watch.stop:
                self._repair(x, relaxed)
