"""The penalty sum w|x|, over all x or over x >= 0: the options `weights` and `nonnegative`."""

from pathlib import Path
from typing import Any

import numpy as np

import csbench
from csbench_plugins._files import contents
from csbench_plugins._operator import operator

Weights = Path | np.ndarray | list[float]


class Penalty:
    """`free` lists the entries of weight zero. Where a weight divides, theirs counts as the largest."""

    def __init__(self, weights: np.ndarray, nonnegative: bool = False) -> None:
        self.weights, self.nonnegative = weights, nonnegative
        self.free = (weights == 0).nonzero()[0]
        self.divisors = np.where(weights > 0, weights, weights.max() or 1.0) if len(self.free) else weights

    def __call__(self, x: np.ndarray) -> float:
        return float(self.weights.dot(np.abs(x)))

    def restricted(self, chosen: np.ndarray) -> "Penalty":
        part = Penalty(self.weights[chosen], self.nonnegative)
        part.divisors = self.divisors[chosen]
        return part

    def pulls(self, correlations: np.ndarray) -> np.ndarray:
        """For each entry, the least multiple of the penalty that holds it at zero against A'r."""
        return (correlations.clip(0) if self.nonnegative else np.abs(correlations)) / self.divisors

    def shrink(self, v: np.ndarray, step: float) -> np.ndarray:
        """The proximal point of `step` times the penalty."""
        thresholds = step * self.weights
        if v.dtype.kind == "c":
            return v * (1 - thresholds / np.maximum(np.abs(v), thresholds + 1e-300))
        return v - (np.minimum(v, thresholds) if self.nonnegative else v.clip(-thresholds, thresholds))


def strongest(pulls: np.ndarray, least: float, count: int) -> np.ndarray:
    """Up to `count` entries that pull harder than `least`, the hardest first."""
    over = (pulls > least).nonzero()[0]
    return over[np.argsort(-pulls[over])[:count]]


def penalized(
    A: Any, y: np.ndarray, weights: Weights | None, nonnegative: bool
) -> tuple[Any, np.ndarray, Penalty]:
    """The system and the penalty that the options ask for. For x >= 0, a complex row makes two real ones."""
    n = A.shape[1]
    penalty = Penalty(np.ones(n) if weights is None else _checked(weights, n), nonnegative)
    if nonnegative and y.dtype.kind == "c":
        return _real_rows(A), _stacked(y), penalty
    return A, y, penalty


def _checked(weights: Weights, n: int) -> np.ndarray:
    given = contents(weights, "matrix", None) if isinstance(weights, Path) else weights
    values = np.asarray(given.toarray() if hasattr(given, "toarray") else given).ravel()
    if len(values) != n:
        raise csbench.InputError(f"weights has {len(values)} entries, but x has n = {n}")
    if values.dtype.kind not in "biuf" or not (np.isfinite(values) & (values >= 0)).all():
        raise csbench.InputError("weights must be finite real numbers, zero or more")
    if not values.any():
        raise csbench.InputError("weights are all zero, which leaves nothing to minimise")
    return values.astype(float)


def _stacked(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values.real, values.imag])


def _real_rows(A: Any) -> Any:
    if isinstance(A, np.ndarray):
        return _stacked(A)
    m, n = A.shape
    products = lambda x: _stacked(A.matvec(x + 0j)), lambda r: A.rmatvec(r[:m] + 1j * r[m:]).real.copy()
    return operator((2 * m, n), products)
