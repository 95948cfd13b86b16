"""Reweighted l1 minimisation."""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import NonNegative, Positive, Whole, norm
from csbench_plugins.solvers._data_constraint import noise_radius
from csbench_plugins.solvers.l1._l1 import least_l1

_EPS_SHARE = 0.2
_SETTLED = 1e-6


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

    Each round is solved exactly, as by `bpdn`, whose radius it shares. It stops early once x settles.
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
    radius = noise_radius(len(y), noise_std, radius)
    rounds = [least_l1(A, y, radius)]
    x = rounds[0].x
    eps = eps or _EPS_SHARE * np.abs(x).max()
    changes: list[float] = []
    settled = not (reweightings and x.any())
    while True:
        products = sum(found.products or 0 for found in rounds)
        if callback:
            callback(x, products=products)
        if settled or len(changes) == reweightings:
            break
        rounds.append(least_l1(A, y, radius, weights=1 / (1 + np.abs(x) / eps)))
        x, before = rounds[-1].x, x
        changes.append(norm(x - before) / norm(before))
        settled = changes[-1] < _SETTLED
    return csbench.Recovery(
        x,
        iterations=len(rounds),
        products=products,
        converged=settled and rounds[-1].converged,
        trace={"change": changes},
    )
