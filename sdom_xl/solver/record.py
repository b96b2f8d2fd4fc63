"""The best plan and the best lower bound so far. Nothing enters either without being checked."""

from __future__ import annotations

import numpy as np

from sdom_xl.solution import Array, relative_gap
from sdom_xl.solver.compile import Compiled
from sdom_xl.solver.program import TOLERANCE
from sdom_xl.solver.watch import Watch

# A gap below this is rounding, and counts as none.
SMALLEST_GAP = 1e-7


class Record:
    """Costs are in the program's units."""

    def __init__(self, compiled: Compiled, gap: float, watch: Watch) -> None:
        self._compiled = compiled
        self._watch = watch
        self.wanted_gap = max(gap, SMALLEST_GAP)
        self.x: Array | None = None
        self.cost = np.inf
        self._bound = -np.inf

    @property
    def bound(self) -> float:
        return min(self._bound, self.cost)

    @property
    def gap(self) -> float:
        unit = self._compiled.power_unit
        return np.inf if self.x is None else relative_gap(self.cost * unit, self.bound * unit)

    @property
    def proved(self) -> bool:
        # The margin covers the audit's adding up the same costs in another order.
        return self.gap <= self.wanted_gap - 1e-12

    def offer(self, point: Array, *, preferred: bool = False) -> bool:
        """Keep the point if it is a plan and the cheapest yet; a `preferred` one wins a tie too."""
        x = self._cleaned(point)
        if x is None:
            return False
        cost = self._compiled.program.objective(x)
        if cost < self.cost + (preferred and SMALLEST_GAP / 4 * abs(cost)):
            self.x, self.cost = x, cost
            self._report()
        return True

    def raise_bound(self, bound: float) -> None:
        if bound > self._bound:
            self._bound = bound
            self._report()

    def _cleaned(self, point: Array) -> Array | None:
        """The point with one side of every switch at exactly zero and dust swept, if that is feasible."""
        program, switches = self._compiled.program, self._compiled.switches
        x = switches.close(point, np.where(switches.largest(point, 1) > switches.largest(point, -1), 1, -1))
        for dust in (1e-6, 1e-7, 1e-8, 1e-10):
            swept = np.where(x - program.lower < dust, program.lower, x)
            swept = self._compiled.rounded(np.where(program.upper - swept < dust, program.upper, swept))
            drift = abs(program.objective(swept) - program.objective(x))
            harmless = dust < 1e-8 or drift <= self.wanted_gap / 20 * abs(program.objective(x))
            if harmless and program.violation(swept) <= TOLERANCE and not switches.broken(swept).any():
                return swept
        return None

    def _report(self) -> None:
        if self.x is not None:
            gap = self.gap if np.isfinite(self.gap) else None
            self._watch.improved(self.cost * self._compiled.power_unit, gap)
