"""The solver `d-amp`: approximate message passing with any denoiser (Metzler, Maleki and Baraniuk 2016)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Denoiser, Positive, Share, adjoint, forward, norm
from csbench_plugins.solvers.denoising._data_step import rms_row_length

#: The perturbation that measures the denoiser's divergence, as a fraction of sigma.
_PERTURBATION = 0.1
#: The iteration has diverged when sigma is this many times its smallest value so far.
_DIVERGENCE_RATIO = 1.5
#: Sigma has settled when this many undamped steps have not lowered it by this factor.
_PATIENCE = 8
_PROGRESS_FACTOR = 0.98


@csbench.solver(
    name="d-amp",
    cite="Metzler, Maleki & Baraniuk 2016",
    matrix_free=True,
    complex_data=True,
    domain="signal",
)
def d_amp(
    A: Any,
    y: np.ndarray,
    *,
    rng: np.random.Generator,
    shape: tuple[int, ...] | None = None,
    denoiser: Denoiser = "tv",
    damping: Share = 1.0,
    tol: Positive = 1e-5,
    max_iterations: Count = 100,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Denoising-based approximate message passing, with any denoiser.

    Starting from x = 0 and z = y, it repeats

        sigma = |z| / sqrt(m),
        x = denoiser(x + A^H z, sigma),
        z = y - A x + b z,

    where b is the denoiser's divergence, divided by m. The divergence is estimated from a second call of the
    denoiser, on a randomly perturbed image. The solver needs no noise level and no schedule.

    The theory needs a matrix with independent entries. Random orthonormal rows work, but sigma may then be
    too low. On variable-density Fourier samples, projections or a blur, the solver can end far from the
    signal. Use `pnp` for those.

    Departures from print:
    - A is scaled so that its columns have unit length on average.
    - The perturbation is sigma / 10, so that it follows the scale of the data.
    - It stops, and has converged, when sigma has fallen to `tol` or has not fallen by 2% in 8 steps.
    - If sigma rises by half, it returns to the iterate with the smallest sigma and halves `damping`. That
      iterate is also the answer if the solver does not converge.

    Parameters
    ----------
    denoiser
        A name from `csbench list denoisers`, or a table with a `name` and that denoiser's options.
    damping
        The fraction of each update of x and z that is taken, at the start. 1 is the printed iteration.
    tol
        The solver stops when sigma is this fraction of its first value.
    max_iterations
        The largest number of steps. Each calls the denoiser twice.
    """
    m, n = A.shape
    if m == 1:
        raise csbench.Skip("it estimates the noise from the residual, and m = 1 is too few for that")
    shape = shape or (n,)
    column_length = rms_row_length(A) * math.sqrt(m / n)
    if column_length == 0 or not y.any():
        return csbench.Recovery(np.zeros(n, y.dtype), iterations=0, converged=True)
    y = y / column_length

    x = np.zeros(n, y.dtype)
    z = y
    sigma = norm(z) / math.sqrt(m)
    monitor = _SigmaMonitor(x, z, sigma, tol)
    while not monitor.has_converged(damping) and monitor.iterations < max_iterations:
        # In theory, r is the true signal plus white Gaussian noise of standard deviation sigma.
        r = (x + adjoint(A)(z) / column_length).reshape(shape)
        denoised = denoiser(r, sigma)
        b = _divergence(denoiser, r, sigma, denoised, rng) / m

        new_z = y - forward(A)(denoised.ravel()) / column_length + b * z
        x = x + damping * (denoised.ravel() - x)
        z = z + damping * (new_z - z)
        sigma = norm(z) / math.sqrt(m)

        monitor.record(x, z, sigma)
        if sigma > _DIVERGENCE_RATIO * monitor.best_sigma:
            x, z, sigma = monitor.best_x, monitor.best_z, monitor.best_sigma
            damping /= 2
        if callback:
            callback(x.copy(), products=_count_products(A, monitor.iterations))

    converged = monitor.has_converged(damping)
    return csbench.Recovery(
        x if converged else monitor.best_x,
        iterations=monitor.iterations,
        products=_count_products(A, monitor.iterations),
        converged=converged,
        trace={"sigma": monitor.sigmas},
    )


def _divergence(
    denoiser: Denoiser, r: np.ndarray, sigma: float, denoised: np.ndarray, rng: np.random.Generator
) -> float:
    """Estimate the sum of the derivatives of each denoised pixel by its own noisy value.

    The probe has entries of magnitude 1, so the estimate has no variance if the denoiser treats each pixel
    separately. For a complex pixel, the derivative is the mean over the directions in the complex plane.
    """
    directions = [1, -1, 1j, -1j] if r.dtype.kind == "c" else [1.0, -1.0]
    probe = rng.choice(np.array(directions), r.shape)
    epsilon = _PERTURBATION * sigma
    change = denoiser(r + epsilon * probe, sigma) - denoised
    return float(np.vdot(probe, change).real) / epsilon


def _count_products(A: Any, iterations: int) -> int:
    """Count two products for each iteration. An operator counts its own."""
    return getattr(A, "products", 2 * iterations)


class _SigmaMonitor:
    """Follows sigma, for the stopping test, and keeps the iterate at which it was smallest."""

    def __init__(self, x: np.ndarray, z: np.ndarray, sigma: float, tol: float) -> None:
        self.sigmas: list[float] = []
        self.best_x = x
        self.best_z = z
        self.best_sigma = sigma
        self._small_sigma = tol * sigma
        self._sigma_at_last_progress = sigma
        self._steps_without_progress = 0

    @property
    def iterations(self) -> int:
        return len(self.sigmas)

    def record(self, x: np.ndarray, z: np.ndarray, sigma: float) -> None:
        """Note the outcome of an iteration."""
        self.sigmas.append(sigma)
        if sigma < self.best_sigma:
            self.best_x = x
            self.best_z = z
            self.best_sigma = sigma
        self._steps_without_progress += 1
        if sigma < _PROGRESS_FACTOR * self._sigma_at_last_progress:
            self._sigma_at_last_progress = sigma
            self._steps_without_progress = 0

    def has_converged(self, damping: float) -> bool:
        """Tell whether sigma is negligible, or has stopped falling. Damped steps get more time."""
        return self.best_sigma <= self._small_sigma or self._steps_without_progress * damping >= _PATIENCE
