"""The difference of the l1 and l2 norms, which suits coherent matrices."""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, norm
from csbench_plugins.solvers.l1.bp import bpdn

#: The weight of an entry that holds all of x would be zero.
_LEAST_WEIGHT = 1e-4


@csbench.solver(name="l1-l2", cite="Yin, Lou, He & Xin 2015", complex_data=True)
def l1_l2(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
    tol: Positive = 1e-6,
    max_iterations: Count = 30,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """A local minimum of |x|_1 - |x|_2 with |A x - y| <= radius, by the difference-of-convex algorithm.

    It starts at the least l1 norm. Each round replaces |x|_2 by its tangent at the last x, and solves the
    convex problem that remains, so the objective never rises.

    Departures from print:
    - The tangent is taken in the entries' sizes. That bound is tighter, and makes each round a weighted l1
      problem, with the weights 1 - |x_i| / |x|_2. It is solved exactly, as by `bpdn`, instead of by ADMM.
    - Noise is met by a radius, as in `bpdn`, instead of by a penalty's weight.

    Parameters
    ----------
    radius
        How far A x may be from y. The default is noise_std sqrt(m), or zero without that hint.
    tol
        It has converged when a round is solved and changes x by under this share of its length.
    max_iterations
        The most rounds, the first included.
    """
    x, weights = np.zeros(A.shape[1], y.dtype), np.ones(A.shape[1])
    changes, counts, settled = list[float](), list[int | None](), False
    while not settled and len(changes) < max_iterations:
        found = bpdn(A / weights, y, noise_std=noise_std, radius=radius)
        previous, x = x, found.x / weights
        length = norm(x) or 1.0
        weights = np.maximum(1 - np.abs(x) / length, _LEAST_WEIGHT)
        changes.append(norm(x - previous) / length)
        counts.append(found.products)
        products = None if None in counts else sum(filter(None, counts))
        settled = changes[-1] < tol
        if callback:
            callback(x, products=products)
    return csbench.Recovery(
        x,
        iterations=len(changes),
        products=products,
        converged=settled and found.converged,
        trace={"change": changes},
    )
