"""Relax, repair and prove: the search for a plan and for a bound that shows how good it is."""

import numpy as np

from sdom_xl.solution import Array
from sdom_xl.solver.bounds import Box, Propagator, dual_bound, within_budget
from sdom_xl.solver.disjunctions import INTERIOR_TOLERANCE
from sdom_xl.solver.incumbent import Incumbent
from sdom_xl.solver.linear import LinearSolver
from sdom_xl.solver.program import WIDE, Answer, Mask, Program
from sdom_xl.solver.ratings import Ratios, split_by_ratio, with_ratio_limits
from sdom_xl.solver.repair import Repair
from sdom_xl.solver.watch import Watch, log

# How many splits may fail to close a tenth of the gap. Long horizons branch slowly, so get more.
_STALLED_SPLITS, _STALLED_SPLITS_WHEN_LONG, _LONG_HOURS = 3, 8, 2000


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
                self._fix_signs()
                self._polish(self.relaxation, self.relaxed)
                self._split_ratings()
        if not self.finished:
            self.watch.begin("Branching to close the gap")
            self._branch()

    def find_a_plan(self) -> None:
        """Only the first two steps, with no proof."""
        if self._relax(self.program):
            self.repair.round(self.relaxation, self.relaxed)
            self._improve()

    def _prove(self, bound: float) -> bool:
        """Record a lower bound on the plans in the box. True if that proves the gap."""
        if bound == self.cutoff == np.inf:
            self.incumbent.infeasible = self.incumbent.x is None
        else:
            self.incumbent.raise_bound(min(bound, self.cutoff))
        return self.incumbent.proved

    def _log_bound(self) -> None:
        log.info("No plan costs less than %.9g", self.incumbent.bound * self.incumbent.compiled.power_unit)

    def _bounded(self, program: Program, near: Answer) -> tuple[float, Answer]:
        answer = self.linear.solve(program, self.box, near, min(self.incumbent.wanted_gap / 100, 1e-5))
        if answer.status == "infeasible":
            return np.inf, answer
        return -np.inf if answer.duals is None else dual_bound(program, answer.duals, self.box)[0], answer

    def _relax(self, program: Program) -> bool:
        bound, answer = self._bounded(program, self.relaxed)
        self._prove(bound)
        if answer.x is not None:
            self._log_bound()
            self.relaxation, self.relaxed = program, answer
        return answer.x is not None

    def _broken_groups(self, x: Array | None) -> Mask:
        if x is None:
            return np.ones(self.disjunctions.groups, dtype=bool)
        broken = self.disjunctions.broken(x, INTERIOR_TOLERANCE)
        return np.asarray(broken.reshape(-1, self.disjunctions.hours).any(axis=1))

    def _undecided(self, groups: Mask) -> Mask:
        return np.repeat(groups, self.disjunctions.hours) & self.disjunctions.undecided(self.box.upper)

    def _narrowed(self) -> Program:
        """The program, less the capacities that cannot beat the incumbent and the sides that this closes."""
        program = self.program
        if self.incumbent.x is not None:
            # Plans that are cheaper by less than the gap asked for need not be ruled out.
            worthwhile = 0.98 * self.incumbent.wanted_gap * abs(self.incumbent.cost)
            self.cutoff = min(self.cutoff, self.incumbent.cost - worthwhile)
            no_duals = np.zeros(len(program.row_hour))
            for priced, duals in ((program, no_duals), (self.relaxation, self.relaxed.duals)):
                if duals is not None:
                    lower_bound, reduced_costs = dual_bound(priced, duals, self.box)
                    box = within_budget(self.box, reduced_costs, self.cutoff - lower_bound)
                    self.box = self.propagator.tighten(box, passes=2)
        # The box's other bounds follow from these, and stating them would only slow the solve.
        wide, box = program.column_hour == WIDE, self.box
        return program.but(
            lower=np.where(wide, box.lower, program.lower),
            upper=np.where(wide | (box.upper <= 0), box.upper, program.upper),
        )

    def _fix_signs(self) -> None:
        """Tighter capacity bounds fix more hours' signs, which raises the bound and tightens them again."""
        signs = np.zeros(self.disjunctions.groups, dtype=bool)
        signs[self.disjunctions.disjunction[self.disjunctions.is_sign] // self.disjunctions.hours] = True
        groups = signs & self._broken_groups(self.relaxed.x)
        while groups.any() and not self.finished:
            before = self.incumbent.bound
            narrowed = self._narrowed()
            cuts = self.disjunctions.cuts(self.box.upper, self._undecided(groups))
            if not self._relax(narrowed.with_rows(*cuts)):
                return
            self.repair.round(self.relaxation, self.relaxed)
            gain = self.incumbent.bound - before
            if self.incumbent.x is None or gain < 0.1 * (self.incumbent.cost - before):
                return
            # A gap that is only a little too wide is closed more cheaply by a better plan.
            if self.incumbent.gap < 1.5 * self.incumbent.wanted_gap:
                self._improve()

    def _polish(self, relaxation: Program, relaxed: Answer) -> None:
        if not self.finished:
            self.repair.round(relaxation, relaxed, alternating=True)
        self._improve()

    def _improve(self) -> None:
        while not self.finished and self.repair.improve():
            pass

    def _split_ratings(self) -> None:
        """A small tree of relaxations, in which the one with the lowest bound is split next."""
        incumbent, whole = self.incumbent, self.relaxation
        leaves: list[tuple[float, Ratios, Answer]] = [(incumbent.bound, {}, self.relaxed)]
        bounds, polish_after = [incumbent.bound], 0
        patience = _STALLED_SPLITS_WHEN_LONG if self.program.hours > _LONG_HOURS else _STALLED_SPLITS
        while not self.finished:
            lower_bound, ratios, answer = leaves.pop(0)
            if answer.x is None:
                return
            halves = split_by_ratio(ratios, self.disjunctions, answer.x, incumbent.x)
            if not halves:
                return
            for half in halves:
                limited = with_ratio_limits(half, whole, self.disjunctions)
                bound, solved = self._bounded(limited, Answer("failed"))
                leaves.append((max(bound, lower_bound), half, solved))
            leaves.sort(key=lambda leaf: leaf[0])
            lower_bound, ratios, answer = leaves[0]
            self._prove(lower_bound)
            bounds.append(incumbent.bound)
            self._log_bound()
            if answer.x is not None and len(bounds) > polish_after:
                before = incumbent.cost
                self._polish(with_ratio_limits(ratios, whole, self.disjunctions), answer)
                if before - incumbent.cost < 0.1 * (before - incumbent.bound):
                    polish_after = 2 * len(bounds)
            # A split that gains little often prepares one that gains more, so a few are allowed.
            if len(bounds) > patience:
                before = bounds[-patience - 1]
                if incumbent.bound - before <= 0.1 * (incumbent.cost - before):
                    return

    def _branch(self) -> None:
        """Give binaries to the groups that the relaxation breaks, and to more if the answer breaks those."""
        disjunctions, incumbent, columns = self.disjunctions, self.incumbent, len(self.program.cost)
        groups = np.zeros(disjunctions.groups, dtype=bool)
        x = self.relaxed.x
        while not self.finished:
            more = self._broken_groups(x) & ~groups
            groups |= more if more.any() else True
            narrowed, chosen = self._narrowed(), self._undecided(groups)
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
            if groups.all():
                return
