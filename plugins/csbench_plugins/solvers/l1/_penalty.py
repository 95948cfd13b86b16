"""The weighted l1 penalty sum(w |x|), over all x or over x >= 0.

This module implements the options `weights` and `nonnegative` of `bp`, `bpdn`, `lasso` and `fista`.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import csbench
from csbench_plugins._files import read_cached
from csbench_plugins._operator import Products, linear_operator

#: The type of the option `weights`: the numbers themselves, or a file that holds them.
Weights = Path | np.ndarray | list[float]

#: Added to a divisor so that it is never zero.
_TINY = 1e-300


class L1Penalty:
    """The function sum(w |x|), with the constraint x >= 0 if it is `nonnegative`.

    Attributes
    ----------
    weights
        The weights w, each zero or more.
    nonnegative
        Whether x must be real and at least zero.
    unpenalized
        The indices of the entries whose weight is zero.
    positive_weights
        The weights with each zero replaced by the largest weight, for use as divisors.
    """

    def __init__(self, weights: np.ndarray, nonnegative: bool = False) -> None:
        self.weights = weights
        self.nonnegative = nonnegative
        self.unpenalized = (weights == 0).nonzero()[0]
        self.positive_weights = weights
        if len(self.unpenalized):
            self.positive_weights = np.where(weights > 0, weights, weights.max() or 1.0)

    def value(self, x: np.ndarray) -> float:
        """Return sum(w |x|)."""
        return float(self.weights.dot(np.abs(x)))

    def restricted_to(self, indices: np.ndarray) -> "L1Penalty":
        """Return the penalty on the given entries only."""
        restricted = L1Penalty(self.weights[indices], self.nonnegative)
        restricted.positive_weights = self.positive_weights[indices]
        return restricted

    def dual_norms(self, correlations: np.ndarray) -> np.ndarray:
        """Return |c| / w for each entry of the correlations c = A^H r. For x >= 0, a negative c counts as 0.

        In the lasso, this is the smallest lam at which the entry may stay at zero.
        """
        sizes = correlations.clip(0) if self.nonnegative else np.abs(correlations)
        return sizes / self.positive_weights

    def soft_threshold(self, v: np.ndarray, factor: float) -> np.ndarray:
        """Shrink each entry of v towards zero by `factor` times its weight. This is the proximal operator."""
        thresholds = factor * self.weights
        if v.dtype.kind == "c":
            return v * (1 - thresholds / np.maximum(np.abs(v), thresholds + _TINY))
        if self.nonnegative:
            return v - np.minimum(v, thresholds)
        return v - v.clip(-thresholds, thresholds)


def largest_above(values: np.ndarray, threshold: float, max_count: int) -> np.ndarray:
    """Return the indices of up to `max_count` values that exceed the threshold, the largest first."""
    above = (values > threshold).nonzero()[0]
    descending_order = np.argsort(-values[above])
    return above[descending_order[:max_count]]


class PenalizedSystem(NamedTuple):
    """The matrix or operator A, the measurements y, and the penalty on x."""

    A: Any
    y: np.ndarray
    penalty: L1Penalty


def penalized_system(A: Any, y: np.ndarray, weights: Weights | None, nonnegative: bool) -> PenalizedSystem:
    """Apply the options `weights` and `nonnegative`.

    A nonnegative x is real, so each complex equation is then split into its real and imaginary parts.
    """
    n = A.shape[1]
    weight_values = np.ones(n) if weights is None else _read_weights(weights, n)
    penalty = L1Penalty(weight_values, nonnegative)
    if nonnegative and y.dtype.kind == "c":
        return PenalizedSystem(_split_complex_rows(A), _stack_real_and_imaginary(y), penalty)
    return PenalizedSystem(A, y, penalty)


def _read_weights(weights: Weights, n: int) -> np.ndarray:
    """Return the option `weights` as n floats, or raise an `InputError` that says what is wrong with it."""
    given = read_cached(weights, "matrix", None) if isinstance(weights, Path) else weights
    if hasattr(given, "toarray"):  # A file may hold a sparse matrix.
        given = given.toarray()
    values = np.asarray(given).ravel()
    if len(values) != n:
        raise csbench.InputError(f"weights has {len(values)} entries, but x has n = {n}")
    is_real = values.dtype.kind in "biuf"
    if not is_real or not (np.isfinite(values) & (values >= 0)).all():
        raise csbench.InputError("weights must be finite real numbers, zero or more")
    if not values.any():
        raise csbench.InputError("weights are all zero, which leaves nothing to minimise")
    return values.astype(float)


def _stack_real_and_imaginary(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values.real, values.imag])


def _split_complex_rows(A: Any) -> Any:
    """Return the real matrix or operator that maps a real x to the real and imaginary parts of A x."""
    if isinstance(A, np.ndarray):
        return _stack_real_and_imaginary(A)
    m, n = A.shape

    def multiply(x: np.ndarray) -> np.ndarray:
        return _stack_real_and_imaginary(A.matvec(x + 0j))

    def multiply_adjoint(r: np.ndarray) -> np.ndarray:
        return A.rmatvec(r[:m] + 1j * r[m:]).real.copy()

    return linear_operator((2 * m, n), Products(multiply, multiply_adjoint))
