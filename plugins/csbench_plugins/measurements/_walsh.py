"""The fast Walsh-Hadamard transform, and the products of the Hadamard and noiselet measurements that use it.

H is Sylvester's Hadamard matrix of order n = 2^L, with entries +-1. The transform multiplies by H in
n log n steps.

Noiselets need no transform of their own. The unitary noiselet matrix (Coifman, Geshwind & Meyer 2001) is, up
to the order of its rows, the L-th Kronecker power of (1 - i)/2 [[1, i], [i, 1]]. That equals
((1 - i)/2)^L S H S, where S is diagonal and S[j, j] = i^(number of ones in the binary form of j). So the
columns with an even number of ones get a real factor, and the others an imaginary one. Rows j and n - 1 - j
of H agree in the first kind of column and are opposite in the second. A weighted sum of these two rows can
therefore treat the two kinds differently, and one real transform is enough.
"""

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins._operator import Products

#: This many entries stay in the processor's first-level cache while all the passes within them run.
_CACHE_BLOCK = 4096
#: This many entries are transformed at once in the processor's registers.
_REGISTER_BLOCK = 16


def hadamard_products(rows: np.ndarray, column_signs: np.ndarray) -> Products:
    """Return the products of these rows of the orthonormal Hadamard matrix, with signs on its columns."""
    n = len(column_signs)
    return _paired_row_products(
        rows, column_signs, direct_weights=np.full(len(rows), n**-0.5), mirror_weights=np.zeros(len(rows))
    )


def noiselet_products(rows: np.ndarray, n: int) -> Products:
    """Return the products of these rows of the real plus the imaginary part of the noiselet matrix."""
    levels = n.bit_length() - 1
    powers_of_i = np.array([1, 1j, -1, -1j])
    exponents = np.bitwise_count(np.arange(n, dtype=np.uint32)) % 4  # S[j, j] is i^exponents[j].
    row_factors = ((1 - 1j) / 2) ** levels * powers_of_i[exponents[rows]]
    column_signs = np.where(exponents >= 2, -1, 1)
    return _paired_row_products(
        rows, column_signs, direct_weights=row_factors.real, mirror_weights=row_factors.imag
    )


def _paired_row_products(
    rows: np.ndarray, column_signs: np.ndarray, *, direct_weights: np.ndarray, mirror_weights: np.ndarray
) -> Products:
    """Return the products of a matrix whose rows are weighted sums of two rows of H.

    With j = rows[i], its row i is (direct_weights[i] H[j] + mirror_weights[i] H[n - 1 - j]) * column_signs.
    """
    signs = column_signs.astype(np.int8)
    # The kernels index by unsigned numbers, for which Numba leaves out its check for negative indices.
    unsigned_rows = rows.astype(np.uint32)
    weights = np.array([direct_weights, mirror_weights])
    return Products(
        forward=lambda x: _forward_product(x, signs, unsigned_rows, weights),
        adjoint=lambda y: _adjoint_product(y, signs, unsigned_rows, weights),
    )


@kernel
def _forward_product(x: np.ndarray, signs: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Multiply x by the matrix that `_paired_row_products` describes."""
    spectrum = np.empty(len(x))
    for i in range(len(x)):
        spectrum[i] = signs[i] * x[i]
    _walsh_hadamard(spectrum)
    last = np.uint64(len(x) - 1)
    y = np.empty(len(rows))
    for i in range(len(rows)):
        y[i] = weights[0, i] * spectrum[rows[i]] + weights[1, i] * spectrum[last - rows[i]]
    return y


@kernel
def _adjoint_product(y: np.ndarray, signs: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Multiply y by the transpose of the matrix that `_paired_row_products` describes."""
    x = np.zeros(len(signs))
    last = np.uint64(len(x) - 1)
    for i in range(len(rows)):
        x[rows[i]] += weights[0, i] * y[i]
        x[last - rows[i]] += weights[1, i] * y[i]
    _walsh_hadamard(x)
    for i in range(len(x)):
        x[i] *= signs[i]
    return x


@kernel
def _walsh_hadamard(x: np.ndarray) -> None:
    """Multiply x by H, in place. The length of x must be a power of two.

    Short runs of x are transformed first, and then merged into ever longer ones.
    """
    for start in range(0, len(x), _CACHE_BLOCK):
        block = x[start : start + _CACHE_BLOCK]
        if len(block) >= _REGISTER_BLOCK:
            _transform_runs_of_16(block)
            _merge_runs(block, _REGISTER_BLOCK)
        else:
            _merge_runs(block, 1)
    _merge_runs(x, _CACHE_BLOCK)


@kernel
def _transform_runs_of_16(x: np.ndarray) -> None:
    """Transform each run of 16 entries in place. Seen as a 4 x 4 table: first its rows, then its columns."""
    for run in range(len(x) // _REGISTER_BLOCK):
        i = _REGISTER_BLOCK * run
        a = _butterfly(x[i], x[i + 1], x[i + 2], x[i + 3])
        b = _butterfly(x[i + 4], x[i + 5], x[i + 6], x[i + 7])
        c = _butterfly(x[i + 8], x[i + 9], x[i + 10], x[i + 11])
        d = _butterfly(x[i + 12], x[i + 13], x[i + 14], x[i + 15])
        x[i], x[i + 4], x[i + 8], x[i + 12] = _butterfly(a[0], b[0], c[0], d[0])
        x[i + 1], x[i + 5], x[i + 9], x[i + 13] = _butterfly(a[1], b[1], c[1], d[1])
        x[i + 2], x[i + 6], x[i + 10], x[i + 14] = _butterfly(a[2], b[2], c[2], d[2])
        x[i + 3], x[i + 7], x[i + 11], x[i + 15] = _butterfly(a[3], b[3], c[3], d[3])


@kernel
def _merge_runs(x: np.ndarray, run_length: int) -> None:
    """Finish the transform of x, in place, given that each run of `run_length` entries is transformed."""
    while 4 * run_length <= len(x):  # Merge four runs at a time.
        step = np.uint64(run_length)
        for start in range(0, len(x), 4 * run_length):
            for a in range(np.uint64(start), np.uint64(start) + step):
                b = a + step
                c = b + step
                d = c + step
                x[a], x[b], x[c], x[d] = _butterfly(x[a], x[b], x[c], x[d])
        run_length *= 4
    if run_length < len(x):  # Two runs are left.
        second_run = x[run_length:]
        for i in range(run_length):
            x[i], second_run[i] = x[i] + second_run[i], x[i] - second_run[i]


@kernel
def _butterfly(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    """Multiply (a, b, c, d) by the Hadamard matrix of order 4."""
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)
