"""The fast Walsh-Hadamard transform, and the Hadamard and noiselet measurements that rest on it.

The unitary noiselet matrix of order n = 2^L (Coifman, Geshwind & Meyer 2001) is, up to the order of
its rows, the L-th Kronecker power of (1 - i)/2 [[1, i], [i, 1]]. That equals ((1 - i)/2)^L S H S, with
H the Hadamard matrix and S = diag(i^(number of ones in the index)). The columns of H at even and at
odd counts are told apart by rows j and n - 1 - j, so one real transform yields both parts.
"""

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins._operator import Products

#: Entries that stay in the first-level cache while all the passes within them run.
_BLOCK = 4096


@kernel
def _butterfly(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)


@kernel
def _first_pass(x: np.ndarray) -> None:
    """Transform each run of 16 entries, in registers."""
    for start in range(len(x) // 16):
        i = 16 * start
        a = _butterfly(x[i], x[i + 1], x[i + 2], x[i + 3])
        b = _butterfly(x[i + 4], x[i + 5], x[i + 6], x[i + 7])
        c = _butterfly(x[i + 8], x[i + 9], x[i + 10], x[i + 11])
        d = _butterfly(x[i + 12], x[i + 13], x[i + 14], x[i + 15])
        x[i], x[i + 4], x[i + 8], x[i + 12] = _butterfly(a[0], b[0], c[0], d[0])
        x[i + 1], x[i + 5], x[i + 9], x[i + 13] = _butterfly(a[1], b[1], c[1], d[1])
        x[i + 2], x[i + 6], x[i + 10], x[i + 14] = _butterfly(a[2], b[2], c[2], d[2])
        x[i + 3], x[i + 7], x[i + 11], x[i + 15] = _butterfly(a[3], b[3], c[3], d[3])


@kernel
def _passes(x: np.ndarray, stride: int) -> None:
    """Merge transformed runs of `stride` entries, four at a time, until one is left."""
    while 4 * stride <= len(x):
        step = np.uint64(stride)
        for start in range(0, len(x), 4 * stride):
            for a in range(np.uint64(start), np.uint64(start) + step):
                b, c, d = a + step, a + step + step, a + step + step + step
                x[a], x[b], x[c], x[d] = _butterfly(x[a], x[b], x[c], x[d])
        stride *= 4
    if stride < len(x):
        upper = x[stride:]
        for i in range(stride):
            x[i], upper[i] = x[i] + upper[i], x[i] - upper[i]


@kernel
def walsh(x: np.ndarray) -> None:
    """Multiply x, in place, by Sylvester's matrix of +-1; its length is a power of two."""
    for start in range(0, len(x), _BLOCK):
        block = x[start : start + _BLOCK]
        _first_pass(block)
        _passes(block, 16 if len(x) >= 16 else 1)
    _passes(x, _BLOCK)


@kernel
def _measure(x: np.ndarray, signs: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    spectrum, y = np.empty(len(x)), np.empty(len(rows))
    for i in range(len(x)):
        spectrum[i] = signs[i] * x[i]
    walsh(spectrum)
    last = np.uint64(len(x) - 1)
    for i in range(len(rows)):
        y[i] = weights[0, i] * spectrum[rows[i]] + weights[1, i] * spectrum[last - rows[i]]
    return y


@kernel
def _spread(y: np.ndarray, signs: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    x = np.zeros(len(signs))
    last = np.uint64(len(x) - 1)
    for i in range(len(rows)):
        x[rows[i]] += weights[0, i] * y[i]
        x[last - rows[i]] += weights[1, i] * y[i]
    walsh(x)
    for i in range(len(x)):
        x[i] *= signs[i]
    return x


def _products(signs: np.ndarray, rows: np.ndarray, own: np.ndarray, mirrored: np.ndarray) -> Products:
    """Rows `own` H[j] + `mirrored` H[n - 1 - j], for j in `rows`, with the columns' `signs`."""
    plan = signs.astype(np.int8), rows.astype(np.uint32), np.array([own, mirrored])
    return lambda x: _measure(x, *plan), lambda y: _spread(y, *plan)


def hadamard_rows(rows: np.ndarray, signs: np.ndarray) -> Products:
    """Products with `rows` of the orthonormal Hadamard matrix, whose columns have these `signs`."""
    return _products(signs, rows, np.full(len(rows), len(signs) ** -0.5), np.zeros(len(rows)))


def noiselet_rows(rows: np.ndarray, n: int) -> Products:
    """Products with `rows` of the real plus the imaginary part of the unitary noiselet matrix."""
    ones = np.bitwise_count(np.arange(n, dtype=np.uint32))
    phase = ((1 - 1j) / 2) ** (n.bit_length() - 1) * np.array([1, 1j, -1, -1j])[ones[rows] % 4]
    return _products(np.where(ones & 2, -1, 1), rows, phase.real, phase.imag)
