"""Sorts a program's rows and columns into the shape that makes its Newton system banded.

The result is: minimise cost·x with matrix·x = rhs and 0 ≤ x ≤ upper, in this order.

Rows     GUB      generalised upper bounds: one or two flows and a slack add up to an amount, such as a
                  capacity, and no column is in two such rows
         band     the other hourly rows, by hour, so that each meets only its neighbours
         border   the few rows that span the horizon
Columns  members  of the GUB rows, each with coefficient 1
         singles  the other hourly columns
         wide     capacities, and the columns that link the last hour to the first
"""

import numpy as np
from scipy import sparse

from sdom_xl.solution import Array
from sdom_xl.solver.program import WIDE, Indices, Mask, Program, entry_rows

# More sums over periods than this are cheaper in the band than in the border.
_MOST_PERIODS_IN_BORDER = 16
GUB_SIZES = (2, 3)


class Form:
    def __init__(self, original: Program) -> None:
        self._original = original
        program, self._row_source, self._row_scale = _with_running_totals(original)
        self._program = program

        # A row with two different limits appears once for each.
        equal = program.row_lower == program.row_upper
        at_most, at_least = np.isfinite(program.row_upper), np.isfinite(program.row_lower) & ~equal
        source = np.r_[np.flatnonzero(at_most), np.flatnonzero(at_least)]
        sign = np.repeat([1.0, -1.0], [at_most.sum(), at_least.sum()])
        limit = np.r_[program.row_upper[at_most], program.row_lower[at_least]]
        rhs = sign * (limit - (program.matrix @ program.lower)[source])
        hour, with_slack = program.row_hour[source], np.flatnonzero(~equal[source])
        slacks = len(with_slack)
        identity = sparse.csr_array((np.ones(slacks), (with_slack, np.arange(slacks))), (len(source), slacks))
        signed = program.matrix[source]
        signed.data *= np.repeat(sign, np.diff(signed.indptr))
        matrix = sparse.hstack([signed, identity], format="csr")

        wide = np.r_[_wide_columns(program), np.zeros(slacks, dtype=bool)]
        local = sparse.csr_array(
            (matrix.data * ~wide[matrix.indices], matrix.indices, matrix.indptr), matrix.shape, copy=True
        )
        local.eliminate_zeros()
        # An hourly row in which only wide columns are left belongs to the border.
        hour = np.where(np.diff(local.indptr) > ~equal[source], hour, WIDE)
        gubs = _gub_rows(local, (hour != WIDE) & ~equal[source])
        entries = [
            local.indptr[rows] + np.arange(size)[:, None] for size, rows in zip(GUB_SIZES, gubs, strict=True)
        ]
        member_entries = np.concatenate([block.ravel() for block in entries])
        members = local.indices[member_entries]
        singles = ~wide
        singles[members] = False
        in_band = hour != WIDE
        in_band[np.concatenate(gubs)] = False
        band = np.flatnonzero(in_band)
        rows = np.r_[*gubs, band[np.argsort(hour[band], kind="stable")], np.flatnonzero(hour == WIDE)]
        self._columns = np.r_[members, np.flatnonzero(singles), np.flatnonzero(wide)]
        self._scale = np.r_[1 / local.data[member_entries], np.ones(len(wide) - len(members))]
        self._rows, self._sign, self._with_slack = source[rows], sign[rows], with_slack

        self.gub_counts = [len(rows) for rows in gubs]
        self.gubs, self.band, self.wide = sum(self.gub_counts), len(band), int(wide.sum())
        place = np.argsort(self._columns).astype(matrix.indices.dtype)
        self.matrix = matrix[rows]
        self.matrix.indices = place[self.matrix.indices]
        self.matrix.data *= self._scale[self.matrix.indices]
        self.matrix.has_sorted_indices = False
        self.rhs = rhs[rows]
        self.offset = program.objective(program.lower)
        self.cost = np.r_[program.cost, np.zeros(slacks)][self._columns] * self._scale
        upper = np.r_[program.upper - program.lower, np.full(slacks, np.inf)][self._columns] / self._scale
        self.bounded = np.flatnonzero(np.isfinite(upper))
        self.upper = upper[self.bounded]
        self.hours = program.hours

    def to_program(self, x: Array, y: Array) -> tuple[Array, Array]:
        values = np.empty(len(x))
        values[self._columns] = x * self._scale
        duals = np.bincount(self._rows, y * self._sign, len(self._program.row_hour)).astype(float)
        columns, rows = len(self._original.lower), len(self._row_scale)
        return self._original.lower + values[:columns], duals[:rows] * self._row_scale

    def from_program(self, x: Array, duals: Array) -> tuple[Array, Array]:
        """A point of the program in this form. It need not be feasible."""
        columns, totals = len(x), len(self._program.lower) - len(x)
        values = np.zeros(len(self._columns))
        values[:columns] = x - self._original.lower
        if totals:
            added = self._program.matrix[-totals:]
            steps = added @ np.r_[x, np.zeros(totals)] - self._program.row_upper[-totals:]
            period = self._row_source[-totals:]
            firsts = np.flatnonzero(np.r_[True, period[1:] != period[:-1]])
            before = np.repeat((steps.cumsum() - steps)[firsts], np.diff(np.r_[firsts, totals]))
            values[columns : columns + totals] = steps.cumsum() - before
        values = values[self._columns] / self._scale
        slack = np.flatnonzero(self._columns >= columns + totals)
        values[slack] = self.matrix[:, slack].T @ (self.rhs - self.matrix @ values)
        return values, (duals / self._row_scale)[self._row_source[self._rows]] * self._sign


