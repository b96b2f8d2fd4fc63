"""Eliminates the share rows, each by itself.

A share fixes the sum of its members, so they can move only by trading with each other. With barrier
weights θ and T their sum, members i and k trade with weight θᵢθₖ/T, and a change in the sum is split as
θᵢ/T. Written so, nothing is subtracted, and weights that differ by twenty orders of magnitude stay exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from sdom_xl.solution import Array
from sdom_xl.solver.banded.form import SHARE_SIZES, Form


class Shares:
    """Vectors here have an entry for each hourly column: the members, then the loose ones."""

    def __init__(self, form: Form) -> None:
        self.columns = len(form.cost) - form.wide
        self.rows = form.shares
        self._blocks: list[tuple[slice, list[slice]]] = []
        row = column = 0
        for size, count in zip(SHARE_SIZES, form.share_counts, strict=True):
            members = [slice(column + k * count, column + (k + 1) * count) for k in range(size)]
            self._blocks.append((slice(row, row + count), members))
            row, column = row + count, column + size * count
        self.members = column
        self.share_of_member = np.concatenate([np.r_[rows] for rows, _ in self._each_member()])
        self._pairs = [pair for _, members in self._blocks for pair in combinations(members, 2)]
        self.inverse_total = np.empty(self.rows)
        self.split = np.empty(self.members)

    def _each_member(self) -> Iterator[tuple[slice, slice]]:
        return ((rows, member) for rows, members in self._blocks for member in members)

    def moves(self) -> sparse.csc_array:
        """A column for each way to move: a trade between two members, or a loose column alone."""
        giver, taker = (np.concatenate([np.r_[pair[end]] for pair in self._pairs]) for end in (0, 1))
        trades, loose = np.arange(len(giver)), np.arange(self.members, self.columns)
        return sparse.csc_array(
            (
                np.repeat([1.0, -1.0, 1.0], [len(trades), len(trades), len(loose)]),
                (np.r_[giver, taker, loose], np.r_[trades, trades, len(trades) + np.arange(len(loose))]),
            ),
            (self.columns, len(trades) + len(loose)),
        )

    def weigh(self, theta: Array) -> Array:
        """Take the new barrier weights. Returns the weight of each of the moves."""
        for rows, members in self._blocks:
            np.divide(
                1.0,
                sum((theta[member] for member in members[1:]), theta[members[0]]),
                out=self.inverse_total[rows],
            )
        for rows, member in self._each_member():
            np.multiply(theta[member], self.inverse_total[rows], out=self.split[member])
        self._weights = [theta[giver] * self.split[taker] for giver, taker in self._pairs]
        self._loose = theta[self.members : self.columns]
        return np.concatenate([*self._weights, self._loose])

    def respond(self, push: Array, change: Array, out: Array) -> None:
        """How the columns move under the forces `push`, while each share's sum changes by `change`."""
        for rows, member in self._each_member():
            np.multiply(self.split[member], change[rows], out=out[member])
        for (giver, taker), weight in zip(self._pairs, self._weights, strict=True):
            trade = push[giver] - push[taker]
            trade *= weight
            out[giver] += trade
            out[taker] -= trade
        np.multiply(self._loose, push[self.members : self.columns], out=out[self.members : self.columns])

    def duals(self, push: Array, change: Array) -> Array:
        """The force with which each share holds its members to that."""
        force = change * self.inverse_total
        for rows, member in self._each_member():
            force[rows] -= self.split[member] * push[member]
        return force
