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
from sdom_xl.solver.banded.segment import GUB_SIZES, Segment


class GubRows:
    """A move is an exchange between two members of a row, or a change in a single column."""

    def __init__(self, segment: Segment) -> None:
        self.columns = len(segment.columns)
        self._by_size: list[tuple[slice, list[slice]]] = []
        # Each kind of exchange: its moves, and the members that rise and fall
        self._exchanges: list[tuple[slice, slice, slice]] = []
        row = column = move = 0
        for size, count in zip(GUB_SIZES, segment.gub_counts, strict=True):
            members = [slice(column + k * count, column + (k + 1) * count) for k in range(size)]
            self._by_size.append((slice(row, row + count), members))
            row, column = row + count, column + size * count
            for first, second in combinations(members, 2):
                self._exchanges.append((slice(move, move + count), first, second))
                move += count
        self.rows, self.members, self._first_single = row, column, move
        self.row_of_member = np.concatenate([np.r_[rows] for rows, _ in self._each_member()])
        self.inverse_total = np.empty(self.rows)
        # The split of each member, the weight of each move and a 1, in one array for the maps that take all
        self.terms = np.ones(self.columns + move + 1)
        self.split, self.weights = self.terms[: self.members], self.terms[self.members : -1]

    def _each_member(self) -> Iterator[tuple[slice, slice]]:
        return ((rows, member) for rows, members in self._by_size for member in members)

    def slacks(self) -> Iterator[tuple[slice, slice]]:
        """Stretches of rows, each with the columns of their slacks."""
        return ((rows, members[-1]) for rows, members in self._by_size)

    def moves(self) -> sparse.csc_array:
        """Columns by moves."""
        first, second = (np.concatenate([np.r_[pair[end]] for pair in self._exchanges]) for end in (1, 2))
        exchanges, singles = np.arange(len(first)), np.arange(self.members, self.columns)
        values = np.repeat([1.0, -1.0, 1.0], [len(exchanges), len(exchanges), len(singles)])
        places = np.r_[first, second, singles], np.r_[exchanges, : len(self.weights)]
        return sparse.csc_array((values, places), (self.columns, len(self.weights)))

    def reweight(self, theta: Array) -> None:
        for rows, members in self._by_size:
            total = sum((theta[member] for member in members[1:]), theta[members[0]])
            np.divide(1.0, total, out=self.inverse_total[rows])
        for rows, member in self._each_member():
            np.multiply(theta[member], self.inverse_total[rows], out=self.split[member])
        for moves, first, second in self._exchanges:
            np.multiply(theta[first], self.split[second], out=self.weights[moves])
        self.weights[self._first_single :] = theta[self.members :]

    def gains(self, residual: Array) -> Array:
        """The dual residual of each move, from those of the columns."""
        gains = np.empty(len(self.weights))
        for moves, first, second in self._exchanges:
            np.subtract(residual[first], residual[second], out=gains[moves])
        gains[self._first_single :] = residual[self.members :]
        return gains

    def subtract_means(self, residual: Array, duals: Array) -> None:
        """Take from each row's dual the residuals of its members, weighted by their split."""
        weighted = self.split * residual[: self.members]
        for rows, member in self._each_member():
            duals[rows] -= weighted[member]

    def step(self, moved: Array, change: Array, out: Array) -> None:
        """The columns' step when the moves are made and each row's sum changes by `change`."""
        for rows, member in self._each_member():
            np.multiply(self.split[member], change[rows], out=out[member])
        for moves, first, second in self._exchanges:
            out[first] += moved[moves]
            out[second] -= moved[moves]
        out[self.members : self.columns] = moved[self._first_single :]
