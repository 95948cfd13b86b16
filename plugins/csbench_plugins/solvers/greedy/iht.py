"""Iterative hard thresholding (IHT) in plain NumPy:

    minimise |A x - y| over the x that have at most k nonzero entries.

This is the simplest greedy solver, and a good file to copy as the start of your own. `niht.py` has the
variant that computes the best step size in each iteration.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, forward, norm
from csbench_plugins.solvers._columns import column_scale_factors
from csbench_plugins.solvers._linear import lipschitz_constant
from csbench_plugins.solvers._whitening import total_products, whiten_rows


@csbench.solver(cite="Blumensath & Davies 2009", matrix_free=True, complex_data=True)
def iht(
    A: Any,
    y: np.ndarray,
    *,
    k: int,
    step: Positive = 1.0,
    tol: Positive = 1e-8,
    max_iterations: Count = 3000,
    whiten: bool = False,
    textbook: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Iterative hard thresholding.

    It looks for the x with k nonzero entries that minimises |A x - y|. It starts from x = 0, and each step
    keeps the k largest entries of x + mu A^H (y - A x).

    The paper takes mu = 1 and assumes that A is suitably scaled. Unless `textbook` is true, this solver
    scales the columns to unit length as `niht` does, and halves mu whenever a step would raise the
    residual. mu never grows again.

    Parameters
    ----------
    step
        The first mu, for unit columns. With `textbook`, mu is this divided by L.
    tol
        It has converged when a step changes A x by under this share of |y|.
    max_iterations
        The most steps.
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    textbook
        Whether to leave the columns as they are and keep mu constant at step / L, where L is the largest
        eigenvalue of A'A. That is the paper's iteration, for A scaled to a norm of 1. Its steps are shorter,
        so it stops at a wrong support more often.
    """
    original_A = A
    if whiten:
        A, y, _ = whiten_rows(A, y)
    if textbook:
        column_factors = np.ones(A.shape[1])
        mu = step / lipschitz_constant(A)
    else:
        column_factors = column_scale_factors(A)
        mu = step

    x = np.zeros(A.shape[1], y.dtype)  # These are the coefficients of the scaled columns.
    residual = y
    min_change = tol * norm(y)
    residual_norms: list[float] = []
    products = 0
    converged = False

    while not converged and len(residual_norms) < max_iterations:
        # 1. Correlate the columns with the residual. This is the negative gradient of |A x - y|^2 / 2.
        correlations = column_factors * adjoint(A)(residual)
        products += 1

        # 2. Take a gradient step, and keep its k largest entries. If the residual rises, halve mu and retry.
        while True:
            x_new = hard_threshold(x + mu * correlations, k)
            new_residual = y - forward(A)(column_factors * x_new)
            products += 1
            is_too_long = norm(new_residual) > norm(residual) + min_change
            if textbook or not is_too_long:
                break
            mu /= 2

        converged = norm(new_residual - residual) <= min_change
        x = x_new
        residual = new_residual
        residual_norms.append(norm(residual))
        if callback:
            callback(column_factors * x, products=total_products(original_A, A, products))

    return csbench.Recovery(
        column_factors * x,
        iterations=len(residual_norms),
        products=total_products(original_A, A, products),
        converged=converged,
        trace={"residual": residual_norms},
    )


def hard_threshold(v: np.ndarray, k: int) -> np.ndarray:
    """Return v with all but its k entries of largest magnitude set to zero."""
    thresholded = np.zeros_like(v)
    if k > 0:
        largest = np.abs(v).argpartition(-k)[-k:]
        thresholded[largest] = v[largest]
    return thresholded
