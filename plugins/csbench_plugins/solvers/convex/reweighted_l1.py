"""Reweighted l1 minimisation."""

import numpy as np

import csbench
from csbench.toolkit import NonNegative, Positive, Whole
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers.convex._l1 import least_l1, noise_radius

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
) -> csbench.Recovery:
    """Basis pursuit, repeated with the weights 1 / (|x| + eps) of the last solution.

    Each round is solved exactly, as by `bpdn`, whose radius it shares. It stops early once x settles.
    The paper's eps is absolute; here it defaults to a fifth of the first solution's largest entry.
    """
    radius = noise_radius(len(y), noise_std, radius)
    rounds = [least_l1(A, y, radius)]
    x = rounds[0].x
    eps = eps or _EPS_SHARE * np.abs(x).max()
    changes: list[float] = []
    for _ in range(reweightings if x.any() else 0):
        spread = 1 + np.abs(x) / eps  # A weight on an entry is the inverse scale of its column.
        rounds.append(least_l1(A * spread, y, radius))
        x, before = rounds[-1].x * spread, x
        changes.append(norm(x - before) / norm(before))
        if changes[-1] < _SETTLED:
            break
    counts = [found.products for found in rounds if found.products is not None]
    return csbench.Recovery(
        x,
        iterations=len(rounds),
        products=sum(counts) if len(counts) == len(rounds) else None,
        converged=rounds[-1].converged,
        trace={"change": changes},
    )
