"""Vector approximate message passing, with the prior and the noise learnt from the data."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Share, Whole, adjoint, forward
from csbench_plugins.solvers import _linear
from csbench_plugins.solvers.bayesian._messages import believable, correct, denoise, learn_noise, reply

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
    system = _Rotated(A, y)
    if not system.unit:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    if len(system.z) == 1:  # One number cannot teach a prior and a noise level.
        return csbench.Recovery(system.restored(adjoint(system.V)(system.z)), iterations=0)
    state = _Passing(system, damping, tol, callback)
    converged = state.run(max_iterations, state.densest, noisy=True)
    if search and state.rate > state.sparse and state.variance > FOUND:
        state.run(search, state.sparse, noisy=False)
        converged = state.run(max_iterations, state.densest, noisy=True)
    count = len(state.trace["change"])
    x = system.restored(state.x)
    return csbench.Recovery(
        x, iterations=count, products=2 * count + 2, converged=converged, trace=state.trace
    )


class _Rotated:
    """y = A x + noise, as z = V x' + noise with orthonormal rows V and z of unit power.

    Here x = x' factors unit, and the noise in z_i has `gains[i]` times a common variance. The `spare`
    measurements beyond the rank of A hold only noise, whose energy on that scale is `lost`.
    """

    def __init__(self, A: Any, y: np.ndarray) -> None:
        self.factors: np.ndarray | float
        if length := _linear.common_row_length(A):
            self.V, self.factors = (A if abs(length - 1) < 1e-12 else A * (1 / length)), 1 / length
            s, inside, outside = np.ones(len(y)), y, 0.0
        else:
            A, self.factors = _linear.unit_columns(_linear.factorizable(A))
            U, s, self.V = _factorize(A)
            inside = adjoint(U)(y)
            outside = _linear.norm(y - U @ inside)
        self.unit = _linear.norm(inside / s) / math.sqrt(max(len(s), 1))
        if self.unit:
            typical = float(s[len(s) // 2])
            self.z, self.gains = inside / s / self.unit, (typical / s) ** 2
            self.spare, self.lost = len(y) - len(s), (outside / typical / self.unit) ** 2

    def restored(self, x: np.ndarray) -> np.ndarray:
        return x * (self.unit * self.factors)


def _factorize(A: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The SVD: from the eigenvectors of A A^H, which is faster, unless that would cost accuracy."""
    from scipy.linalg import get_blas_funcs

    if A.shape[0] <= A.shape[1]:
        values, U = np.linalg.eigh(_linear.gram(A))
        if values[0] > 1e-6 * values[-1]:
            s = np.sqrt(values)
            (gemm,) = get_blas_funcs(("gemm",), (A,))
            return U, s, gemm(1.0, A.T, (U / s).conj()).T
    return _linear.truncated_svd(A)


class _Passing:
    """The messages and the learnt parameters, which one run hands to the next."""

    def __init__(
        self, system: _Rotated, damping: float, tol: float, callback: Callable[..., object] | None
    ) -> None:
        self.system, self.damping, self.tol, self.callback = system, damping, tol, callback
        m, n = system.V.shape
        self.x, self.estimate = np.zeros(n, system.z.dtype), np.zeros(n, system.z.dtype)
        # The method recovers up to about k/m = 0.3 + 0.7 m/n. The search allows 60% of that.
        self.densest, self.sparse = min(m / n, 1 - 1e-9), 0.6 * (0.3 + 0.7 * m / n) * m / n
        self.variance, self.rate, self.power = 1.0, self.sparse, 1 / self.sparse
        self.safest = min(damping, m / n / 2)  # Stable even if a row of A measures one entry alone.
        self.trace: dict[str, list[float]] = {"change": [], "nonzeros": []}

    def run(self, iterations: int, most_rate: float, *, noisy: bool) -> bool:
        """Iterate with at most `most_rate` of the entries taken to be nonzero. Returns whether x settled."""
        system, x, estimate, damping = self.system, self.x, self.estimate, self.damping
        apply, back, gains, n = forward(system.V), adjoint(system.V), system.gains, len(x)
        variance, rate, power = self.variance, min(self.rate, most_rate), self.power
        noise = FIRST_NOISE * variance if noisy else 0.0
        correction = np.empty_like(system.z)
        changes, nonzeros = self.trace.values()
        for _ in range(iterations):
            # The linear estimator, given the message (estimate, variance).
            misfits = system.z - apply(estimate)
            if (checked := believable(misfits, gains, variance, noise)) > variance:
                damping = max(CAUTION * damping, self.safest)
            if noisy:
                noise = learn_noise(misfits, gains, checked, noise, system.spare, system.lost)
            r_variance = correct(correction, misfits, gains, checked, noise, n)
            r = estimate + back(correction)
            # The denoiser, given the message (r, r_variance).
            change, slope, (rate, power) = denoise(x, r, r_variance, (rate, power))
            rate = min(max(rate, 0.1 / n), most_rate)
            undamped = reply(estimate, x, r, r_variance, slope, damping)
            variance = (damping * math.sqrt(undamped) + (1 - damping) * math.sqrt(checked)) ** 2
            changes.append(change)
            nonzeros.append(rate * n)
            if self.callback:
                self.callback(system.restored(x), products=2 * len(changes) + 2)
            if change < self.tol:
                break
        self.variance, self.rate, self.power = variance, rate, power
        return change < self.tol