def _wide_columns(program: Program) -> Mask:
    matrix = program.matrix
    hour = program.row_hour[entry_rows(matrix)]
    far = (hour != WIDE) & (np.abs(hour - program.column_hour[matrix.indices]) > 1)
    wide = program.column_hour == WIDE
    wide[matrix.indices[far]] = True
    return wide


def _gub_rows(local: sparse.csr_array, inequality: Mask) -> list[Indices]:
    """The GUB rows of each size. Of rows with a column in common, the first is taken."""
    row, count = entry_rows(local), np.diff(local.indptr)
    rows = len(count)
    eligible = (
        inequality & np.isin(count, GUB_SIZES) & (np.bincount(row[local.data < 0], minlength=rows) == 0)
    )
    row, column = row[eligible[row]], local.indices[eligible[row]]
    owner = np.full(local.shape[1], rows)
    np.minimum.at(owner, column, row)
    eligible[row[owner[column] != row]] = False
    return [np.flatnonzero(eligible & (count == size)) for size in GUB_SIZES]


def _with_running_totals(program: Program) -> tuple[Program, Indices, Array]:
    """Carry each sum over a period from hour to hour, if there are many.

    The sum's own row keeps its last term. Also returns, for each row, the original that it is a part of,
    and the factor by which each original was scaled.
    """
    rows, columns = program.matrix.shape
    equal = program.row_lower == program.row_upper
    # A cap on the whole horizon is one row of the border, however many periods there are.
    capped = np.isinf(program.row_lower) & (
        np.diff(program.matrix.indptr) <= program.hours / _MOST_PERIODS_IN_BORDER
    )
    candidates = np.flatnonzero((program.row_hour == WIDE) & (equal | capped))
    part = program.matrix[candidates]
    unfit = (part.data < 0) | (program.column_hour[part.indices] == WIDE)
    periods = candidates[np.bincount(entry_rows(part)[unfit], minlength=len(candidates)) == 0]
    if len(periods) <= _MOST_PERIODS_IN_BORDER:
        return program, np.arange(rows), np.ones(rows)

    part = program.matrix[periods]
    # Terms of about 1, or the hours' rounding errors would add up to more than the sum's tolerance.
    scale = np.ones(rows)
    scale[periods] = 1 / np.maximum.reduceat(part.data, part.indptr[:-1])
    part.data *= scale[periods][entry_rows(part)]
    order = np.lexsort((program.column_hour[part.indices], entry_rows(part)))
    period, column, size = periods[entry_rows(part)], part.indices[order], part.data[order]
    last = np.r_[period[1:] != period[:-1], True]
    earlier, totals = np.flatnonzero(~last), int((~last).sum())
    row = period.copy()
    row[earlier] = rows + np.arange(totals)
    total = columns + np.arange(totals)
    others = program.matrix.tocoo()
    kept = ~np.isin(np.arange(rows), periods)[others.row]
    entries = (
        np.r_[others.data[kept], size, -np.ones(totals), np.ones(totals)],
        (
            np.r_[others.row[kept], row, row[earlier], row[earlier + 1]],
            np.r_[others.col[kept], column, total, total],
        ),
    )
    # A total counts what its terms have above their lower bounds, so it is never negative.
    least = size * program.lower[column]
    rhs = np.r_[program.row_upper * scale, least[earlier]]
    np.subtract.at(rhs, period[earlier], least[earlier])
    row_lower = np.r_[program.row_lower, np.zeros(totals)]
    row_lower[row] = np.where(last & ~equal[period], -np.inf, rhs[row])
    row_hour = np.r_[program.row_hour, np.zeros(totals, dtype=np.intp)]
    row_hour[row] = program.column_hour[column]
    extended = Program(
        cost=np.r_[program.cost, np.zeros(totals)],
        offset=program.offset,
        matrix=sparse.csr_array(entries, (rows + totals, columns + totals)),
        row_lower=row_lower,
        row_upper=rhs,
        lower=np.r_[program.lower, np.zeros(totals)],
        upper=np.r_[program.upper, np.full(totals, np.inf)],
        row_hour=row_hour,
        column_hour=np.r_[program.column_hour, row_hour[rows:]],
    )
    return extended, np.r_[np.arange(rows), period[earlier]], scale
