"""The linear program of an outage from one start hour, which is called a window."""

import numpy as np
from scipy import sparse

from sdom_xl.case.calendar import budget_periods
from sdom_xl.case.case import Case
from sdom_xl.case.outages import Outage
from sdom_xl.solution import Array, Plan
from sdom_xl.solver.from_pyomo.relaxation import Relaxation
from sdom_xl.solver.highs import WarmSimplex
from sdom_xl.solver.program import WIDE, Indices, Mask, Program
from sdom_xl.stress.conditions import conditions
from sdom_xl.stress.hourly import HourlyProgram, hourly_program, joined

# Large enough for the simplex method to tell apart costs that differ by _EARLIER
_COST = 1e3
# How much more the first hour's shortfall weighs than the last's. The least total is found to this share.
_EARLIER = 1e-6


class Windows:
    """The windows from consecutive start hours, which the methods count from 0.

    A window has the hour before it too, only to hold the state of charge. Its hours are laid out in a ring,
    so that each keeps its rows and columns from one start to the next and the simplex method can go on from
    where it ended.
    """

    def __init__(self, case: Case, plan: Plan, outage: Outage, starts: range, *, whole: bool = False) -> None:
        """With `whole`, every column of the model is kept, and so are the `relaxations` behind them."""
        self.outage, self.unit = outage, case.typical_demand
        hours = np.arange(starts.start - 1, starts.stop + outage.hours - 1) % case.hours
        self.relaxations: list[Relaxation] = []
        programs = []
        for condition in conditions(case, plan, outage, hours):
            relaxation = Relaxation(condition)
            programs.append(hourly_program(relaxation, self.unit))
            self.relaxations += [relaxation] * whole
        hourly, self._length = joined(programs), len(hours)
        budgeted = ["hydro"] if budget_periods(case) else []
        if not whole:
            hourly = hourly.reduced(np.isin(hourly.variable, ["unserved", *budgeted]))
        self.hourly = hourly
        self.unserved, self._stored = hourly.variable == "unserved", hourly.variable == "state_of_charge"

        full = plan.energy_capacity[:, None]
        level = plan.state_of_charge[:, hours].clip(0, full)
        if outage.storage_at_start is not None:
            level[:] = outage.storage_at_start * full
        self._levels = level[hourly.owner[self._stored]].T / self.unit

        hydro = np.flatnonzero(np.isin(hourly.variable, budgeted))
        used = plan.hydro[hourly.owner[hydro]][:, hours].clip(0).cumsum(axis=1).T / self.unit
        self._budgets = used[outage.hours :] - used[: -outage.hours]
        self._matrix = _ring(hourly, outage.hours + 1, hydro)

    def order(self, start: int) -> Indices:
        """Which hour of the window is at each place of the ring: 1 for its first, 0 for the one before."""
        places = self.outage.hours + 1
        return (np.arange(places) - start) % places

    def program(self, start: int) -> Program:
        """Minimises unserved energy, and leaves it as late as that allows."""
        hourly, order = self.hourly, self.order(start)
        hours = start + order + self._length * (order > self.outage.duration)
        lower, upper = hourly.lower[hours], hourly.upper[hours]
        row_lower, row_upper = hourly.row_lower[hours], hourly.row_upper[hours]
        before = start % len(order)
        lower[before] = upper[before] = 0.0
        lower[before, self._stored] = upper[before, self._stored] = self._levels[start]
        row_lower[before], row_upper[before] = -np.inf, np.inf
        budgets = self._budgets[start]
        return Program(
            cost=self.cost(1 - _EARLIER * order / len(order)),
            offset=0.0,
            matrix=self._matrix,
            row_lower=np.concatenate([row_lower.ravel(), np.full(len(budgets), -np.inf)]),
            row_upper=np.concatenate([row_upper.ravel(), budgets]),
            lower=lower.ravel(),
            upper=upper.ravel(),
            row_hour=np.concatenate([order.repeat(row_lower.shape[1]), np.full(len(budgets), WIDE)]),
            column_hour=order.repeat(lower.shape[1]),
        )

    def cost(self, weights: Array | Mask) -> Array:
        """For a weight on the unserved energy at each place of the ring."""
        return np.outer(_COST * weights, self.unserved).ravel()

    def shortfalls(self, start: int, x: Array) -> Array:
        """The MWh unserved in each hour of the window, in order."""
        places = self.outage.hours + 1
        unserved = x.reshape(places, -1) @ self.unserved
        return self.unit * unserved[(start + np.arange(1, places)) % places]


def _ring(hourly: HourlyProgram, places: int, hydro: Indices) -> sparse.csr_array:
    """The hourly rules for each place, and then a budget for each column in `hydro`."""
    previous = sparse.eye_array(places, k=-1) + sparse.eye_array(places, k=places - 1)
    now, before = sparse.csr_array(hourly.now), sparse.csr_array(hourly.before)
    rules = sparse.kron(sparse.eye_array(places), now, "csr") + sparse.kron(previous, before, "csr")
    budgets = sparse.kron(
        np.ones((1, places)), sparse.eye_array(len(hourly.owner), format="csr")[hydro], "csr"
    )
    return sparse.csr_array(sparse.vstack([rules, budgets], format="csr"))


class WindowSolver:
    """Solves windows on one thread. Up to `tolerance` MWh in all counts as nothing unserved."""

    def __init__(self, windows: Windows, tolerance: float) -> None:
        self._windows, self._tolerance = windows, tolerance
        # Each objective keeps its own basis.
        self._least, self._longest = WarmSimplex(), WarmSimplex()

    def solve(self, start: int) -> tuple[float, int]:
        """The least MWh unserved, and the most hours from the start that can be served in full."""
        windows = self._windows
        program = windows.program(start)
        shortfalls = windows.shortfalls(start, self._least.solve(program))
        if (served := self._served(shortfalls)) == len(shortfalls):
            return 0.0, served
        # Losses can make an early shortfall the smaller one, so the system may be able to last longer.
        too_long, trial = len(shortfalls), served + 1
        while too_long - served > 1:
            first_hours = program.but(cost=windows.cost(windows.order(start) <= trial))
            if self._served(windows.shortfalls(start, self._longest.solve(first_hours))) >= trial:
                served = trial
            else:
                too_long = trial
            trial = (served + too_long) // 2
        return float(shortfalls.sum()), served

    def _served(self, shortfalls: Array) -> int:
        return int(np.count_nonzero(shortfalls.clip(0).cumsum() <= self._tolerance))
