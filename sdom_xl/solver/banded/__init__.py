"""An interior-point method for staircase linear programs with a few linking rows and columns.

`presolve` and `form` reshape the program, `method` iterates, and `newton` does each iteration's linear
algebra with the help of `gub`, `sites` and `forward`.
"""

import itertools

import numpy as np
from threadpoolctl import threadpool_limits

from sdom_xl.solution import Array
from sdom_xl.solver.banded.form import Form, segment_count
from sdom_xl.solver.banded.merit_order import Merged, MeritOrder
from sdom_xl.solver.banded.method import Iterate, Point
from sdom_xl.solver.banded.presolve import Presolve, Unsuitable
from sdom_xl.solver.program import TOLERANCE, Answer, Program
from sdom_xl.solver.watch import Watch, log
from sdom_xl.threads import parallel_map

_MOST_ITERATIONS = 300
# Iterations without progress after which the method has stalled
_PATIENCE = 25
# A warm start that makes no progress at once seldom makes any later.
_PATIENCE_WHEN_WARM = 6
# An answer with this gap is accepted if the method stalls.
_ACCEPTABLE_GAP = 1e-6
_ROUGH_GAP = 1e-3
_FEASIBLE = TOLERANCE / 10

# The values of a program's columns, and the duals of its rows
_Pair = tuple[Array, Array]


def solve_lp(program: Program, watch: Watch, near: Answer | None = None, gap: float = 1e-8) -> Answer:
    """Solve to the relative `gap`, starting from the answer to a similar program if there is one.

    An answer that is not "solved" may still have duals, which can bound the cost or prove infeasibility.
    """
    # Freeing one large block makes glibc keep its memory, where it would give back each temporary array's.
    np.empty(31 << 20, dtype=np.uint8)
    try:
        # Threads do not speed up such thin matrices, and NumPy's and SciPy's would compete.
        with threadpool_limits(1), np.errstate(all="ignore"):
            presolve = Presolve(program)
            if not len(presolve.columns):
                return Answer("solved", *presolve.restore(np.empty(0), np.empty(0)))
            start = None
            if near is not None and near.x is not None and near.duals is not None:
                duals = np.r_[near.duals, np.zeros(len(program.row_hour))]
                start = near.x[presolve.columns], duals[presolve.rows]
            point, solved = _solve_in_blocks(presolve.reduced, start, gap, watch)
            x, duals = presolve.restore(*point)
    except Unsuitable as reason:
        log.info("The banded method cannot solve this program: %s", reason)
        return Answer("failed")
    if solved and program.violation(x) <= TOLERANCE:
        return Answer("solved", x, duals, restart=True)
    return Answer("stopped" if watch.stop else "failed", duals=duals)


def _solve_in_blocks(program: Program, start: _Pair | None, gap: float, watch: Watch) -> tuple[_Pair, bool]:
    order = MeritOrder(program)
    blocks = order.blocks(None if start is None else start[1])
    for count in itertools.count():
        merged = Merged(order, blocks)
        # The first blocks only serve to find the prices.
        is_rough = len(blocks) > 0 and start is None
        near = None if start is None else (merged.from_whole(start[0]), start[1])
        (x, duals), solved = _solve(merged.program, near, max(gap, _ROUGH_GAP * is_rough), watch)
        start = merged.to_whole(x), duals
        if not len(blocks) or watch.stop:
            break
        if not solved:
            # Merging may have made the program infeasible.
            return _solve(program, None, gap, watch)
        loss = merged.loss(duals) / max(abs(merged.program.objective(x)), 1e-3)
        log.info("Merging %d columns into %d blocks loses %.1e", len(blocks), blocks.max() + 1, loss)
        if loss <= gap and not is_rough:
            break
        # After the first rounds blocks are only split, so that this ends.
        blocks = order.blocks(duals, within=blocks if count else None)
    assert start is not None
    return start, solved


def _solve(program: Program, start: _Pair | None, gap: float, watch: Watch) -> tuple[_Pair, bool]:
    segments = segment_count(program)
    with parallel_map(segments) as each:
        form = Form(program, segments, each)
        iterate = Iterate(form, each)
        if start is not None and iterate.start_warm(form.from_program(*start)):
            point, solved = _iterate(iterate, gap, _PATIENCE_WHEN_WARM, watch)
            if solved or _diverges(iterate) or watch.stop:
                return form.to_program(*point), solved
        iterate.start_cold()
        point, solved = _iterate(iterate, gap, _PATIENCE, watch)
        return form.to_program(*point), solved


def _iterate(iterate: Iterate, gap: float, patience: int, watch: Watch) -> tuple[Point, bool]:
    """The best feasible point, or else the last one, and whether it is good enough."""
    best, point = np.inf, iterate.point()
    lowest, last_progress, count = np.full(2, np.inf), 0, 0
    while count < _MOST_ITERATIONS and not watch.stop:
        iterate.advance()
        count += 1
        absolute_gap = max(abs(iterate.cost - iterate.dual_cost), iterate.complementarity)
        reached = absolute_gap / max(abs(iterate.cost), 1e-3)
        errors = np.array([reached, max(iterate.infeasibility, _FEASIBLE)])
        log.debug("%3d  gap %.1e  infeasibility %.1e", count, reached, iterate.infeasibility)
        if not np.isfinite(errors).all():
            break
        # A point that is only just feasible can be good enough, but is no reason to stop.
        score = reached if iterate.infeasibility <= _FEASIBLE else max(reached, _ACCEPTABLE_GAP)
        if iterate.infeasibility <= TOLERANCE / 2 and score < best:
            best, point = score, iterate.point()
        elif best == np.inf:
            point = iterate.point()
        if (errors < 0.7 * lowest).any():
            lowest, last_progress = np.where(errors < 0.7 * lowest, errors, lowest), count
        stalled = count - last_progress >= (4 if best <= _ACCEPTABLE_GAP else patience)
        if best <= gap or stalled or _diverges(iterate):
            break
    reached_text = f"reached a gap of {best:.1e}" if np.isfinite(best) else "found no feasible point"
    log.info("The banded method %s in %d iterations", reached_text, count)
    return point, best <= max(gap, _ACCEPTABLE_GAP)


def _diverges(iterate: Iterate) -> bool:
    """The duals of an infeasible program grow without end."""
    return iterate.dual_cost - iterate.cost > 1e5 * max(abs(iterate.cost), 1.0) + iterate.complementarity
