"""The solver `amp`: approximate message passing with soft thresholding.

The real version is from Donoho, Maleki and Montanari (2009), and the complex version from Maleki, Anitori,
Yang and Baraniuk (2013).
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, Share, adjoint, forward, norm
from csbench_plugins.solvers._columns import column_scale_factors

#: The minimax threshold falls to zero as m approaches n. Above this m/n, it is not lowered any further.
_MAX_DELTA = 0.9
#: The iteration has diverged when the norm of z is this many times that of y.
_DIVERGENCE_RATIO = 10.0
#: The iteration is circling when this many undamped steps bring no step that is the shortest so far.
_PATIENCE = 50
#: The damping is never halved to below this value.
_MIN_DAMPING = 1e-3
#: A floor under a magnitude that is used as a divisor.
_TINY = 1e-300


@csbench.solver(
    cite="Donoho, Maleki & Montanari 2009; Maleki, Anitori, Yang & Baraniuk 2013",
    matrix_free=True,
    complex_data=True,
)
def amp(
    A: Any,
    y: np.ndarray,
    *,
    threshold: Positive | None = None,
    damping: Share = 1.0,
    tol: Positive = 1e-8,
    max_iterations: Count = 3000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Approximate message passing: soft thresholding whose residual carries the Onsager term.

    Starting from x = 0 and z = y, it repeats

        x = soft(x + A^H z, threshold |z| / sqrt(m)),
        z = y - A x + b z,

    where b is the sum of the thresholding's derivatives, divided by m. On large random matrices it recovers
    the same signals as `bp`, up to the curve of Donoho and Tanner. With noise it ends at a solution of the
    lasso. It needs neither the sparsity nor the noise level.

    Departures from print:
    - The columns of A are scaled to unit length. An operator's lengths are estimated from 32 products.
    - The theory needs a matrix with independent entries. On other matrices the iteration can diverge or go
      in circles. `damping` is then halved, which does not change the fixed points.

    Parameters
    ----------
    threshold
        The threshold, in standard deviations of the noise in x + A^H z. The default is the paper's minimax
        value for this m/n.
    damping
        The fraction of each update of x and z that is taken, at the start. 1 is the printed iteration.
    tol
        The solver has converged when an undamped step would change x and z by less than this fraction of |y|.
    max_iterations
        The largest number of steps.
    """
    m, n = A.shape
    is_complex = y.dtype.kind == "c"
    threshold = threshold or minimax_threshold(min(m / n, _MAX_DELTA), is_complex)
    if m == 1 or threshold >= math.sqrt(m):  # No entry of A^H z could pass the threshold.
        raise csbench.Skip(f"it estimates its threshold from the residual, and m = {m} is too few for that")
    apply_A = forward(A)
    apply_adjoint = adjoint(A)
    column_factors = column_scale_factors(A)
    y_norm = norm(y)

    x = np.zeros(n, y.dtype)
    z = y
    thresholded = x
    changes: list[float] = []
    shortest_step_index = 0
    converged = y_norm == 0
    while not converged and len(changes) < max_iterations:
        # In theory, r is the true signal plus Gaussian noise of standard deviation |z| / sqrt(m).
        r = x + column_factors * apply_adjoint(z)

        # Soft thresholding takes this fraction away from each entry of r.
        level = threshold * norm(z) / math.sqrt(m)
        shrinkage = level / np.maximum(np.abs(r), level or _TINY)
        thresholded = r * (1 - shrinkage)
        x_step = thresholded - x
        x = x + damping * x_step

        # Move z towards y - A x + b z, where b z is the Onsager term.
        b = _sum_of_derivatives(shrinkage, is_complex) / m
        z_step = y - apply_A(column_factors * x) + (b - 1) * z
        z = z + damping * z_step

        change = math.hypot(norm(x_step), norm(z_step)) / y_norm
        changes.append(change)
        converged = change < tol
        if callback:
            callback(column_factors * thresholded, products=_count_products(A, len(changes)))

        # Halve the damping if the iteration diverges or circles. After divergence, also start again.
        if change <= changes[shortest_step_index]:
            shortest_step_index = len(changes) - 1
        is_circling = len(changes) - shortest_step_index > _PATIENCE / damping
        has_diverged = norm(z) > _DIVERGENCE_RATIO * y_norm
        if has_diverged or is_circling:
            damping = max(damping / 2, _MIN_DAMPING)
            shortest_step_index = len(changes) - 1
        if has_diverged:
            x = np.zeros_like(x)
            z = y

    # At a fixed point the two agree, but damping keeps x from being exactly sparse.
    answer = thresholded if converged else x
    return csbench.Recovery(
        column_factors * answer,
        iterations=len(changes),
        products=_count_products(A, len(changes)),
        converged=converged,
        trace={"change": changes},
    )


@functools.lru_cache(maxsize=64)
def minimax_threshold(delta: float, is_complex: bool) -> float:
    """Return the threshold with which AMP recovers the most nonzero entries at delta = m/n.

    The threshold is in standard deviations of the noise. It comes from state evolution, on a grid of values.
    """
    from scipy.special import ndtr as normal_cdf

    t = np.linspace(0.01, 6, 600)
    # The mean squared error of soft thresholding in unit noise, at a zero entry and at a very large one.
    if is_complex:
        zero_risk = np.exp(-t * t) - 2 * math.sqrt(math.pi) * t * normal_cdf(-math.sqrt(2) * t)
    else:
        zero_risk = 2 * (1 + t * t) * normal_cdf(-t) - t * np.exp(-t * t / 2) * math.sqrt(2 / math.pi)
    large_risk = 1 + t * t

    # The error shrinks in each iteration as long as the mean risk over the entries is below delta.
    recoverable_density = (delta - zero_risk) / (large_risk - zero_risk)
    return float(t[np.argmax(recoverable_density)])


def _sum_of_derivatives(shrinkage: np.ndarray, is_complex: bool) -> float:
    """Add up the derivatives of soft thresholding, given the fraction that it took away from each entry.

    The derivative is 0 at an entry that was set to zero, and 1 at any other real entry. At a complex entry
    it is the mean of 1, along the entry, and 1 - shrinkage, across it.
    """
    survives = shrinkage < 1
    if is_complex:
        return (1 - shrinkage[survives] / 2).sum()
    return int(np.count_nonzero(survives))


def _count_products(A: Any, iterations: int) -> int | None:
    """Count two products for each iteration. csbench itself counts those of an operator."""
    return 2 * iterations if isinstance(A, np.ndarray) else None
