"""The solver `vamp`: vector approximate message passing, with the prior and the noise learnt from the data.

The iteration is from Rangan, Schniter and Fletcher (2019), and the learning by expectation maximisation (EM)
from Fletcher and Schniter (2017). `_VampIteration.run` is the main loop, and `_vamp_steps` has its steps.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Share, Whole, adjoint, forward
from csbench_plugins.solvers.bayesian._svd_system import SvdSystem, to_svd_system
from csbench_plugins.solvers.bayesian._vamp_steps import (
    denoise,
    learn_noise_variance,
    linear_estimate,
    plausible_variance,
    update_estimate,
    updated_variance,
)

#: Learning starts from a noise variance that is this fraction of the estimate's error variance.
_FIRST_RELATIVE_NOISE = 1e-4
#: Below this error variance, relative to the power of the data, the signal counts as recovered.
_RECOVERED_VARIANCE = 1e-6
#: Each sign of divergence multiplies the damping by this number.
_DAMPING_REDUCTION = 0.8
#: The prior expects at least this many nonzero entries, and a density of at most `_MAX_DENSITY`.
_MIN_NONZEROS = 0.1
_MAX_DENSITY = 1 - 1e-9
#: The search assumes this fraction of the highest density that the method can recover.
_SEARCH_FRACTION = 0.6
#: Testing whether the rows of A are orthogonal takes this many products.
_SETUP_PRODUCTS = 2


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

    The model is y = A x + Gaussian noise, where each entry of x is zero or, with some probability, normal.
    The solver approximates the posterior mean of x, by passing messages between a linear estimator and a
    denoiser that treats each entry on its own. It is matrix-free if the rows of A are orthonormal. Any other
    matrix is factorised once, after its columns are scaled to unit length.

    Departures from print:
    - Messages are damped. Whenever the residual is too large for a message's variance, as happens on
      coherent matrices, the variance is raised and the new message gets less weight.
    - The noise variance takes a multiplicative step, which has the fixed points of EM and reaches them
      sooner.
    - Near the limit of recovery, EM can settle on an answer that is dense and inexact. The solver then runs
      `search` more iterations that assume no noise and too sparse a prior. That keeps x moving, and often
      leads it to the signal. Afterwards EM resumes.

    Parameters
    ----------
    damping
        The weight of the new message. 1 means no damping.
    search
        The number of iterations in the search. 0 turns the search off.
    tol
        The solver has converged when an iteration changes x by less than this fraction of its norm.
    max_iterations
        The largest number of iterations in each run of EM.
    """
    system = to_svd_system(A, y)
    if system is None:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    m, n = system.V.shape
    if m == 1:  # A prior and a noise level cannot be learnt from one number.
        min_norm_solution = adjoint(system.V)(system.z)
        return csbench.Recovery(min_norm_solution * system.x_scale, iterations=0, converged=False)

    highest_density = min(m / n, _MAX_DENSITY)
    recoverable_k_over_m = 0.3 + 0.7 * m / n  # The method's phase transition lies near this line.
    search_density = _SEARCH_FRACTION * recoverable_k_over_m * m / n

    iteration = _VampIteration(system, search_density, damping, tol, callback)
    converged = iteration.run(max_iterations, highest_density, learn_noise=True)

    is_dense_and_inexact = iteration.density > search_density and iteration.variance > _RECOVERED_VARIANCE
    if search and is_dense_and_inexact:
        iteration.run(search, search_density, learn_noise=False)
        converged = iteration.run(max_iterations, highest_density, learn_noise=True)

    return csbench.Recovery(
        iteration.x * system.x_scale,
        iterations=len(iteration.changes),
        products=iteration.products(),
        converged=converged,
        trace={"change": iteration.changes, "nonzeros": iteration.nonzeros},
    )


class _VampIteration:
    """The state of VAMP, which carries over from one run of its loop to the next.

    Attributes
    ----------
    x
        The denoiser's output, which is the current answer.
    estimate, variance
        The denoiser's message to the linear estimator: an estimate of x, and the variance of its error.
    density, power
        The prior: the probability that an entry is nonzero, and the variance of such an entry.
    changes, nonzeros
        For each iteration so far, the relative change of x, and the number of nonzeros that the prior
        expects.
    """

    def __init__(
        self,
        system: SvdSystem,
        density: float,
        damping: float,
        tol: float,
        callback: Callable[..., object] | None,
    ) -> None:
        self._system = system
        self._first_damping = damping
        self._tol = tol
        self._callback = callback

        # The data are scaled so that x has a mean square near 1.
        n = system.V.shape[1]
        self.x = np.zeros(n, system.z.dtype)
        self.estimate = np.zeros(n, system.z.dtype)
        self.variance = 1.0
        self.density = density
        self.power = 1 / density
        self.changes: list[float] = []
        self.nonzeros: list[float] = []

    def run(self, max_iterations: int, max_density: float, *, learn_noise: bool) -> bool:
        """Iterate from the current state, and return whether x has converged.

        The prior's density is kept at or below `max_density`. Without `learn_noise`, the noise is taken to
        be zero.
        """
        system = self._system
        m, n = system.V.shape
        apply_V = forward(system.V)
        apply_V_adjoint = adjoint(system.V)
        gains = system.noise_gains
        damping = self._first_damping
        safest_damping = min(damping, m / n / 2)  # This is stable even if a row of A measures just one entry.
        noise_variance = _FIRST_RELATIVE_NOISE * self.variance if learn_noise else 0.0
        self.density = min(self.density, max_density)

        for _ in range(max_iterations):
            # 1. Compare the message with the data. If it understates its error, become more cautious.
            residual = system.z - apply_V(self.estimate)
            variance = plausible_variance(residual, gains, self.variance, noise_variance)
            if variance > self.variance:
                self.variance = variance
                damping = max(_DAMPING_REDUCTION * damping, safest_damping)

            # 2. Learn the noise variance.
            if learn_noise:
                noise_variance = learn_noise_variance(
                    residual,
                    gains,
                    self.variance,
                    noise_variance,
                    system.pure_noise_count,
                    system.pure_noise_energy,
                )

            # 3. The linear estimator combines the message with the data, and sends (r, r_variance).
            correction, r_variance = linear_estimate(residual, gains, self.variance, noise_variance, n)
            r = self.estimate + apply_V_adjoint(correction)

            # 4. The denoiser combines r with the prior, which gives x. EM learns the prior from the result.
            change, derivative, density, self.power = denoise(self.x, r, r_variance, self.density, self.power)
            self.density = min(max(density, _MIN_NONZEROS / n), max_density)

            # 5. The denoiser sends a damped message back to the linear estimator.
            update_estimate(self.estimate, self.x, r, derivative, damping)
            self.variance = updated_variance(self.variance, r_variance, derivative, damping)

            self.changes.append(change)
            self.nonzeros.append(self.density * n)
            if self._callback:
                self._callback(self.x * system.x_scale, products=self.products())
            if change < self._tol:
                return True
        return False

    def products(self) -> int:
        """Return the number of products so far: those of the set-up, and two for each iteration."""
        return _SETUP_PRODUCTS + 2 * len(self.changes)
