"""Normalised iterative hard thresholding."""

import math
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, forward
from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers._scalars import abs2, squared_length
from csbench_plugins.solvers.greedy._thresholding import column_factors, largest

# The paper's c and kappa: the margin that a step must keep, and what divides a step that does not.
_MARGIN, _SHRINK = 0.01, 2.0


@csbench.solver(cite="Blumensath & Davies 2010", matrix_free=True, complex_data=True)
def niht(
    A: Any, y: np.ndarray, *, k: int, tol: Positive = 1e-8, max_iterations: Count = 3000
) -> csbench.Recovery:
    """Normalised iterative hard thresholding.

    Each step keeps the k largest entries of x + mu A^H (y - A x). The step mu is the best one on the current
    support, and is cut back if the support changes and the residual could rise. It stops when a step
    changes A x by under `tol` |y|. Unlike in print, the columns are first scaled to unit length; an
    operator's lengths are estimated from 32 products.
    """
    n, least_change = A.shape[1], tol * norm(y)
    x = np.zeros(n, y.dtype)
    if not (k and least_change):
        return csbench.Recovery(x, iterations=0, products=0, converged=True)
    scale, apply, back = column_factors(A), forward(A), adjoint(A)
    delta, move = np.empty((2, n), y.dtype)
    residual, products, converged = y.copy(), 0, False
    norms: list[float] = []
    while not converged and len(norms) < max_iterations:
        correlations = back(residual)
        if not norms:
            support, kept = largest(correlations * scale, k), np.empty(k, np.intp)
        slope = _aim(correlations, scale, support, move)
        image = apply(move)
        products += 2
        curvature = squared_length(image)
        step = slope / curvature if curvature else 1.0
        while distance := _propose(x, step, correlations, scale, support, kept, delta, move):
            change = apply(move)
            products += 1
            square = squared_length(change)
            if not step * square > (1 - _MARGIN) * distance:  # Overflow must end the loop too.
                step, image, curvature = 1.0, change, square
                break
            step /= _SHRINK * (1 - _MARGIN)
        norms.append(_accept(x, delta, residual, step, image))
        support, kept, converged = kept, support, step * math.sqrt(curvature) <= least_change
    return csbench.Recovery(
        x * scale,
        iterations=len(norms),
        products=products if isinstance(A, np.ndarray) else None,  # An operator counts its own.
        converged=converged,
        trace={"residual": norms},
    )


# x and `delta` belong to the scaled columns, and `move` to A's own, so that A is never copied.


@kernel
def _aim(correlations: np.ndarray, scale: np.ndarray, support: np.ndarray, move: np.ndarray) -> float:
    """Set `move` to the gradient's part on the support. Returns that part's squared length."""
    for i in range(len(move)):
        move[i] = 0
    square = 0.0
    for i in support:
        gradient = correlations[i] * scale[i]
        move[i] = gradient * scale[i]
        square += abs2(gradient)
    return square


@kernel
def _propose(
    x: np.ndarray,
    step: float,
    correlations: np.ndarray,
    scale: np.ndarray,
    support: np.ndarray,
    kept: np.ndarray,
    delta: np.ndarray,
    move: np.ndarray,
) -> float:
    """Keep the largest entries of x + step gradient. Returns |delta|^2, or 0 if the support stays."""
    k, sizes = len(support), np.empty(len(x))
    for i in range(len(x)):
        sizes[i] = abs2(x[i] + step * correlations[i] * scale[i])
    pool, own, weakest, count = np.empty(len(x), np.intp), np.empty(len(x)), np.inf, k
    for at, i in enumerate(support):
        pool[at], own[at], weakest, sizes[i] = i, sizes[i], min(weakest, sizes[i]), -np.inf
    for i in range(len(x)):  # Only the few entries above the weakest on the support can take a place.
        if sizes[i] > weakest:
            pool[count], own[count] = i, sizes[i]
            count += 1
    if count > k:
        _put_strongest_first(pool[:count], own[:count], k)
    for i in range(len(x)):
        delta[i] = move[i] = 0
    distance = 0.0
    for at in range(count):
        i = pool[at]
        delta[i] = step * correlations[i] * scale[i] if at < k else -x[i]
        move[i] = delta[i] * scale[i]
        distance += abs2(delta[i])
    for at in range(k):
        kept[at] = pool[at]
    return distance if count > k else 0.0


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
def _accept(x: np.ndarray, delta: np.ndarray, residual: np.ndarray, times: float, image: np.ndarray) -> float:
    """Take the step. Returns the new residual's length."""
    for i in range(len(x)):
        x[i] += delta[i]
    for i in range(len(residual)):
        residual[i] -= times * image[i]
    return math.sqrt(squared_length(residual))
