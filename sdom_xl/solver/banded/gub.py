"""Eliminates the generalised upper bound (GUB) rows, each by itself.

A GUB row fixes the sum of its members, so one can rise only as another falls. With barrier weights θ and
T their sum, the exchange between members i and k has weight θᵢθₖ/T, and a change in the sum is split as
θᵢ/T. Written so, nothing is subtracted, and weights that differ by twenty orders of magnitude stay exact.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from sdom_xl.solution import Array
from sdom_xl.solver.banded.form import GUB_SIZES, Form


class GubRows:
    """Vectors here have an entry for each hourly column: the members, then the singles."""

    def __init__(self, form: Form) -> None:
        self.columns = len(form.cost) - form.wide
        self.rows = form.gubs
        self._by_size: list[tuple[slice, list[slice]]] = []
        row = column = 0
        for size, count in zip(GUB_SIZES, form.gub_counts, strict=True):
            members = [slice(column + k * count, column + (k + 1) * count) for k in range(size)]
            self._by_size.append((slice(row, row + count), members))
            row, column = row + count, column + size * count
        self.members = column
        self.row_of_member = np.concatenate([np.r_[rows] for rows, _ in self._each_member()])
        self._pairs = [pair for _, members in self._by_size for pair in combinations(members, 2)]
        self.inverse_total = np.empty(self.rows)
        self.split = np.empty(self.members)

    def _each_member(self) -> Iterator[tuple[slice, slice]]:
        return ((rows, member) for rows, members in self._by_size for member in members)

    def moves(self) -> sparse.csc_array:
        """A column for each way to move: an exchange between two members, or a single column."""
        first, second = (np.concatenate([np.r_[pair[end]] for pair in self._pairs]) for end in (0, 1))
        exchanges, singles = np.arange(len(first)), np.arange(self.members, self.columns)
        values = np.repeat([1.0, -1.0, 1.0], [len(exchanges), len(exchanges), len(singles)])
        places = np.r_[first, second, singles], np.r_[exchanges, : len(exchanges) + len(singles)]
        return sparse.csc_array((values, places), (self.columns, len(exchanges) + len(singles)))

    def reweight(self, theta: Array) -> Array:
        """Take the new barrier weights. Returns the weight of each of the moves."""
        for rows, members in self._by_size:
            total = sum((theta[member] for member in members[1:]), theta[members[0]])
            np.divide(1.0, total, out=self.inverse_total[rows])
        for rows, member in self._each_member():
            np.multiply(theta[member], self.inverse_total[rows], out=self.split[member])
        self._weights = [theta[first] * self.split[second] for first, second in self._pairs]
        self._singles = theta[self.members : self.columns]
        return np.concatenate([*self._weights, self._singles])

    def primal_step(self, residual: Array, change: Array, out: Array) -> None:
        """The columns' step for the dual residual `residual`, as each row's sum changes by `change`."""
        for rows, member in self._each_member():
            np.multiply(self.split[member], change[rows], out=out[member])
        for (first, second), weight in zip(self._pairs, self._weights, strict=True):
            exchange = residual[first] - residual[second]
            exchange *= weight
            out[first] += exchange
            out[second] -= exchange
        singles = slice(self.members, self.columns)
        np.multiply(self._singles, residual[singles], out=out[singles])

    def dual_step(self, residual: Array, change: Array) -> Array:
        """The step in the GUB rows' duals that goes with `primal_step`."""
        step = change * self.inverse_total
        for rows, member in self._each_member():
            step[rows] -= self.split[member] * residual[member]
        return step
