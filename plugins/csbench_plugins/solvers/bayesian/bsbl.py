"""Block sparse Bayesian learning, by bound optimisation."""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, column_lengths, norm
from csbench_plugins.solvers.bayesian._evidence import FIRST_NOISE, LEAST_NOISE, learnt_noise, posterior

#: The correlation of neighbours stays within this, which keeps B well conditioned.
_MOST_CORRELATION = 0.99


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

    Block i is normal with the covariance gamma_i B, and the answer is the posterior mean under the gammas
    that make y likeliest. The noise variance is that of `noise_std`; without the hint it is learnt too. A
    short last block is allowed. On a recording or an image, set `block_size` in the solver's entry.

    Unlike in print, the start and the pruning are relative to the data.

    Parameters
    ----------
    correlation
        Learn B as the covariance of a first-order autoregression, shared by all blocks. Otherwise B = I.
    prune
        A block is dropped for good when it adds under this many noise variances to y, for each entry.
    tol
        It has converged when an iteration changes x by under this share of its length.
    max_iterations
        The most iterations.
    """
    (m, n), unit, size = A.shape, norm(y) / math.sqrt(len(y)), block_size
    A = np.pad(A, ((0, 0), (0, -n % size)))
    powers = (column_lengths(A) ** 2).reshape(-1, size).mean(axis=1)
    x, active = np.zeros((len(powers), size), y.dtype), np.flatnonzero(powers > 1e-28 * powers.max())
    if not (unit and len(active)):
        return csbench.Recovery(x.ravel()[:n], iterations=0, products=0, converged=True)
    blocks, y = A.reshape(m, -1, size), y / unit
    noise = FIRST_NOISE if noise_std is None else max((noise_std / unit) ** 2, LEAST_NOISE)
    gamma, root = m / (size * len(active) * powers[active]), np.eye(size)  # B = root root^T.
    changes, products, converged = list[float](), 0.0, False
    while not converged and len(changes) < max_iterations:
        deviations = np.sqrt(gamma)[:, None]
        W = ((blocks[:, active] * deviations).reshape(-1, size) @ root).reshape(m, -1)
        u, H = posterior(W, y, noise, size)
        known = np.maximum(np.einsum("kii->k", H).real, 1e-300)
        if noise_std is None:
            noise = learnt_noise(y - W @ u, known.sum(), noise)
        u = u.reshape(-1, size)
        previous, x = x, np.zeros_like(x)
        x[active] = deviations * u @ root.T
        if correlation and size > 1:
            moments = np.eye(size) + (u.T @ u.conj() - H.sum(axis=0)).real / len(active)
            root = _autoregression(root @ moments @ root.T)
        # x_i^H B^-1 x_i, over the trace of A_i^H C^-1 A_i B.
        gamma = np.sqrt((np.abs(x[active] @ np.linalg.inv(root).T) ** 2).sum(axis=1) * gamma / known)
        products += (min(W.shape) + 1) * W.shape[1] / n
        kept = gamma * powers[active] > prune * noise
        active, gamma = active[kept], gamma[kept]
        changes.append(norm(x - previous) / (norm(x) or 1.0))
        converged = changes[-1] < tol or not len(active)
        if callback:
            callback(x.ravel()[:n] * unit, products=round(products))
    return csbench.Recovery(
        x.ravel()[:n] * unit,
        iterations=len(changes),
        products=round(products),
        converged=converged,
        trace={"change": changes},
    )


def _autoregression(B: np.ndarray) -> np.ndarray:
    """The Cholesky factor of the Toeplitz matrix r^|i - j| whose r is B's mean correlation of neighbours."""
    r = np.clip(B.diagonal(1).mean() / B.diagonal().mean(), -_MOST_CORRELATION, _MOST_CORRELATION)
    places = np.arange(len(B))
    return np.linalg.cholesky(r ** np.abs(places - places[:, None]))
