"""The solver `l1-l2`: the difference of the l1 and l2 norms, from Yin, Lou, He and Xin (2015).

This penalty suits matrices whose columns are coherent.
"""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, norm
from csbench_plugins.solvers.l1.bp import bpdn

#: A floor under the weights. If x has only one nonzero entry, that entry's weight would be zero.
_MIN_WEIGHT = 1e-4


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

    The first round finds the x of least l1 norm. Each later round replaces |x|_2 by its tangent at the last
    x, and solves the convex problem that remains. So the objective never rises.

    Departures from print:
    - The tangent is taken with respect to the magnitudes of the entries. That bound is tighter, and makes
      each round a weighted l1 problem, with the weights 1 - |x_i| / |x|_2. It is solved exactly, by `bpdn`,
      instead of by ADMM.
    - Noise is allowed for by a radius, as in `bpdn`, instead of by the weight of a penalty.

    Parameters
    ----------
    radius
        How far A x may be from y. The default is noise_std sqrt(m), or zero without that hint.
    tol
        The solver has converged when a round is solved, and changes x by less than this fraction of its
        norm.
    max_iterations
        The largest number of rounds, including the first.
    """
    n = A.shape[1]
    x = np.zeros(n, y.dtype)
    weights = np.ones(n)

    products: int | None = 0
    changes: list[float] = []
    has_settled = False
    while not has_settled and len(changes) < max_iterations:
        # Minimise sum_i w_i |x_i|. In the variables w_i x_i, that is a plain l1 problem.
        l1_result = bpdn(A / weights, y, noise_std=noise_std, radius=radius)
        previous_x = x
        x = l1_result.x / weights

        # Replace |x|_2 by its tangent at the new x.
        x_norm = norm(x) or 1.0
        weights = np.maximum(1 - np.abs(x) / x_norm, _MIN_WEIGHT)

        change = norm(x - previous_x) / x_norm
        changes.append(change)
        has_settled = change < tol
        products = _add_counts(products, l1_result.products)
        if callback:
            callback(x, products=products)

    return csbench.Recovery(
        x,
        iterations=len(changes),
        products=products,
        converged=has_settled and l1_result.converged,
        trace={"change": changes},
    )


def _add_counts(first: int | None, second: int | None) -> int | None:
    """Add two counts of products. If either is unknown, so is the sum."""
    if first is None or second is None:
        return None
    return first + second
