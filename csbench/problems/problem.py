"""A problem."""

from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from csbench.components.values import Signal
from csbench.problems.arrays import read_only
from csbench.problems.inputs import same_dtype
from csbench.problems.linear import entries


class Split(Enum):
    """What a problem is for. Only test problems appear in the results."""

    TRAIN = "training"
    TUNE = "tuning"
    TEST = "test"


class Problem:
    """y = Phi Psi x + noise. `x_true` holds the coefficients and `signal` is Psi x."""

    def __init__(self, truth: Signal, Phi: Any, k: int | None) -> None:
        self.truth, self.Phi, self.k = truth, Phi, k
        self.x_true = read_only(truth.x)
        self.shape = truth.shape or truth.x.shape
        self.peak, self.block_size, self.known = truth.peak, truth.block_size, truth.known
        self.signal = read_only(self.to_signal(truth.x))
        self.y = _apply(Phi, self.signal)
        self.noise_std = 0.0
        self._matrices: dict[tuple[bool, bool], Any] = {}

    def to_signal(self, x: np.ndarray) -> np.ndarray:
        return x if self.truth.basis is None else _apply(self.truth.basis, x)

    def to_coefficients(self, signal: np.ndarray) -> np.ndarray:
        return signal if self.truth.basis is None else _apply(self.truth.basis, signal, adjoint=True)

    @property
    def A(self) -> Any:
        return self.matrix()

    def matrix(self, domain: str = "coefficients", dense_within: float | None = None) -> Any:
        """Phi Psi, or Phi for the signal domain, in the dtype of y; dense if a limit in bytes is given."""
        key = (domain != "signal" and self.truth.basis is not None, dense_within is not None)
        if key not in self._matrices:
            if dense_within is not None:
                A = entries(self.matrix(domain), dense_within)
            elif key[0]:
                from csbench.problems.operators import compose

                A = compose(self.Phi, self.truth.basis)
            else:
                A = self.Phi
            self._matrices[key] = same_dtype(A, self.y)[0]
        return self._matrices[key]

    @cached_property
    def support(self) -> np.ndarray | None:
        """The indices of the nonzero entries, or of the k largest if there are more. None without k."""
        if self.k is None:
            return None
        (support,) = self.x_true.nonzero()
        if len(support) > self.k:
            support = np.sort(np.argsort(-np.abs(self.x_true), kind="stable")[: self.k])
        return read_only(support)

    def hint(self, name: str) -> Any:
        """A hint's value, or None if this problem has none. Arrays are the solver's own copies."""
        value = getattr(self.truth if name in ("block_size", "known") else self, name)
        return np.array(value, dtype=np.intp) if name in ("known", "support") and value is not None else value


def _apply(A: Any, vector: np.ndarray, adjoint: bool = False) -> np.ndarray:
    if isinstance(A, np.ndarray):
        return A @ vector
    A, vector = same_dtype(A, vector)
    return A.rmatvec(vector) if adjoint else A.matvec(vector)
