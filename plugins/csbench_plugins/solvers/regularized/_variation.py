"""The smoothed p-th power of an image's total variation (Pant 2012, 3.43)."""

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._gradient import differences
from csbench_plugins.solvers._penalties import Penalty, Terms, to_factors

# The kernels finish one row while it is in cache: whole fields of differences would cost about as much
# as the measurements. A row beyond the edge is the edge row again, which makes its differences zero.


@kernel
def _squares(here: np.ndarray, below: np.ndarray, out: np.ndarray) -> None:
    """The squared length of the gradient at each pixel of one row."""
    right = here[1:]
    for j in range(len(right)):
        out[j] = (below[j] - here[j]) ** 2 + (right[j] - here[j]) ** 2
    out[-1] = (below[-1] - here[-1]) ** 2


@kernel
def _gradient(terms: Terms, x: np.ndarray, plus: np.ndarray, out: np.ndarray) -> None:
    factors = terms.factors.reshape(x.shape)
    for row in range(len(x)):
        above, here, below = x[max(row - 1, 0)], x[row], x[min(row + 1, len(x) - 1)]
        upper, own, start, total = factors[max(row - 1, 0)], factors[row], plus[row], out[row]
        _squares(here, below, own)
        to_factors(own, terms.p, terms.eps, terms.lam)
        for j in range(len(here)):
            total[j] = start[j] + own[j] * (here[j] - below[j]) + upper[j] * (here[j] - above[j])
        right, total_right = here[1:], total[1:]
        for j in range(len(right)):
            total[j] += own[j] * (here[j] - right[j])
        for j in range(len(right)):
            total_right[j] += own[j] * (right[j] - here[j])


@kernel
def _curvature(d: np.ndarray, factors: np.ndarray) -> float:
    squares, total = np.empty(d.shape[1]), 0.0
    for row in range(len(d)):
        _squares(d[row], d[min(row + 1, len(d) - 1)], squares)
        own = factors[row]
        for j in range(len(own)):
            total += own[j] * squares[j]
    return total


class Variation(Penalty):
    """The penalty on each pixel's differences to the pixels below it and on its right, all of weight 1."""

    def __init__(self, n: int, p: float, width: int) -> None:
        super().__init__(n, p)
        self._shape = (n // width, width)

    def gradient(self, x: np.ndarray, plus: np.ndarray, out: np.ndarray) -> None:
        _gradient(self.terms, x.reshape(self._shape), plus.reshape(self._shape), out.reshape(self._shape))

    def curvature(self, d: np.ndarray) -> float:
        return _curvature(d.reshape(self._shape), self.terms.factors.reshape(self._shape))

    def grouped(self, v: np.ndarray) -> np.ndarray:
        field = np.empty((2, len(v)))
        differences(v, self._shape[1], field)
        return field.T.ravel()
