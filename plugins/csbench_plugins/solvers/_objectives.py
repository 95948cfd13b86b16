"""The two ways in which a penalty meets the data. Each holds the iterate x and counts its products."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, kernel, orthonormalize
from csbench_plugins.solvers._directions import add_multiple
from csbench_plugins.solvers._penalties import Penalty

#: Ten times the worst relative error of a projection.
_ROUNDING = 1e-9


class Objective(ABC):
    x: np.ndarray

    def __init__(self, A: Any, penalty: Penalty) -> None:
        self.penalty, self.products = penalty, 0
        self.dense = isinstance(A, np.ndarray)
        self._forward, self._adjoint = forward(A), adjoint(A)
        #: The last gradient.
        self.g = np.zeros(A.shape[1])

    @abstractmethod
    def gradient(self) -> np.ndarray:
        """The gradient at x, in an array that the next call overwrites."""

    @abstractmethod
    def aim(self, d: np.ndarray) -> float:
        """Prepare a step along d. Returns the data term's second derivative along it."""

    @abstractmethod
    def advance(self, t: float, d: np.ndarray) -> float:
        """Move x by t d. Returns the squared length of the move."""


@kernel
def _remove(g: np.ndarray, part: np.ndarray) -> None:
    """g -= part. A remainder that is rounding error becomes 0: a step along it would leave the solutions."""
    removed = left = 0.0
    for i in range(len(g)):
        g[i] -= part[i]
        removed += part[i] * part[i]
        left += g[i] * g[i]
    if left < _ROUNDING**2 * removed:
        g[:] = 0


class Constrained(Objective):
    """The penalty alone, over the solutions of A x = y, from the shortest.

    Gradients are projected onto the null space of A. That gives the same iterates as coordinates in an
    orthonormal basis of it, and needs no such basis.
    """

    def __init__(self, A: Any, y: np.ndarray, penalty: Penalty) -> None:
        Q, z = orthonormalize(A, y)
        super().__init__(Q, penalty)
        self.x, self.products = np.array(self._adjoint(z)), 1
        #: The largest entry of the shortest solution.
        self.peak = float(np.abs(self.x).max())
        #: Whether that solution is zero or the only one, so that nothing is left to minimise.
        self.solved = self.peak == 0 or Q.shape[0] == Q.shape[1]
        self._zero = np.zeros_like(self.x)

    def gradient(self) -> np.ndarray:
        self.penalty.gradient(self.x, self._zero, self.g)
        _remove(self.g, self._adjoint(self._forward(self.g)))
        self.products += 2
        return self.g

    def aim(self, d: np.ndarray) -> float:
        return 0.0

    def advance(self, t: float, d: np.ndarray) -> float:
        return add_multiple(self.x, t, d)


@kernel
def _advance(x: np.ndarray, residual: np.ndarray, t: float, d: np.ndarray, image: np.ndarray) -> float:
    add_multiple(residual, t, image)
    return add_multiple(x, t, d)


class Regularized(Objective):
    """|A x - y|^2 / 2 plus the penalty, from x = 0. A step costs two products: `residual` is kept up."""

    def __init__(self, A: Any, y: np.ndarray, penalty: Penalty) -> None:
        super().__init__(A, penalty)
        self.x, self.residual = np.zeros(A.shape[1]), -y

    def gradient(self) -> np.ndarray:
        self.penalty.gradient(self.x, self._adjoint(self.residual), self.g)
        self.products += 1
        return self.g

    def aim(self, d: np.ndarray) -> float:
        self._image = image = self._forward(d)
        self.products += 1
        return float(image.dot(image))

    def advance(self, t: float, d: np.ndarray) -> float:
        return _advance(self.x, self.residual, t, d, self._image)
