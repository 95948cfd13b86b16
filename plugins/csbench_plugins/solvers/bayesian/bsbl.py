"""The solver `bsbl`: block sparse Bayesian learning by bound optimisation, from Zhang and Rao (2013)."""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, column_lengths, norm
from csbench_plugins.solvers.bayesian._posterior import (
    GaussianPosterior,
    compute_posterior,
    first_noise_variance,
    next_noise_variance,
    posterior_products,
)

#: The largest correlation between neighbouring entries of a block. It keeps B well conditioned.
_MAX_CORRELATION = 0.99
#: The columns of a block count as zero if their power is at most this fraction of the strongest block's.
_NEGLIGIBLE_POWER = 1e-28


@csbench.solver(cite="Zhang & Rao 2013", complex_data=True)
def bsbl(
    A: np.ndarray,
    y: np.ndarray,
    *,
    block_size: int = 1,
    noise_std: float | None = None,
    correlation: bool = True,
    prune: NonNegative = 0.01,
    tol: Positive = 1e-6,
    max_iterations: Count = 600,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Block sparse Bayesian learning by bound optimisation, BSBL-BO.

    Block i of x is taken to be normal, with the covariance gamma_i B. Let A_i be its columns of A. The
    solver finds the gammas that

        maximise  the density of y under  N(0, noise variance * I + sum_i gamma_i A_i B A_i^H),

    and returns the posterior mean of x. The noise variance is that of `noise_std`. Without that hint it is
    learnt too. The last block may be shorter than the others. On a recording or an image, set `block_size`
    in the solver's entry.

    Departure from print: the starting point and the pruning threshold are relative to the data.

    Parameters
    ----------
    correlation
        Whether to learn B, as the covariance of a first-order autoregression that all blocks share.
        Otherwise B = I.
    prune
        A block is dropped for good when the variance that each of its entries adds to y falls to this
        multiple of the noise variance.
    tol
        The solver has converged when an iteration changes x by less than this fraction of its norm.
    max_iterations
        The largest number of iterations.
    """
    m, n = A.shape
    A = np.pad(A, ((0, 0), (0, -n % block_size)))  # Columns of zeros fill up a short last block.
    A_blocks = A.reshape(m, -1, block_size)
    column_powers = (column_lengths(A) ** 2).reshape(-1, block_size).mean(axis=1)  # The mean in each block.
    active = np.flatnonzero(column_powers > _NEGLIGIBLE_POWER * column_powers.max())  # Blocks not dropped.
    x = np.zeros((len(column_powers), block_size), y.dtype)  # Each row is a block.
    y_rms = norm(y) / math.sqrt(m)
    if y_rms == 0 or len(active) == 0:
        return csbench.Recovery(x.ravel()[:n], iterations=0, products=0, converged=True)
    y = y / y_rms

    # Start with B = I, and with each block accounting for an equal part of the power of y.
    B_factor = np.eye(block_size)  # B = B_factor B_factor^T.
    gamma = m / (block_size * len(active) * column_powers[active])
    noise_variance = first_noise_variance(noise_std, y_rms)

    changes: list[float] = []
    products = 0.0
    converged = False
    while not converged and len(changes) < max_iterations:
        # Compute the posterior, in the variables u for which block i of x is sqrt(gamma_i) B_factor u_i.
        prior_std = np.sqrt(gamma)[:, None]
        scaled_blocks = (A_blocks[:, active] * prior_std).reshape(-1, block_size)
        W = (scaled_blocks @ B_factor).reshape(m, -1)
        posterior = compute_posterior(W, y, noise_variance, block_size)
        products += posterior_products(W, n)
        freedom = posterior.degrees_of_freedom()
        previous_x = x
        x = np.zeros_like(x)
        x[active] = (prior_std * posterior.mean.reshape(-1, block_size)) @ B_factor.T

        # Update the noise variance, unless it is known.
        if noise_std is None:
            noise_variance = next_noise_variance(y - W @ posterior.mean, freedom.sum(), noise_variance)

        # Update the correlation within the blocks.
        if correlation and block_size > 1:
            B_factor = _next_correlation_factor(B_factor, posterior)

        # Update gamma_i to the root of x_i^H B^-1 x_i / trace(A_i^H C^-1 A_i B), where C is the covariance
        # of y. That trace equals freedom_i / gamma_i.
        whitened_blocks = x[active] @ np.linalg.inv(B_factor).T
        block_energies = (np.abs(whitened_blocks) ** 2).sum(axis=1)
        gamma = np.sqrt(block_energies * gamma / freedom)

        # Drop the blocks whose variance has become negligible.
        keep = gamma * column_powers[active] > prune * noise_variance
        active = active[keep]
        gamma = gamma[keep]

        change = norm(x - previous_x) / (norm(x) or 1.0)
        changes.append(change)
        converged = change < tol or len(active) == 0
        if callback:
            callback(x.ravel()[:n] * y_rms, products=round(products))

    return csbench.Recovery(
        x.ravel()[:n] * y_rms,
        iterations=len(changes),
        products=round(products),
        converged=converged,
        trace={"change": changes},
    )


def _next_correlation_factor(B_factor: np.ndarray, posterior: GaussianPosterior) -> np.ndarray:
    """Learn B from the posterior, and return its Cholesky factor.

    EM's estimate of B is replaced by the matrix with entries r^|i - j| that has the same mean correlation r
    between neighbours. That is the covariance of a first-order autoregression.
    """
    block_size = len(B_factor)
    u = posterior.mean.reshape(-1, block_size)
    # The second moment of a block of u is u_i u_i^H + I - H_i. It is averaged over the blocks.
    second_moment = np.eye(block_size) + (u.T @ u.conj() - posterior.H_blocks.sum(axis=0)).real / len(u)
    em_estimate = B_factor @ second_moment @ B_factor.T

    neighbour_correlation = em_estimate.diagonal(1).mean() / em_estimate.diagonal().mean()
    r = np.clip(neighbour_correlation, -_MAX_CORRELATION, _MAX_CORRELATION)
    positions = np.arange(block_size)
    distances = np.abs(positions - positions[:, None])
    return np.linalg.cholesky(r**distances)
