"""Normalised iterative hard thresholding."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, forward, kernel, norm
from csbench_plugins.solvers._arithmetic import abs2, squared_norm
from csbench_plugins.solvers._columns import column_scale_factors
from csbench_plugins.solvers._whitening import whitened
from csbench_plugins.solvers.greedy._thresholding import largest

# The paper's c and kappa: the margin that a step must keep, and what divides a step that does not.
_MARGIN, _SHRINK = 0.01, 2.0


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

    Each step keeps the k largest entries of x + mu A^H (y - A x). The step mu is the best one on the current
    support, and is cut back if the support changes and the residual could rise. Unlike in print, it steps
    and compares as if the columns had unit length; an operator's lengths are estimated from 32 products.

    Parameters
    ----------
    tol
        It has converged when a step changes A x by under this share of |y|.
    max_iterations
        The most steps.
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """
    dense = isinstance(A, np.ndarray)  # An operator counts its own products.
    if whiten:
        A, y, _ = whitened(A, y)
    x, least_change = np.zeros(A.shape[1], y.dtype), tol * norm(y)
    if not (k and least_change):
        return csbench.Recovery(x, iterations=0, products=0, converged=True)
    apply, back, factors = forward(A), adjoint(A), column_scale_factors(A)
    # Gradients are divided by the columns' squared lengths, and squared entries are multiplied by them.
    inverse = factors**2
    squares = 1 / np.where(inverse > 0, inverse, np.inf)
    residual, direction = y.copy(), np.empty_like(x)
    norms, products, converged = list[float](), 0, False
    while not converged and len(norms) < max_iterations:
        gradient = back(residual) * inverse
        if not norms:
            support = largest(np.abs(gradient) ** 2 * squares, k)
        # The best step along the gradient's part on the support.
        slope = _restrict(gradient, support, squares, direction)
        image = apply(direction)
        products += 2
        mu = slope / curvature if (curvature := squared_norm(image)) else 1.0
        # If that step changes the support, it is shrunk until the residual must fall.
        while _support_changes(x, mu, gradient, support, squares):
            move, kept, distance = _threshold(x, mu, gradient, support, squares)
            change = apply(move)
            products += 1
            if not mu * squared_norm(change) > (1 - _MARGIN) * distance:  # Overflow must end the loop too.
                support, (length, moved) = kept, _take(x, residual, 1.0, move, change)
                break
            mu /= _SHRINK * (1 - _MARGIN)
        else:  # The support stays, so the step's product with A is known already.
            length, moved = _take(x, residual, mu, direction, image)
        norms.append(length)
        converged = moved <= least_change
        if callback:
            callback(x.copy(), products=products if dense else None)
    return csbench.Recovery(
        x,
        iterations=len(norms),
        products=products if dense else None,
        converged=converged,
        trace={"residual": norms},
    )


@kernel
def _restrict(gradient: np.ndarray, support: np.ndarray, squares: np.ndarray, direction: np.ndarray) -> float:
    """Set `direction` to the gradient's part on the support. Returns its squared length."""
    for i in range(len(direction)):
        direction[i] = 0
    square = 0.0
    for i in support:
        direction[i] = gradient[i]
        square += abs2(gradient[i]) * squares[i]
    return square


@kernel
def _sizes(
    x: np.ndarray, mu: float, gradient: np.ndarray, support: np.ndarray, squares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The squared entries of x + mu gradient: those on the support, and all with zeros in their place."""
    outside = np.empty(len(x))
    for i in range(len(x)):
        outside[i] = abs2(x[i] + mu * gradient[i]) * squares[i]
    inside = outside[support]
    for i in support:
        outside[i] = 0
    return inside, outside


@kernel
def _support_changes(
    x: np.ndarray, mu: float, gradient: np.ndarray, support: np.ndarray, squares: np.ndarray
) -> bool:
    """Whether the k largest entries of x + mu gradient lie elsewhere."""
    inside, outside = _sizes(x, mu, gradient, support, squares)
    return (outside > inside.min()).sum() > 0


@kernel
def _threshold(
    x: np.ndarray, mu: float, gradient: np.ndarray, support: np.ndarray, squares: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The move from x to the k largest entries of x + mu gradient, their indices, and its squared length."""
    inside, outside = _sizes(x, mu, gradient, support, squares)
    rivals = np.flatnonzero(outside > inside.min())  # Only these few can take a place.
    pool, k = np.concatenate((support, rivals)), len(support)
    _put_strongest_first(pool, np.concatenate((inside, outside[rivals])), k)
    move, distance = np.zeros_like(x), 0.0
    for rank, i in enumerate(pool):
        move[i] = mu * gradient[i] if rank < k else -x[i]
        distance += abs2(move[i]) * squares[i]
    return move, pool[:k], distance


@kernel
def _put_strongest_first(pool: np.ndarray, sizes: np.ndarray, k: int) -> None:
    """Move the k indices of largest size to the front of `pool`, by Hoare's selection."""
    low, high = 0, len(pool) - 1
    while low < k <= high:
        pivot, left, right = sizes[k], low, high
        while left <= right:
            while sizes[left] > pivot:
                left += 1
            while sizes[right] < pivot:
                right -= 1
            if left <= right:
                sizes[left], sizes[right] = sizes[right], sizes[left]
                pool[left], pool[right] = pool[right], pool[left]
                left, right = left + 1, right - 1
        low, high = (left if right < k else low), (right if k < left else high)


@kernel
def _take(
    x: np.ndarray, residual: np.ndarray, times: float, move: np.ndarray, image: np.ndarray
) -> tuple[float, float]:
    """Add `times` the move, whose product with A is `image`. Returns |residual|, and how far it moved."""
    for i in range(len(x)):
        x[i] += times * move[i]
    for i in range(len(residual)):
        residual[i] -= times * image[i]
    return np.sqrt(squared_norm(residual)), times * np.sqrt(squared_norm(image))
