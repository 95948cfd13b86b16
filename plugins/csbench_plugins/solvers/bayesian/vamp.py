"""Vector approximate message passing, with the prior and the noise learnt from the data."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Share, Whole
from csbench_plugins.solvers.bayesian._messages import (
    believable,
    correct,
    denoise,
    learn_noise,
    reply,
    reply_variance,
)
from csbench_plugins.solvers.bayesian._rotated import Rotated

#: Learning starts from a noise variance this far below that of the estimate's error.
FIRST_NOISE = 1e-4
#: Below this error variance, relative to the data's power, the signal has been found.
FOUND = 1e-6
#: Each sign of divergence multiplies the damping by this.
CAUTION = 0.8


@csbench.solver(
    matrix_free=True, complex_data=True, cite="Rangan, Schniter & Fletcher 2019; Fletcher & Schniter 2017"
)
def vamp(
    A: Any,
    y: np.ndarray,
    *,
    damping: Share = 0.8,
    search: Whole = 300,
    tol: NonNegative = 1e-6,
    max_iterations: Count = 200,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Vector AMP with a Bernoulli-Gaussian prior learnt by EM; told neither k nor the noise level.

    It approximates the posterior mean of x by passing messages between a linear estimator and an entrywise
    denoiser. It is matrix-free on orthonormal rows; any other matrix is factorised once, with its columns
    scaled to unit length.

    Departures from print:
    - Messages are damped. Whenever the misfit belies a message's variance, as on coherent matrices, the
      variance is raised and the share of the new message is cut.
    - The noise variance takes a multiplicative step that has EM's fixed points and reaches them sooner.
    - Near the limit of recovery, EM can settle on a dense, inexact answer. Then `search` more iterations
      assume no noise and too sparse a prior, which keeps x moving and often brings it upon the signal; EM
      then resumes.

    Parameters
    ----------
    damping
        The share of the new message; 1 is no damping.
    search
        The iterations of the search; 0 turns it off.
    tol
        It has converged when an iteration changes x by under this share of its length.
    max_iterations
        The most iterations in each run of EM.
    """
    system = Rotated(A, y)
    if not system.unit:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    if len(system.z) == 1:  # One number cannot teach a prior and a noise level.
        return csbench.Recovery(system.restored(system.back(system.z)), iterations=0, converged=False)
    m, n = system.V.shape
    # The method recovers up to about k/m = 0.3 + 0.7 m/n. The search allows 60% of that.
    densest, sparse = min(m / n, 1 - 1e-9), 0.6 * (0.3 + 0.7 * m / n) * m / n
    safest = min(damping, m / n / 2)  # Stable even if a row of A measures one entry alone.
    x, estimate, variance = np.zeros(n, y.dtype), np.zeros(n, y.dtype), 1.0
    rate, power = sparse, 1 / sparse
    changes, nonzeros = list[float](), list[float]()

    def iterate(iterations: int, most_rate: float, *, noisy: bool) -> bool:
        """Go on, with at most `most_rate` of the entries taken to be nonzero. Returns whether x settled."""
        nonlocal variance, rate, power
        rate, share, noise = min(rate, most_rate), damping, FIRST_NOISE * variance if noisy else 0.0
        for _ in range(iterations):
            # The linear estimator gets the message (estimate, variance), and sends (r, r_variance).
            misfits = system.z - system.apply(estimate)
            if (raised := believable(misfits, system.gains, variance, noise)) > variance:
                variance, share = raised, max(CAUTION * share, safest)
            if noisy:
                noise = learn_noise(misfits, system.gains, variance, noise, system.spare)
            correction, r_variance = correct(misfits, system.gains, variance, noise, n)
            r = estimate + system.back(correction)
            # The denoiser sets x, learns the prior, and sends back a damped (estimate, variance).
            change, slope, (rate, power) = denoise(x, r, r_variance, (rate, power))
            rate = min(max(rate, 0.1 / n), most_rate)
            reply(estimate, x, r, slope, share)
            variance = reply_variance(variance, r_variance, slope, share)
            changes.append(change)
            nonzeros.append(rate * n)
            if callback:
                callback(system.restored(x), products=2 * len(changes) + 2)
            if change < tol:
                return True
        return False

    converged = iterate(max_iterations, densest, noisy=True)
    if search and rate > sparse and variance > FOUND:
        iterate(search, sparse, noisy=False)
        converged = iterate(max_iterations, densest, noisy=True)
    return csbench.Recovery(
        system.restored(x),
        iterations=len(changes),
        products=2 * len(changes) + 2,
        converged=converged,
        trace={"change": changes, "nonzeros": nonzeros},
    )
