"""Relax, repair and prove: the search for a plan and for a bound that shows how good it is."""

from __future__ import annotations

import numpy as np

from sdom_xl.solution import Array
from sdom_xl.solver.bounds import Box, Propagator, dual_bound, within_budget
from sdom_xl.solver.disjunctions import INTERIOR_TOLERANCE
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import WIDE, Answer, Mask, Program
from sdom_xl.solver.ratings import Ratios, held_to, split_by_ratio
from sdom_xl.solver.repair import Repair
from sdom_xl.solver.watch import Watch, log

# The splits that may go by without closing a tenth of the gap. Over many hours, branching is no way out.
_IDLE_SPLITS, _IDLE_SPLITS_WHEN_LONG, _LONG_HOURS = 3, 8, 2000


class Search:
    def __init__(self, incumbent: Incumbent, linear: LinearSolver, watch: Watch) -> None:
        self.program, self.disjunctions = incumbent.compiled.program, incumbent.compiled.disjunctions
        self.incumbent, self.linear, self.watch = incumbent, linear, watch
        self.propagator = Propagator(self.program, self.disjunctions)
        # Holds every plan that costs less than `cutoff`; the others do not matter to the proof.
        self.box = self.propagator.tighten(Box(self.program.lower, self.program.upper), passes=4)
        self.cutoff = np.inf
        self.repair = Repair(incumbent, linear, self.box)
        # The latest relaxation that holds the whole box, and its answer
        self.relaxation, self.relaxed = self.program, Answer("failed")

    @property
    def finished(self) -> bool:
        return self.incumbent.proved or self.incumbent.infeasible or self.watch.stop is not None

    def run(self) -> None:
        self.watch.begin("Solving the relaxation")
        if self._relax(self.program):
            self.watch.begin("Making it a plan")
            self.repair.round(self.relaxation, self.relaxed)
            if not self.finished:
                self.watch.begin("Closing the gap")
                self._settle_signs()
                self._polish(self.relaxation, self.relaxed)
                self._split_ratings()
        if not self.finished:
            self.watch.begin("Branching to close the gap")
            self._branch()

    def find_a_plan(self) -> None:
        """Only the first two steps, with no proof."""
        if self._relax(self.program):
            self.repair.round(self.relaxation, self.relaxed)
            self._turn()

    def _prove(self, bound: float) -> bool:
        """Take a bound on the plans in the box."""
        if bound == self.cutoff == np.inf:
            self.incumbent.infeasible = self.incumbent.x is None
        else:
            self.incumbent.raise_bound(min(bound, self.cutoff))
        return self.incumbent.proved

    def _bounded(self, program: Program, near: Answer) -> tuple[float, Answer]:
        answer = self.linear.solve(program, self.box, near, min(self.incumbent.wanted_gap / 100, 1e-5))
        if answer.status == "infeasible":
            return np.inf, answer
        return -np.inf if answer.duals is None else dual_bound(program, answer.duals, self.box)[0], answer

    def _relax(self, program: Program) -> bool:
        bound, answer = self._bounded(program, self.relaxed)
        self._prove(bound)
        if answer.x is not None:
            log.info(
                "No plan costs less than %.9g", self.incumbent.bound * self.incumbent.compiled.power_unit
            )
            self.relaxation, self.relaxed = program, answer
        return answer.x is not None

    def _broken_chains(self, x: Array | None) -> Mask:
        if x is None:
            return np.ones(self.disjunctions.chains, dtype=bool)
        return (
            self.disjunctions.broken(x, INTERIOR_TOLERANCE).reshape(-1, self.disjunctions.hours).sum(axis=1)
            > 0
        )

    def _undecided(self, chains: Mask) -> Mask:
        return np.repeat(chains, self.disjunctions.hours) & self.disjunctions.undecided(self.box.upper)

    def _narrowed(self) -> Program:
        """The program, less the capacities that cannot beat the best plan and the sides that this closes."""
        program = self.program
        if self.incumbent.x is not None:
            # Plans that are cheaper by less than the gap asked for need not be ruled out.
            worthwhile = 0.98 * self.incumbent.wanted_gap * abs(self.incumbent.cost)
            self.cutoff = min(self.cutoff, self.incumbent.cost - worthwhile)
            for priced, duals in (
                (program, np.zeros(len(program.row_hour))),
                (self.relaxation, self.relaxed.duals),
            ):
                if duals is not None:
                    floor, slopes = dual_bound(priced, duals, self.box)
                    self.box = self.propagator.tighten(
                        within_budget(self.box, slopes, self.cutoff - floor), passes=2
                    )
        # The box's other bounds follow from these, and stating them would only slow the solve.
        wide, box = program.column_hour == WIDE, self.box
        return program.but(
            lower=np.where(wide, box.lower, program.lower),
            upper=np.where(wide | (box.upper <= 0), box.upper, program.upper),
        )

    def _settle_signs(self) -> None:
        """Narrower capacities settle more hours' signs, which raises the bound, which narrows them more."""
        signs = np.zeros(self.disjunctions.chains, dtype=bool)
        signs[self.disjunctions.disjunction[self.disjunctions.is_sign] // self.disjunctions.hours] = True
        chains = signs & self._broken_chains(self.relaxed.x)
        while chains.any() and not self.finished:
            before = self.incumbent.bound
            narrowed = self._narrowed()
            if not self._relax(
                narrowed.with_rows(*self.disjunctions.cuts(self.box.upper, self._undecided(chains)))
            ):
                return
            self.repair.round(self.relaxation, self.relaxed)
            if self.incumbent.x is None or self.incumbent.bound - before < 0.1 * (
                self.incumbent.cost - before
            ):
                return
            # A small miss is closed more cheaply from the plan's side.
            if self.incumbent.gap < 1.5 * self.incumbent.wanted_gap:
                self._turn()

    def _polish(self, relaxation: Program, relaxed: Answer) -> None:
        if not self.finished:
            self.repair.round(relaxation, relaxed, alternating=True)
        self._turn()

    def _turn(self) -> None:
        while not self.finished and self.repair.turn():
            pass

    def _split_ratings(self) -> None:
        """A small tree of relaxations, in which the one with the lowest bound is split next."""
        incumbent, whole = self.incumbent, self.relaxation
        leaves: list[tuple[float, Ratios, Answer]] = [(incumbent.bound, {}, self.relaxed)]
        bounds, polish_after = [incumbent.bound], 0
        patience = _IDLE_SPLITS_WHEN_LONG if self.program.hours > _LONG_HOURS else _IDLE_SPLITS
        while not self.finished:
            floor, ratios, answer = leaves.pop(0)
            halves = (
                [] if answer.x is None else split_by_ratio(ratios, self.disjunctions, answer.x, incumbent.x)
            )
            if not halves:
                return
            for half in halves:
                bound, solved = self._bounded(held_to(half, whole, self.disjunctions), Answer("failed"))
                leaves.append((max(bound, floor), half, solved))
            leaves.sort(key=lambda leaf: leaf[0])
            floor, ratios, answer = leaves[0]
            self._prove(floor)
            bounds.append(incumbent.bound)
            log.info("No plan costs less than %.9g", incumbent.bound * incumbent.compiled.power_unit)
            if answer.x is not None and len(bounds) > polish_after:
                before = incumbent.cost
                self._polish(held_to(ratios, whole, self.disjunctions), answer)
                if before - incumbent.cost < 0.1 * (before - incumbent.bound):
                    polish_after = 2 * len(bounds)
            # A split that does not pay often makes a later one pay, but not for long.
            if len(bounds) > patience:
                before = bounds[-patience - 1]
                if incumbent.bound - before <= 0.1 * (incumbent.cost - before):
                    return

    def _branch(self) -> None:
        """Give binaries to the chains that the relaxation breaks, and to more if the answer breaks those."""
        disjunctions, incumbent, columns = self.disjunctions, self.incumbent, len(self.program.cost)
        chains = np.zeros(disjunctions.chains, dtype=bool)
        x = self.relaxed.x
        while not self.finished:
            more = self._broken_chains(x) & ~chains
            chains |= more if more.any() else True
            narrowed, chosen = self._narrowed(), self._undecided(chains)
            answer = self.linear.branch(
                disjunctions.with_binaries(narrowed, self.box.upper, chosen),
                int(chosen.sum()),
                None
                if incumbent.x is None
                else np.r_[incumbent.x, (disjunctions.largest(incumbent.x, 1) > 0)[chosen]],
                gap=0.9 * incumbent.wanted_gap,
                found=lambda point: incumbent.offer(point[:columns]),
                bounded=self._prove,
            )
            if answer.status == "infeasible":
                self._prove(np.inf)
            if answer.x is None or self.watch.stop:
                return
            x = answer.x[:columns]
            self.repair.complete(x)
            if chains.all():
                return
