"""The objectives of the continuation solvers: a smoothed penalty, combined with the data in one of two ways.

- `NullSpaceObjective` is the penalty alone, subject to A x = y.
- `RegularizedObjective` is |A x - y|^2 / 2 plus the penalty.

An objective holds the iterate x, and counts its products with A. One step of a solver calls `gradient`,
`line_along` and `move`, in that order, and costs two products.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, kernel
from csbench_plugins.solvers._directions import add_multiple
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._line_search import SearchLine
from csbench_plugins.solvers._penalties import SmoothedPenalty

#: A projected gradient below this fraction of the part that was removed is only rounding error. The value is
#: ten times the worst relative error of a projection.
_PROJECTION_NOISE = 1e-9


class SmoothedObjective(ABC):
    """A function to minimise, together with the current iterate.

    Attributes
    ----------
    x
        The iterate. `move` changes it in place.
    penalty
        The smoothed sparsity penalty.
    last_gradient
        The gradient that `gradient` computed last.
    products
        The number of products with A or its adjoint so far.
    is_dense
        Whether A is a dense matrix, as opposed to an operator.
    """

    def __init__(self, A: Any, penalty: SmoothedPenalty, x: np.ndarray) -> None:
        self.x = x
        self.penalty = penalty
        self.last_gradient = np.zeros(len(x))
        self.products = 0
        self.is_dense = isinstance(A, np.ndarray)
        self._forward = forward(A)
        self._adjoint = adjoint(A)

    @abstractmethod
    def gradient(self) -> np.ndarray:
        """Return the gradient at x, in an array that the next call overwrites."""

    @abstractmethod
    def line_along(self, d: np.ndarray, slope: float) -> SearchLine:
        """Return the line from x in the direction d. `slope` is the inner product of d and the gradient."""

    @abstractmethod
    def move(self, alpha: float, d: np.ndarray) -> float:
        """Add alpha * d to x, and return the length of that step. d must be that of the last line."""


class NullSpaceObjective(SmoothedObjective):
    """The penalty over the solutions of A x = y, starting from the minimum-norm solution.

    Pant 2012 writes x = x_s + V_n xi, with an orthonormal basis V_n of the null space of A (2.5), and
    minimises over xi. Projecting each gradient onto the null space gives the same x, and needs no basis.
    """

    def __init__(self, feasible_set: FeasibleSet, penalty: SmoothedPenalty) -> None:
        super().__init__(feasible_set.Q, penalty, feasible_set.min_norm_solution)
        self.products = 1  # The minimum-norm solution took one.
        self._no_data_gradient = np.zeros_like(self.x)

    def gradient(self) -> np.ndarray:
        g = self.last_gradient
        self.penalty.gradient(self.x, self._no_data_gradient, g)
        row_space_part = self._adjoint(self._forward(g))
        _keep_null_space_part(g, row_space_part)
        self.products += 2
        return g

    def line_along(self, d: np.ndarray, slope: float) -> SearchLine:
        return SearchLine(self.x, d, slope, 0.0)

    def move(self, alpha: float, d: np.ndarray) -> float:
        return math.sqrt(add_multiple(self.x, alpha, d))


class RegularizedObjective(SmoothedObjective):
    """The function |A x - y|^2 / 2 plus the penalty, starting from x = 0.

    Attributes
    ----------
    residual
        A x - y. It is updated along with x, which saves one product in each step.
    """

    def __init__(self, A: Any, y: np.ndarray, penalty: SmoothedPenalty) -> None:
        super().__init__(A, penalty, np.zeros(A.shape[1]))
        self.residual = -y
        self._A_d = np.zeros_like(y)  # A times the direction of the last line.

    def gradient(self) -> np.ndarray:
        data_gradient = self._adjoint(self.residual)
        self.products += 1
        self.penalty.gradient(self.x, data_gradient, self.last_gradient)
        return self.last_gradient

    def line_along(self, d: np.ndarray, slope: float) -> SearchLine:
        self._A_d = self._forward(d)
        self.products += 1
        data_curvature = float(self._A_d.dot(self._A_d))
        return SearchLine(self.x, d, slope, data_curvature)

    def move(self, alpha: float, d: np.ndarray) -> float:
        return _move_x_and_residual(self.x, self.residual, alpha, d, self._A_d)


@kernel
def _keep_null_space_part(g: np.ndarray, row_space_part: np.ndarray) -> None:
    """Subtract `row_space_part` from g, and set g to zero if only rounding error is left.

    Rounding error does not lie in the null space, so a step along it would violate A x = y.
    """
    squared_removed = 0.0
    squared_left = 0.0
    for i in range(len(g)):
        g[i] -= row_space_part[i]
        squared_removed += row_space_part[i] * row_space_part[i]
        squared_left += g[i] * g[i]
    if squared_left < _PROJECTION_NOISE**2 * squared_removed:
        g[:] = 0


@kernel
def _move_x_and_residual(
    x: np.ndarray, residual: np.ndarray, alpha: float, d: np.ndarray, A_d: np.ndarray
) -> float:
    """Add alpha * d to x and alpha * A d to the residual. Return the length of the step in x."""
    add_multiple(residual, alpha, A_d)
    return math.sqrt(add_multiple(x, alpha, d))
