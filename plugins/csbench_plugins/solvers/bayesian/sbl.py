"""The solver `sbl`: sparse Bayesian learning, from Tipping (2001) and Wipf and Rao (2004)."""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, Whole, norm
from csbench_plugins.solvers._columns import unit_columns
from csbench_plugins.solvers.bayesian._posterior import (
    compute_posterior,
    first_noise_variance,
    next_noise_variance,
    posterior_products,
)

#: An entry is dropped for good when its prior variance falls to this fraction of the noise variance.
_PRUNING_THRESHOLD = 1e-3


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

    Each entry x_i is taken to be normal, with a variance gamma_i of its own. The solver finds the gammas that

        maximise  the density of y under  N(0, noise variance * I + A diag(gamma) A^H).

    Most of them fall to zero, which makes x sparse. The noise variance is that of `noise_std`. Without that
    hint it is learnt too. The columns of A are scaled to unit length, which changes only the starting point.
    Each iteration factorises a matrix of at most m x m.

    Parameters
    ----------
    em_steps
        The number of iterations that use EM, before MacKay's update takes over. Both are in the paper, and
        they have the same fixed points. EM finds better ones, and MacKay's update settles many times sooner.
    tol
        The solver has converged when an iteration changes x by less than this fraction of its norm.
    max_iterations
        The largest number of iterations.
    """
    m, n = A.shape
    A, column_factors = unit_columns(A)
    active = np.flatnonzero(column_factors)  # The entries that have not been dropped.
    x = np.zeros(n, y.dtype)
    y_rms = norm(y) / math.sqrt(m)
    if y_rms == 0 or len(active) == 0:
        return csbench.Recovery(x, iterations=0, products=0, converged=True)
    y = y / y_rms
    x_scale = column_factors * y_rms  # This converts x back to the original units.

    # Start with equal variances that together account for the power of y.
    gamma = np.full(len(active), m / len(active))
    noise_variance = first_noise_variance(noise_std, y_rms)

    changes: list[float] = []
    products = 0.0
    converged = False
    while not converged and len(changes) < max_iterations:
        # Compute the posterior, in the variables u = x / sqrt(gamma).
        prior_std = np.sqrt(gamma)
        W = A[:, active] * prior_std
        posterior = compute_posterior(W, y, noise_variance)
        products += posterior_products(W, n)
        u = posterior.mean
        previous_x = x
        x = np.zeros_like(x)
        x[active] = prior_std * u

        # Update the prior variances. The posterior variance of u_i is 1 - freedom_i.
        freedom = posterior.degrees_of_freedom()
        if len(changes) < em_steps:
            gamma = gamma * (np.abs(u) ** 2 + 1 - freedom)  # EM: the posterior mean of |x_i|^2.
        else:
            gamma = gamma * (np.abs(u) ** 2 / freedom)  # MacKay's update.

        # Update the noise variance, unless it is known.
        if noise_std is None:
            noise_variance = next_noise_variance(y - W @ u, freedom.sum(), noise_variance)

        # Drop the entries whose variance has become negligible.
        keep = gamma > _PRUNING_THRESHOLD * noise_variance
        active = active[keep]
        gamma = gamma[keep]

        change = norm(x - previous_x) / (norm(x) or 1.0)
        changes.append(change)
        converged = change < tol or len(active) == 0
        if callback:
            callback(x * x_scale, products=round(products))

    return csbench.Recovery(
        x * x_scale,
        iterations=len(changes),
        products=round(products),
        converged=converged,
        trace={"change": changes},
    )
