"""The compiled steps of `RestartedFista`, whose main loop is in `fista.py`.

Each kernel does in one pass over its vectors what NumPy would do in several.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, kernel
from csbench_plugins.solvers._arithmetic import abs2

#: A squared change of A x below this fraction of |y|^2 is rounding error.
_SQUARED_ROUNDING_ERROR = 1e-28

_Product = Callable[[np.ndarray], np.ndarray]


def forward_and_adjoint(A: Any) -> tuple[_Product, _Product]:
    """Return the functions x -> A x and r -> A^H r, for a dense matrix, a sparse matrix or an operator."""
    if hasattr(A, "tocsc"):
        return A.dot, A.conj(copy=False).T.dot
    return forward(A), adjoint(A)


@kernel
def proximal_gradient_step(
    v: np.ndarray,
    negative_gradient: np.ndarray,
    step: float,
    lam: float,
    squared_lengths: np.ndarray,
    weights: np.ndarray,
    positive_weights: np.ndarray,
    nonnegative: bool,
    x: np.ndarray,
    x_new: np.ndarray,
) -> tuple[float, float, float]:
    """Take a gradient step from v, soft-threshold it, and write the result into `x_new`.

    The step size of each entry is `step` divided by the squared length of its column, and the same squared
    lengths weight the norm and the inner product below. Three numbers are returned:

    1. The squared norm of the move x_new - v.
    2. The largest violation of the optimality conditions that the move shows, in the units of lam.
    3. The inner product of the move with x_new - x. It is negative if the momentum points uphill.
    """
    squared_move = 0.0
    squared_violation = 0.0
    alignment = 0.0
    for i in range(len(v)):
        entry_step = step / squared_lengths[i]
        stepped = v[i] + entry_step * negative_gradient[i]
        threshold = entry_step * lam * weights[i]
        size = stepped.real if nonnegative else math.sqrt(abs2(stepped))
        x_new[i] = stepped * (1 - threshold / size if size > threshold else 0.0)

        move = x_new[i] - v[i]
        weighted_square = squared_lengths[i] * abs2(move)
        squared_move += weighted_square
        entry_violation = squared_lengths[i] * weighted_square / positive_weights[i] ** 2
        squared_violation = max(squared_violation, entry_violation)
        alignment += squared_lengths[i] * (move.conjugate() * (x_new[i] - x[i])).real
    return squared_move, math.sqrt(squared_violation) / step, alignment


@kernel
def update_residual(
    y: np.ndarray, A_x: np.ndarray, old_residual: np.ndarray, residual: np.ndarray
) -> tuple[float, float]:
    """Write y - A x into `residual`. Return its norm, and its squared distance from `old_residual`.

    Rounding error is subtracted from the distance, so that it cannot be mistaken for curvature.
    """
    squared_norm = 0.0
    squared_change = 0.0
    for i in range(len(y)):
        residual[i] = y[i] - A_x[i]
        squared_norm += abs2(residual[i])
        squared_change += abs2(residual[i] - old_residual[i]) - _SQUARED_ROUNDING_ERROR * abs2(y[i])
    return math.sqrt(squared_norm), squared_change


@kernel
def extrapolate(new: np.ndarray, old: np.ndarray, momentum: float, out: np.ndarray) -> None:
    """Write new + momentum (new - old) into `out`."""
    for i in range(len(new)):
        out[i] = new[i] + momentum * (new[i] - old[i])
