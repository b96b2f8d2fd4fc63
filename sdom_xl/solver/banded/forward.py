"""Y = L⁻¹C for a banded Cholesky factor L and many columns."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dtbtrs

from sdom_xl.solution import Array

# LAPACK takes one column at a time. From this bandwidth, which takes several zones, blocks are quicker.
WIDE_BAND = 32


def forward(factor: Array, c: Array) -> Array:
    """`factor` is in LAPACK's lower band storage. `c` is overwritten."""
    width, rows = factor.shape[0] - 1, factor.shape[1]
    if not c.size:
        return c
    if width < WIDE_BAND:
        return dtbtrs(factor, c, uplo="L", overwrite_b=1)[0]
    # Entry (i, j) of the band is at i + j × width.
    entries = factor.ravel("F")
    strides = (entries.itemsize, width * entries.itemsize)
    in_band = np.triu(np.ones((width, width)))
    solved = np.zeros((width, c.shape[1]))
    for start in range(0, rows, width):
        block = c[start : start + width]
        size = len(block)
        if start:
            before = as_strided(entries[start + (start - width) * width :], (size, width), strides)
            block = block - (before * in_band[:size]) @ solved
        diagonal = as_strided(entries[start * (width + 1) :], (size, size), strides)
        c[start : start + size] = solved = dtrsm(1.0, diagonal, block, lower=1)
    return c
