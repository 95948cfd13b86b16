"""Reweighted l1 minimisation, which solves a sequence of weighted basis pursuit problems."""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import NonNegative, Positive, Whole, norm
from csbench_plugins.solvers.l1.bp import bpdn

#: By default, eps is this fraction of the largest entry of the first solution.
_EPS_FRACTION = 0.2
#: The iteration has settled when a round changes x by less than this fraction of its norm.
_SETTLED_CHANGE = 1e-6


@csbench.solver(cite="Candès, Wakin & Boyd 2008", complex_data=True)
def reweighted_l1(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
    eps: Positive | None = None,
    reweightings: Whole = 8,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Basis pursuit, repeated with the weights 1 / (|x| + eps) of the last solution.

    This looks for a local minimum of sum log(|x| + eps) subject to |A x - y| <= radius. Each round is solved
    exactly by `bpdn`. It stops early once x settles.

    The paper's eps is absolute; here it defaults to a fifth of the first solution's largest entry.
    `converged` means that x settled, and that the last round was certified.

    Parameters
    ----------
    radius
        The bound on |A x - y|. It defaults to noise_std sqrt(m), and to zero if the noise is not given.
    eps
        The offset in the weights, in the units of x.
    reweightings
        The most rounds after the first.
    """
    # 1. Solve with equal weights.
    solution = bpdn(A, y, noise_std=noise_std, radius=radius)
    x = solution.x
    products = solution.products or 0
    if callback:
        callback(x, products=products)
    if eps is None:
        eps = _EPS_FRACTION * np.abs(x).max()

    changes: list[float] = []
    has_settled = reweightings == 0 or not x.any()
    while not has_settled and len(changes) < reweightings:
        # 2. Give small entries large weights. These are the paper's weights times eps, so at most 1.
        weights = 1 / (1 + np.abs(x) / eps)

        # 3. Solve the weighted problem.
        solution = bpdn(A, y, noise_std=noise_std, radius=radius, weights=weights)
        changes.append(norm(solution.x - x) / norm(x))
        has_settled = changes[-1] < _SETTLED_CHANGE
        x = solution.x
        products += solution.products or 0
        if callback:
            callback(x, products=products)

    return csbench.Recovery(
        x,
        iterations=1 + len(changes),
        products=products,
        converged=has_settled and solution.converged,
        trace={"change": changes},
    )
