"""What can be proved about the optimum without solving: a box that holds it, and a floor under its cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sdom_xl.solution import Array
from sdom_xl.solver.disjunctions import ZERO_TOLERANCE, Disjunctions
from sdom_xl.solver.program import TOLERANCE, WIDE, Program, entry_rows

# Every derived bound is loosened by this much, so that rounding cannot cut off a plan.
_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class Box:
    """Finite bounds on every column. They hold for every plan that is still of interest."""

    lower: Array
    upper: Array


def dual_bound(program: Program, duals: Array, box: Box) -> tuple[float, Array]:
    """A floor under the cost of every feasible point in the box, and the reduced costs that give it.

    This is the Lagrangian bound, which holds for any duals at all: poor ones only make it low.
    """
    side = np.where(duals > 0, program.row_lower, program.row_upper)
    usable = np.isfinite(side) & np.isfinite(duals)
    duals = np.where(usable, duals, 0.0)
    reduced = program.reduced_costs(duals)
    cheapest = np.where(reduced >= 0, box.lower, box.upper)
    return float(duals[usable] @ side[usable] + reduced @ cheapest) + program.offset, reduced


def proves_infeasible(program: Program, duals: Array | None, box: Box) -> bool:
    """Whether the duals show that even a cost of nothing has a floor above zero."""
    if duals is None or not np.isfinite(duals).all() or not duals.any():
        return False
    free = program.but(cost=np.zeros(len(program.cost)), offset=0.0)
    inside = Box(np.maximum(box.lower, program.lower), np.minimum(box.upper, program.upper))
    return dual_bound(free, duals / np.abs(duals).max(), inside)[0] > TOLERANCE


def within_budget(box: Box, slopes: Array, budget: float) -> Box:
    """Shrink the box where moving one column from its cheapest end would cost more than `budget`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = max(budget, 0.0) / np.abs(slopes) + _MARGIN
    return Box(
        np.where(slopes < 0, np.maximum(box.lower, box.upper - reach), box.lower),
        np.where(slopes > 0, np.minimum(box.upper, box.lower + reach), box.upper),
    )


class Propagator:
    """Passes bounds from column to column through the rows and the either-or rules."""

    def __init__(self, program: Program, disjunctions: Disjunctions) -> None:
        self._disjunctions = disjunctions
        at_most, at_least = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
        rows = sparse.vstack([program.matrix[at_most], -program.matrix[at_least]], format="csr")
        self._limit = np.r_[program.row_upper[at_most], -program.row_lower[at_least]]
        self._positive, self._negative = rows.maximum(0), rows.minimum(0)

        # An hourly row says little about the capacities in it, and those entries are the bulk.
        row = entry_rows(rows)
        hour = np.r_[program.row_hour[at_most], program.row_hour[at_least]]
        telling = (program.column_hour[rows.indices] != WIDE) | (hour[row] == WIDE)
        self._caps, self._floors = (
            (row[entries], rows.indices[entries].astype(np.intp), np.abs(rows.data[entries]))
            for entries in (telling & (rows.data > 0), telling & (rows.data < 0))
        )

        # While a column is in use, its opposites in the same row are zero and leave it no room.
        row, column, _ = self._caps
        pairs = disjunctions.opposites(len(program.cost))[column].tocoo()
        sizes = -self._negative[row[pairs.row], pairs.col] if pairs.nnz else pairs.data
        self._opposed = sparse.csr_array((sizes, (pairs.row, pairs.col)), pairs.shape)
        self._opposed.eliminate_zeros()

    def tighten(self, box: Box, passes: int = 3) -> Box:
        lower, upper = box.lower.copy(), box.upper.copy()
        for _ in range(passes):
            with np.errstate(invalid="ignore"):
                room = self._limit - self._positive @ lower - self._negative @ upper
                row, column, size = self._caps
                own_room = room[row] - self._opposed @ upper
                caps = lower[column] + np.maximum(own_room, 0.0) / size
                row, raised, size = self._floors
                floors = upper[raised] - np.maximum(room[row], 0.0) / size
            # fmin and fmax pass over the NaN that an infinite bound leaves.
            np.fmin.at(upper, column, caps * (1 + _MARGIN))
            np.fmax.at(lower, raised, floors - _MARGIN * (1 + np.abs(floors)))
            in_use = [self._disjunctions.largest(lower, side) > ZERO_TOLERANCE for side in (1, -1)]
            upper = self._disjunctions.close(upper, in_use[0].astype(np.intp) - in_use[1])
            lower = np.minimum(lower, upper)
        return Box(lower, upper)
