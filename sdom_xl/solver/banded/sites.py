"""The dense columns: hundreds of sites, each with a profile in the same few rows of every hour.

Their part of the Schur complement is YᵀY with Y = L⁻¹C, which would be most of all the work. But within a
chunk of hours, Y depends only on that chunk's few rows of C and on the last rows of the chunk before. So
Y = M·Z chunk by chunk, where M is the same for all sites and Z is several times shorter than Y.
"""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtbtrs

from sdom_xl.solution import Array

CHUNK = 64


class Sites:
    """`reach` has a row for each row of the band, and says which of the `profiles`' rows can enter it."""

    def __init__(self, profiles: Array, reach: sparse.csr_array, bandwidth: int) -> None:
        self._profiles = profiles
        self._bandwidth = bandwidth
        self._chunks = reach.shape[0] // CHUNK
        self._rows = np.flatnonzero(np.diff(reach.indptr))
        chunk = self._rows // CHUNK
        self._slot = np.arange(len(chunk)) - np.searchsorted(chunk, chunk)
        self._slots = int(self._slot.max(initial=0)) + 1
        self._height = self._slots + bandwidth
        place = chunk * self._height + self._slot
        shape = (self._chunks * self._height, reach.shape[0])
        self._gather = sparse.csr_array((np.ones(len(place)), (place, self._rows)), shape)

    def products(self, factor: Array, mixing: sparse.csr_array, others: Array) -> tuple[Array, Array]:
        """YᵀY and Yᵀ·`others`, for C = mixing · profiles and the banded Cholesky factor L."""
        chunks, slots, width = self._chunks, self._slots, self._bandwidth
        z = ((self._gather @ mixing) @ self._profiles).reshape(chunks, self._height, -1)

        inputs = np.zeros((self._height, chunks * CHUNK))
        inputs[self._slot, self._rows] = 1.0
        inputs = inputs.reshape(self._height, chunks, CHUNK)
        within = factor.T.copy().reshape(chunks, CHUNK, width + 1)
        for column in range(width):
            # The entries by which a chunk's last columns reach into the next chunk become inputs of that one.
            crossing = within[:, CHUNK - width + column, width - column :]
            inputs[slots + column, 1:, : column + 1] = -crossing[:-1]
            crossing[:] = 0.0
        solved = dtbtrs(
            within.reshape(-1, width + 1).T, inputs.reshape(self._height, -1).T, uplo="L", overwrite_b=1
        )[0]
        m = solved.T.reshape(self._height, chunks, CHUNK).transpose(1, 0, 2)

        ends = np.ascontiguousarray(m[:, :, CHUNK - width :].transpose(0, 2, 1))
        for k in range(chunks - 1):
            np.dot(ends[k], z[k], out=z[k + 1, slots:])
        self._m, self._z = m, z.reshape(chunks * self._height, -1)
        # With MᵀM = R·Rᵀ the product is symmetric, and BLAS does half the work.
        gram = m @ m.transpose(0, 2, 1)
        diagonal = np.arange(self._height)
        gram[:, diagonal, diagonal] = gram[:, diagonal, diagonal] * (1 + 1e-14) + 1e-200
        try:
            root = (np.linalg.cholesky(gram).transpose(0, 2, 1) @ z).reshape(self._z.shape)
        except np.linalg.LinAlgError:
            root = (m.transpose(0, 2, 1) @ z).reshape(chunks * CHUNK, -1)
        crossed = m @ others.T.reshape(-1, chunks, CHUNK).transpose(1, 2, 0)
        return root.T @ root, self._z.T @ crossed.reshape(len(self._z), -1)

    def multiply(self, amounts: Array) -> Array:
        """Y · `amounts`."""
        return ((self._z @ amounts).reshape(self._chunks, 1, -1) @ self._m).ravel()

    def multiply_transposed(self, band: Array) -> Array:
        """Yᵀ · `band`."""
        return (self._m @ band.reshape(self._chunks, CHUNK, 1)).ravel() @ self._z
