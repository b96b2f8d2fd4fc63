"""The Cholesky factor L of a banded matrix N, and solves with it.

A band is stored with a row for each column of the matrix: its diagonal entry, then those below it.
"""

from ctypes import c_void_p
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import as_strided

from sdom_xl.solution import Array
from sdom_xl.solver.banded.lapack import by_reference, dgemm, dpbtrf, dtbsv, dtbtrs, dtrsm
from sdom_xl.solver.banded.presolve import Unsuitable

# The regularisation added to the diagonal, relative to it and absolute
RELATIVE_SHIFT, SHIFT = 1e-15, 1e-12
# LAPACK takes one right-hand side at a time. From this bandwidth, as with three zones, blocks are quicker.
WIDE_BAND = 12


def factorise(band: Array) -> Array:
    """Near the optimum N is close to singular, so its diagonal is raised as little as will do."""
    rows, depth = band.shape
    failed = np.zeros(1, dtype=np.intc)
    for shift in (1.0, 1e2, 1e4, 1e6, 1e8):
        factor = band.copy()
        factor[:, 0] = band[:, 0] * (1 + RELATIVE_SHIFT * shift) + SHIFT * shift
        dpbtrf(*by_reference(b"L", rows, depth - 1, factor, depth, failed))
        if not failed[0]:
            return factor
    raise Unsuitable("its equations became singular")


def solve(factor: Array, b: Array) -> None:
    """Overwrite the contiguous `b` with N⁻¹b."""
    depth = factor.shape[1]
    for transposed in (b"N", b"T"):
        dtbsv(*by_reference(b"L", transposed, b"N", len(b), depth - 1, factor, depth, b, 1))


def forward(factor: Array, c: Array) -> Array:
    """Overwrite C with L⁻¹C. It must be contiguous, and is quickest in the order that `layout` gives."""
    (rows, depth), count = factor.shape, c.shape[1]
    if c.flags.f_contiguous:
        dtbtrs(*by_reference(b"L", b"N", b"N", rows, depth - 1, count, factor, depth, c, rows, 0))
        return c
    # In square blocks as wide as the band, L has one triangle on the diagonal and one below it.
    # Entry (i, j) of the band is at i + j × width, and to Fortran a block of C is its own transpose.
    width = depth - 1
    strides = (factor.itemsize * depth * width, factor.itemsize * width, factor.itemsize)
    below = np.tril(as_strided(factor.ravel()[width:], ((rows - 1) // width, width, width), strides))
    n, w, one, minus_one = by_reference(count, width, 1.0, -1.0)
    (last,) = by_reference(rows - len(below) * width)
    diagonals, belows, blocks = (
        list(map(c_void_p, (array.ctypes.data + step * array.itemsize * np.arange(len(below) + 1)).tolist()))
        for array, step in ((factor, depth * width), (below, width * width), (c, count * width))
    )
    for k, block in enumerate(blocks):
        size = w if k < len(below) else last
        if k:
            dgemm(b"N", b"T", n, size, w, minus_one, blocks[k - 1], n, belows[k - 1], w, one, block, n)
        dtrsm(b"R", b"L", b"T", b"N", n, size, one, diagonals[k], w, block, n)
    return c


def layout(width: int) -> Literal["C", "F"]:
    return "C" if width >= WIDE_BAND else "F"
