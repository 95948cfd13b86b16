"""Smoothed sparsity penalties, apart from the methods that minimise them.

Each is lam sum_i w_i phi(q_i), where q_i is the squared length of one group: an entry, a block, or the
image gradient at a pixel. For p > 0, phi(q) = (q + eps^2)^(p/2). p = 0 stands for the smoothed count
phi(q) = 1 - exp(-q / 2 eps^2). Both are concave in q, so the factors 2 lam w_i phi'(q_i) give the
gradient and also a quadratic that lies above the penalty: one evaluation serves direction and step.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._elementary import exp2_in_place, log2_in_place

_LOG2_E = math.log2(math.e)
_NEGLIGIBLE = -100.0  # A lower power of two would only breed subnormal numbers, which are slow.


@kernel
def to_factors(squares: np.ndarray, p: float, eps: float, lam: float) -> None:
    """q -> 2 lam phi'(q), in place."""
    if p > 0:
        log2_in_place(squares, eps * eps, p / 2 - 1)
        exp2_in_place(squares, lam * p)
        return
    rate = -_LOG2_E / (2 * eps * eps)
    for i in range(len(squares)):
        exponent = rate * squares[i]
        squares[i] = exponent if exponent > _NEGLIGIBLE else _NEGLIGIBLE
    exp2_in_place(squares, lam / (eps * eps))


class Terms(NamedTuple):
    """A penalty's numbers, in a form that a kernel can take.

    Calls made at every step pass `tuple(terms)`: Numba needs four times as long to accept a named tuple.
    """

    p: float
    eps: float
    lam: float
    weights: np.ndarray
    #: 2 lam w phi'(q) for each group, at the x of the last gradient.
    factors: np.ndarray


class Penalty(ABC):
    """A penalty whose eps, lambda and weights may change between stages."""

    def __init__(self, groups: int, p: float) -> None:
        self.terms = Terms(float(p), eps=1.0, lam=1.0, weights=np.ones(groups), factors=np.zeros(groups))

    def begin_stage(self, x: np.ndarray, eps: float, lam: float) -> None:
        p, _, _, weights, factors = self.terms
        self.terms = Terms(p, eps, lam, weights, factors)

    @abstractmethod
    def gradient(self, x: np.ndarray, plus: np.ndarray, out: np.ndarray) -> None:
        """Set `out` to the gradient at x, plus another vector."""

    @abstractmethod
    def curvature(self, d: np.ndarray) -> float:
        """The second derivative along d of the quadratic that touches the penalty at the last gradient."""

    def grouped(self, v: np.ndarray) -> np.ndarray:
        """The linear map of v whose consecutive runs, all of one length, are the groups."""
        return v


@kernel
def _group_squares(v: np.ndarray, out: np.ndarray) -> None:
    if len(out) == len(v):
        for i in range(len(v)):
            out[i] = v[i] * v[i]
        return
    size = np.uint64(len(v) // len(out))  # Unsigned indices need no test for wrapping round.
    for i in range(len(out)):
        first, total = np.uint64(i) * size, 0.0
        for j in range(first, first + size):
            total += v[j] * v[j]
        out[i] = total


@kernel
def _block_gradient(terms: tuple, x: np.ndarray, plus: np.ndarray, out: np.ndarray) -> None:
    p, eps, lam, weights, factors = terms
    _group_squares(x, factors)
    to_factors(factors, p, eps, lam)
    for i in range(len(factors)):
        factors[i] *= weights[i]
    if len(factors) == len(x):
        for i in range(len(x)):
            out[i] = plus[i] + factors[i] * x[i]
        return
    size = np.uint64(len(x) // len(factors))
    for i in range(len(factors)):
        first, factor = np.uint64(i) * size, factors[i]
        for j in range(first, first + size):
            out[j] = plus[j] + factor * x[j]


@kernel
def _block_curvature(d: np.ndarray, factors: np.ndarray, squares: np.ndarray) -> float:
    _group_squares(d, squares)
    total = 0.0
    for i in range(len(factors)):
        total += factors[i] * squares[i]
    return total


class Blocks(Penalty):
    """The penalty on consecutive blocks of `size` entries, which divides n: by default on single entries."""

    def __init__(self, n: int, p: float, size: int = 1) -> None:
        super().__init__(n // size, p)
        self._squares = np.empty(n // size)

    def gradient(self, x: np.ndarray, plus: np.ndarray, out: np.ndarray) -> None:
        _block_gradient(tuple(self.terms), x, plus, out)

    def curvature(self, d: np.ndarray) -> float:
        return _block_curvature(d, self.terms.factors, self._squares)


class Reweighted(Blocks):
    """Blocks that can be weighed by `unit` / (length + `offset`), which presses short ones harder."""

    offset = unit = 1.0

    def reweight(self, x: np.ndarray) -> None:
        _group_squares(x, self._squares)
        np.divide(self.unit, np.sqrt(self._squares) + self.offset, out=self.terms.weights)
