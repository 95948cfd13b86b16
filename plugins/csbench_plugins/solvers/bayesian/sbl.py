"""Sparse Bayesian learning."""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, Whole, norm
from csbench_plugins.solvers._columns import unit_columns
from csbench_plugins.solvers.bayesian._evidence import FIRST_NOISE, LEAST_NOISE, learnt_noise, posterior

#: A variance is dropped for good when it is under this share of the noise's.
_PRUNED = 1e-3


@csbench.solver(cite="Wipf & Rao 2004; Tipping 2001", complex_data=True)
def sbl(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    em_steps: Whole = 100,
    tol: Positive = 1e-6,
    max_iterations: Count = 1000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Sparse Bayesian learning: the posterior mean, under the prior variances that make y likeliest.

    Each entry is normal with a variance of its own, and most variances fall to zero. The noise variance is
    that of `noise_std`; without the hint it is learnt too. The columns are scaled to unit length, which
    changes only the start. An iteration factorises a matrix of side m or less.

    Parameters
    ----------
    em_steps
        The iterations that use EM, before MacKay's update takes over. Both are in the paper and have the
        same fixed points. EM finds better ones, and MacKay's update settles many times sooner.
    tol
        It has converged when an iteration changes x by under this share of its length.
    max_iterations
        The most iterations.
    """
    (m, n), unit = A.shape, norm(y) / math.sqrt(len(y))
    A, scale = unit_columns(A)
    x, active = np.zeros(n, y.dtype), np.flatnonzero(scale)
    if not (unit and len(active)):
        return csbench.Recovery(x, iterations=0, products=0, converged=True)
    y, scale = y / unit, scale * unit
    noise = FIRST_NOISE if noise_std is None else max((noise_std / unit) ** 2, LEAST_NOISE)
    gamma = np.full(len(active), m / len(active))
    changes, products, converged = list[float](), 0.0, False
    while not converged and len(changes) < max_iterations:
        W = A[:, active] * np.sqrt(gamma)
        u, H = posterior(W, y, noise)
        previous, x = x, np.zeros_like(x)
        x[active] = np.sqrt(gamma) * u
        known = np.maximum(H.real.ravel(), 1e-300)  # How far the data, and not the prior, settle each entry.
        by_em = len(changes) < em_steps
        gamma = gamma * (np.abs(u) ** 2 + 1 - known if by_em else np.abs(u) ** 2 / known)
        if noise_std is None:
            noise = learnt_noise(y - W @ u, known.sum(), noise)
        products += (min(W.shape) + 1) * len(active) / n
        kept = gamma > _PRUNED * noise
        active, gamma = active[kept], gamma[kept]
        changes.append(norm(x - previous) / (norm(x) or 1.0))
        converged = changes[-1] < tol or not len(active)
        if callback:
            callback(x * scale, products=round(products))
    return csbench.Recovery(
        x * scale,
        iterations=len(changes),
        products=round(products),
        converged=converged,
        trace={"change": changes},
    )
