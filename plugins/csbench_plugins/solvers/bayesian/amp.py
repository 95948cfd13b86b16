"""Approximate message passing with soft thresholding."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, Share, adjoint, forward, norm
from csbench_plugins.solvers._columns import column_scale_factors

#: The minimax threshold falls to zero as m nears n. It is held at that of this m/n.
_DENSEST = 0.9
#: It diverges when z is this many times as long as y, and circles when so many steps bring no shorter step.
_DIVERGED, _PATIENCE = 10.0, 50
_LEAST_DAMPING = 1e-3


@functools.lru_cache(maxsize=64)
def minimax_threshold(delta: float, is_complex: bool) -> float:
    """The threshold, in deviations of the noise, under which state evolution recovers the largest k/m."""
    from scipy.special import ndtr

    t = np.linspace(0.01, 6, 600)
    # The risk of soft thresholding at a zero entry; at a very large one it is 1 + t^2.
    if is_complex:
        risk = np.exp(-t * t) - 2 * math.sqrt(math.pi) * t * ndtr(-math.sqrt(2) * t)
    else:
        risk = 2 * (1 + t * t) * ndtr(-t) - t * np.exp(-t * t / 2) * math.sqrt(2 / math.pi)
    return float(t[np.argmax((delta - risk) / (1 + t * t - risk))])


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

    It iterates x = soft(x + A^H z, threshold |z| / sqrt(m)) and z = y - A x + b z, where b is the sum of the
    thresholding's derivatives over m. On large random matrices it recovers what `bp` does, up to the curve
    of Donoho and Tanner. With noise it ends at a solution of the lasso; it is told neither k nor the noise.

    Departures from print:
    - The columns are scaled to unit length; an operator's lengths are estimated from 32 products.
    - The theory needs independent entries, and on other matrices the iteration can diverge or circle. The
      damping is then halved, which leaves the fixed points as they are.

    Parameters
    ----------
    threshold
        In deviations of the noise in x + A^H z. The default is the paper's minimax value for this m/n.
    damping
        The share of the new x and z at the start; 1 is the printed iteration.
    tol
        It has converged when an undamped step would change x, and z, by under this share of |y|.
    max_iterations
        The most steps.
    """
    (m, n), is_complex, length = A.shape, y.dtype.kind == "c", norm(y)
    threshold = threshold or minimax_threshold(min(m / n, _DENSEST), is_complex)
    if m == 1 or threshold >= math.sqrt(m):  # No entry of A^H z could pass the threshold.
        raise csbench.Skip(f"it estimates its threshold from the residual, and m = {m} is too few for that")
    apply, back, scale = forward(A), adjoint(A), column_scale_factors(A)
    x, z = np.zeros(n, y.dtype), y
    changes, shortest_at, converged = list[float](), 0, not length
    while not converged and len(changes) < max_iterations:
        r = x + scale * back(z)
        level = threshold * norm(z) / math.sqrt(m)
        cut = level / np.maximum(np.abs(r), level or 1e-300)  # The share of each entry that is taken away.
        sparse = r * (1 - cut)
        slopes = (1 - cut[cut < 1] / 2).sum() if is_complex else np.count_nonzero(cut < 1)
        x_step = sparse - x
        x = x + damping * x_step
        z_step = y - apply(scale * x) + (slopes / m - 1) * z
        z = z + damping * z_step
        changes.append(math.hypot(norm(x_step), norm(z_step)) / length)
        converged = changes[-1] < tol
        if callback:
            callback(scale * sparse, products=2 * len(changes) if isinstance(A, np.ndarray) else None)
        if changes[-1] <= changes[shortest_at]:
            shortest_at = len(changes) - 1
        diverged = norm(z) > _DIVERGED * length
        if diverged or len(changes) - shortest_at > _PATIENCE / damping:
            damping, shortest_at = max(damping / 2, _LEAST_DAMPING), len(changes) - 1
        if diverged:
            x, z = np.zeros_like(x), y
    return csbench.Recovery(
        scale * (sparse if converged and changes else x),
        iterations=len(changes),
        products=2 * len(changes) if isinstance(A, np.ndarray) else None,  # An operator counts its own.
        converged=converged,
        trace={"change": changes},
    )
