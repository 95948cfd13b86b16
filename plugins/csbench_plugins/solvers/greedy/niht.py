"""Normalised iterative hard thresholding (NIHT), which chooses its own step size.

`iht.py` has the plain method with a constant step. The compiled steps that this file calls are in
`_niht_steps.py`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, forward, norm
from csbench_plugins.solvers._arithmetic import squared_norm
from csbench_plugins.solvers._columns import column_scale_factors
from csbench_plugins.solvers._whitening import total_products, whiten_rows
from csbench_plugins.solvers.greedy._niht_steps import (
    apply_move,
    hard_threshold_move,
    restrict_to_support,
    support_changes,
)
from csbench_plugins.solvers.greedy._thresholding import largest_entries

#: The paper's c: the margin by which a step must stay below the longest one that lowers the residual.
_STEP_MARGIN = 0.01
#: The paper's kappa, by which a step that is too long is divided.
_STEP_DIVISOR = 2.0


@csbench.solver(cite="Blumensath & Davies 2010", matrix_free=True, complex_data=True, added=("whiten",))
def niht(
    A: Any,
    y: np.ndarray,
    *,
    k: int,
    tol: Positive = 1e-8,
    max_iterations: Count = 3000,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Normalised iterative hard thresholding.

    It looks for the x with k nonzero entries that minimises |A x - y|. Each step keeps the k largest entries
    of x + mu A^H (y - A x). The step size mu is the best one on the current support. It is reduced if the
    support changes and the residual could rise.

    Unlike in the paper, it steps and compares entries as if the columns had unit length. The column lengths
    of an operator are estimated from 32 products.

    Parameters
    ----------
    tol
        It has converged when a step changes A x by under this share of |y|.
    max_iterations
        The most steps.
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """
    original_A = A
    if whiten:
        A, y, _ = whiten_rows(A, y)
    x = np.zeros(A.shape[1], y.dtype)
    min_change = tol * norm(y)
    if k == 0 or min_change == 0:
        return csbench.Recovery(x, iterations=0, products=0, converged=True)

    # To act as if the columns had unit length, gradients are divided by the squared column lengths, and
    # squared entries are multiplied by them.
    gradient_factors = column_scale_factors(A) ** 2
    squared_lengths = 1 / np.where(gradient_factors > 0, gradient_factors, np.inf)

    multiply = forward(A)
    multiply_adjoint = adjoint(A)
    residual = y.copy()
    direction = np.empty_like(x)
    residual_norms: list[float] = []
    products = 0
    converged = False

    for iteration in range(max_iterations):
        # 1. Compute the gradient. In the first iteration, its k largest entries give the support.
        gradient = multiply_adjoint(residual) * gradient_factors
        if iteration == 0:
            support = largest_entries(np.abs(gradient) ** 2 * squared_lengths, k)

        # 2. Find the step size mu that minimises the residual along the gradient's part on the support.
        slope = restrict_to_support(gradient, support, squared_lengths, direction)
        A_direction = multiply(direction)
        curvature = squared_norm(A_direction)
        mu = slope / curvature if curvature else 1.0
        products += 2

        # 3. Move to the k largest entries of x + mu gradient.
        while True:
            if not support_changes(x, mu, gradient, support, squared_lengths):
                residual_norm, change = apply_move(x, residual, mu, direction, A_direction)
                break
            # On a new support the residual could rise, so mu is reduced until it must fall.
            move, new_support, squared_move = hard_threshold_move(x, mu, gradient, support, squared_lengths)
            A_move = multiply(move)
            products += 1
            is_too_long = mu * squared_norm(A_move) > (1 - _STEP_MARGIN) * squared_move
            if not is_too_long:  # An overflow to NaN ends the loop here too.
                support = new_support
                residual_norm, change = apply_move(x, residual, 1.0, move, A_move)
                break
            mu /= _STEP_DIVISOR * (1 - _STEP_MARGIN)

        residual_norms.append(residual_norm)
        if callback:
            callback(x.copy(), products=total_products(original_A, A, products))
        converged = change <= min_change
        if converged:
            break

    return csbench.Recovery(
        x,
        iterations=len(residual_norms),
        products=total_products(original_A, A, products),
        converged=converged,
        trace={"residual": residual_norms},
    )
