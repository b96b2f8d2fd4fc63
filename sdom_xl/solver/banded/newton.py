"""Solves the Newton system  A·Δx = r,  Aᵀ·Δy − D·Δx = h  of one interior-point iteration.

With the GUB rows eliminated, this remains for the duals y of the band and u of the border, and the wide p:

    [ N   F   C ] [y]
    [ Fᵀ  G   H ] [u]      N banded, so its Cholesky factor L costs time in proportion to the hours.
    [ Cᵀ  Hᵀ −K ] [p]

Eliminating y leaves a small dense matrix, the lower right corner less YᵀY with Y = L⁻¹[F C].
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs, dpbtrf, dtbtrs

from sdom_xl.solution import Array
from sdom_xl.solver.banded.form import Form
from sdom_xl.solver.banded.forward import WIDE_BAND, forward
from sdom_xl.solver.banded.gub import GubRows
from sdom_xl.solver.banded.presolve import Unsuitable
from sdom_xl.solver.banded.sites import CHUNK, Sites
from sdom_xl.solver.program import Indices, Mask

_MOST_BORDER, _MOST_ENTRIES = 3000, 400_000_000
# With fewer dense columns than this, treating them apart does not pay.
_FEWEST_SITES = 16
# The regularisation added to the diagonal, relative to it and absolute
_RELATIVE_SHIFT, _SHIFT = 1e-15, 1e-12


class Newton:
    def __init__(self, form: Form) -> None:
        self.gubs = gubs = GubRows(form)
        self._band = band = form.band
        self._border = border = len(form.rhs) - form.gubs - band
        self._padded = padded = CHUNK * (band // CHUNK + 1)
        if border + form.wide > _MOST_BORDER:
            raise Unsuitable("too many rows and columns span the horizon")
        by_column = form.matrix.tocsc()
        self._local = by_column[:, : gubs.columns].tocsr()
        self._hourly = self._local[form.gubs :]
        wide = by_column[:, gubs.columns :]

        moves = sparse.csc_array(self._hourly @ gubs.moves())
        in_band, in_border = moves[:band], moves[band:]
        width = _bandwidth(in_band)
        # With a wide band, treating the sites apart saves nothing.
        dense = _site_columns(wide, form) & (width < WIDE_BAND)
        if padded * (width + border + (~dense).sum()) > _MOST_ENTRIES:
            raise Unsuitable("its factors would take too much memory")
        self._dense, self._sparse = np.flatnonzero(dense), np.flatnonzero(~dense)
        self._wide = wide[:, self._sparse]
        site_part = wide[:, self._dense].tocsr()
        self._site_rows = np.flatnonzero(np.diff(site_part.indptr))
        self._profiles = site_part[self._site_rows].toarray()

        self._to_band = _products(
            in_band, in_band, padded * (width + 1), lambda i, j: j * width + i, lower=True
        )
        self._to_corner = _products(in_border, in_border, border * border, lambda i, j: i * border + j)

        # Y has columns only for the border rows that reach the band, and for the sparse wide columns.
        self._reaching = np.flatnonzero(abs(in_border) @ np.diff(in_band.indptr))
        reaching, count = len(self._reaching), len(self._sparse)
        self._to_f = _products(
            in_band, in_border[self._reaching], reaching * padded, lambda i, j: j * padded + i
        )
        self._in_gubs = in_gubs = self._wide[: form.gubs].tocsr()
        members = self._hourly[:, : gubs.members].tocsc()
        amounts = sparse.csc_array(in_gubs[gubs.row_of_member].T)
        self._to_c = _products(-members[:band], amounts, count * padded, lambda i, j: j * padded + i)
        self._to_h = _products(-members[band:], amounts, border * count, lambda i, j: i * count + j)
        self._to_k = _products(in_gubs.T, in_gubs.T, count * count, lambda i, j: i * count + j)
        self._fixed_c = self._wide[form.gubs : form.gubs + band].tocoo()
        self._fixed_h = wide[form.gubs + band :].toarray()
        self._in_y = np.r_[self._reaching, border + self._sparse]

        self._sites, self.has_sites = None, bool(dense.any())
        if self.has_sites:
            self._site_gubs = self._site_rows[self._site_rows < form.gubs]
            self._site_members = np.flatnonzero(np.isin(gubs.row_of_member, self._site_gubs))
            self._site_entries = members[:, self._site_members].tocoo()
            self._sites = Sites(self._profiles, self._mixing(np.ones(gubs.members))[:padded], width)

    def _mixing(self, split: Array) -> sparse.csr_array:
        """Takes the rows of the profiles to the rows of C (padded), then to those of H."""
        entries, direct = self._site_entries, np.arange(len(self._site_gubs), len(self._site_rows))
        member = self._site_members[entries.col]
        row = np.r_[entries.row, self._site_rows[direct] - self.gubs.rows]
        row[row >= self._band] += self._padded - self._band
        column = np.r_[np.searchsorted(self._site_gubs, self.gubs.row_of_member[member]), direct]
        sizes = np.r_[-entries.data * split[member], np.ones(len(direct))]
        return sparse.csr_array((sizes, (row, column)), (self._padded + self._border, len(self._site_rows)))

    def multiply(self, x: Array) -> Array:
        return self._local @ x[: self.gubs.columns] + self._wide_times(x[self.gubs.columns :])

    def multiply_transposed(self, y: Array) -> Array:
        return np.concatenate([self._local.T @ y, self._times_wide(y)])

    def _wide_times(self, p: Array) -> Array:
        result = self._wide @ p[self._sparse]
        result[self._site_rows] += self._profiles @ p[self._dense]
        return result

    def _times_wide(self, y: Array) -> Array:
        result = np.empty(len(self._sparse) + len(self._dense))
        result[self._sparse], result[self._dense] = self._wide.T @ y, y[self._site_rows] @ self._profiles
        return result

    def factor(self, d: Array) -> None:
        gubs, border, padded = self.gubs, self._border, self._padded
        weights = gubs.reweight(1.0 / d[: gubs.columns])
        self._factor = _cholesky((self._to_band @ weights).reshape(padded, -1).T)

        c = np.concatenate([self._to_f @ weights, self._to_c @ gubs.split]).reshape(-1, padded)
        c[len(self._reaching) + self._fixed_c.col, self._fixed_c.row] += self._fixed_c.data
        # The tiny constant keeps entries that fade along the band from becoming slow denormal numbers.
        c += 1e-100
        self._y = y = forward(self._factor, c.T)

        count, sparse_wide = len(self._sparse), border + self._sparse
        corner = np.diag(np.r_[np.full(border, _SHIFT), -d[gubs.columns :]])
        corner[:border, :border] += (self._to_corner @ weights).reshape(border, border)
        corner[np.ix_(sparse_wide, sparse_wide)] -= (self._to_k @ gubs.inverse_total).reshape(count, count)
        corner[np.ix_(self._in_y, self._in_y)] -= y.T @ y
        # Each block off the diagonal is entered on one side, and mirrored.
        side = np.zeros_like(corner)
        side[:border, border:] = self._fixed_h
        side[:border, sparse_wide] += (self._to_h @ gubs.split).reshape(border, count)
        if self._sites is not None:
            self._add_sites(self._sites, corner, side, y)
        corner += side + side.T

        self._equilibration = 1.0 / np.sqrt(np.abs(corner.diagonal()) + 1e-300)
        if len(corner):
            self._lu = dgetrf(corner * self._equilibration * self._equilibration[:, None])[:2]

    def _add_sites(self, sites: Sites, corner: Array, side: Array, y: Array) -> None:
        dense, rows = self._border + self._dense, self._site_gubs
        mixing = self._mixing(self.gubs.split)
        square, crossed = sites.products(self._factor, mixing[: self._padded], y)
        root = np.sqrt(self.gubs.inverse_total[rows])[:, None]
        weighted = self._profiles[: len(rows)] * root
        corner[np.ix_(dense, dense)] -= square + weighted.T @ weighted
        side[np.ix_(dense, self._in_y)] -= crossed
        side[np.ix_(self._border + self._sparse, dense)] -= (self._in_gubs[rows] * root).T @ weighted
        side[: self._border, dense] = mixing[self._padded :] @ self._profiles

    def solve(self, residual: Array, r: Array, dx: Array) -> Array:
        """Fill in Δx and return Δy, for h = −`residual`."""
        gubs, border, columns = self.gubs, self._border, self.gubs.columns
        dy = np.zeros(len(r))
        change = r[: gubs.rows]
        gubs.primal_step(residual, change, dx)
        left = r[gubs.rows :] - self._hourly @ dx[:columns]
        dy[: gubs.rows] = gubs.dual_step(residual, change)
        small = np.concatenate([left[self._band :], -residual[columns:] - self._times_wide(dy)])

        band = np.zeros(self._padded)
        band[: self._band] = left[: self._band]
        band = dtbtrs(self._factor, band, uplo="L", overwrite_b=1)[0]
        if len(small):
            small[self._in_y] -= band @ self._y
            if self._sites is not None:
                small[border + self._dense] -= self._sites.multiply_transposed(band)
            small = self._equilibration * dgetrs(*self._lu, self._equilibration * small)[0]
            band -= self._y @ small[self._in_y]
            if self._sites is not None:
                band -= self._sites.multiply(small[border + self._dense])
        band = dtbtrs(self._factor, band, uplo="L", trans="T", overwrite_b=1)[0]
        dy[gubs.rows :] = np.concatenate([band[: self._band], small[:border]])

        dx[columns:] = small[border:]
        updated = self._hourly.T @ dy[gubs.rows :]
        updated += residual[:columns]
        change = change - self._wide_times(small[border:])[: gubs.rows]
        gubs.primal_step(updated, change, dx)
        dy[: gubs.rows] = gubs.dual_step(updated, change)
        return dy


def _site_columns(wide: sparse.csc_array, form: Form) -> Mask:
    """Wide columns that share their hourly rows with many others."""
    hourly = sparse.csr_array(wide[: form.gubs + form.band])
    crowded = hourly[np.diff(hourly.indptr) >= _FEWEST_SITES]
    return np.bincount(crowded.indices, minlength=form.wide) > 0


def _bandwidth(columns: sparse.csc_array) -> int:
    starts = columns.indptr[:-1][np.diff(columns.indptr) > 0]
    if not len(starts):
        return 1
    return max(
        int(
            (
                np.maximum.reduceat(columns.indices, starts) - np.minimum.reduceat(columns.indices, starts)
            ).max()
        ),
        1,
    )


def _products(
    left: sparse.csc_array,
    right: sparse.csc_array,
    size: int,
    place: Callable[[Indices, Indices], Indices],
    *,
    lower: bool = False,
) -> sparse.coo_array:
    """The linear map from weights w to the entries of left · diag(w) · rightᵀ, laid out by `place`."""
    left_counts, right_counts = np.diff(left.indptr), np.diff(right.indptr)
    counts = left_counts * right_counts
    column = np.repeat(np.arange(len(counts)), counts)
    a, b = np.divmod(np.arange(len(column)) - (counts.cumsum() - counts)[column], right_counts[column])
    a, b = left.indptr[column] + a, right.indptr[column] + b
    i, j = left.indices[a].astype(np.intp), right.indices[b].astype(np.intp)
    kept = i >= j if lower else slice(None)
    return sparse.coo_array(
        ((left.data[a] * right.data[b])[kept], (place(i, j)[kept], column[kept])), (size, len(counts))
    )


def _cholesky(band: Array) -> Array:
    """Near the optimum N is close to singular, so its diagonal is raised as little as will do."""
    diagonal = band[0].copy()
    for shift in (1.0, 1e2, 1e4, 1e6, 1e8):
        band[0] = diagonal * (1 + _RELATIVE_SHIFT * shift) + _SHIFT * shift
        factor, failed = dpbtrf(band, lower=1)
        if not failed:
            return factor
    raise Unsuitable("its equations became singular")
