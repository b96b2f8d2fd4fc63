"""Tightens the relaxation of a switch whose two sides are rated apart, as decoupled storage's are.

Flows a and b with ratings A and B that are never both in use obey a/A + b/B ≤ 1. That is not linear, but it
is once a ratio ρ is chosen: where A ≤ ρB it implies a + ρb ≤ ρB, and where A ≥ ρB it implies a + ρb ≤ A.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from sdom_xl.solution import Array
from sdom_xl.solver.program import WIDE, Program
from sdom_xl.solver.switches import CLEARLY, Switches


def split_by_ratio(program: Program, switches: Switches, x: Array) -> list[Program]:
    """Two programs that hold every plan between them and both exclude `x`; none if there are no such."""
    worst, best_rows = CLEARLY, None
    for chain, ratings in switches.ratings.items():
        flows = [
            switches.column[(switches.switch // switches.hours == chain) & (switches.side == s)]
            for s in (1, -1)
        ]
        first, second = x[list(ratings)]
        if min(first, second) > CLEARLY and 1e-2 < first / second < 1e2:
            excess = np.maximum(x[flows[0]] / first + x[flows[1]] / second - 1.001, 0.0).sum() * min(
                first, second
            )
            if excess > worst:
                worst, best_rows = excess, (flows, ratings, first / second)
    if best_rows is None:
        return []

    flows, (first_rating, second_rating), ratio = best_rows
    hours, width = np.arange(switches.hours), len(x)
    halves = []
    for rating, size, sign in ((second_rating, ratio, 1.0), (first_rating, 1.0, -1.0)):
        columns = np.c_[flows[0], flows[1], np.full(len(hours), rating)].ravel()
        shared = sparse.csr_array(
            (np.tile([1.0, ratio, -size], len(hours)), (hours.repeat(3), columns)), (len(hours), width)
        )
        half = sparse.csr_array(([sign, -sign * ratio], ([0, 0], [first_rating, second_rating])), (1, width))
        rows = sparse.vstack([shared, half], format="csr")
        halves.append(program.with_rows(rows, np.zeros(len(hours) + 1), np.r_[hours, WIDE]))
    return halves
