"""SL0."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import (
    Count,
    Factor,
    Positive,
    adjoint,
    forward,
    kernel,
    norm,
    orthonormalize,
    probe_vector,
)
from csbench_plugins.solvers._continuation import Callback, catch_up, shrinking
from csbench_plugins.solvers._penalties import to_factors


@kernel
def _descend(x: np.ndarray, factors: np.ndarray, sigma: float, mu: float) -> None:
    """x -= mu x exp(-|x|^2 / 2 sigma^2)."""
    for i in range(len(x)):
        factors[i] = x[i].real ** 2 + x[i].imag ** 2
    to_factors(factors, 0.0, sigma, mu * sigma * sigma)
    for i in range(len(x)):
        x[i] *= 1 - factors[i]


def _noise_in_x(A: Any, noise_std: float) -> float:
    """The noise over the root mean square length of A's columns, which one product estimates."""
    m, n = A.shape
    length = norm(adjoint(A)(probe_vector(m, A.dtype))) * (m / n) ** 0.5
    return noise_std / length if length else 0.0


@csbench.solver(cite="Mohimani, Babaie-Zadeh & Jutten 2009", matrix_free=True, complex_data=True)
def sl0(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    sigma_first: Positive | None = None,
    sigma_last: Positive | None = None,
    factor: Factor = 0.95,
    steps: Count = 3,
    mu: Positive = 2.0,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Smoothed l0: projected gradient steps on a Gaussian count of the nonzero entries.

    Minimises sum 1 - exp(-|x_i|^2 / 2 sigma^2) subject to A x = y as sigma falls. The schedule is fixed
    and nothing is tested, so `converged` is None. Matrix-free if the rows are orthogonal and of one length.

    Departures from print:
    - Sigma falls by 0.95, since the authors' usual 0.5 is far too quick near the limit of recovery.
    - Told `noise_std`, it ends at 1.5 times the noise in an entry of x.

    Parameters
    ----------
    sigma_first, sigma_last
        The first width of the Gaussian, and the one at or below which it ends, in the units of x.
        By default they are 2 and 1e-6 times the shortest solution's largest entry.
    factor
        What sigma is multiplied by after each stage.
    steps
        The steps in each stage.
    mu
        The length of a step, as a multiple of sigma^2 times the gradient.
    """
    Q, z = orthonormalize(A, y)
    measure, back = forward(Q), adjoint(Q)
    x = np.array(back(z))
    peak = float(np.abs(x).max())
    if peak == 0 or Q.shape[0] == Q.shape[1]:
        return csbench.Recovery(x, iterations=0, products=1, converged=True)
    noise = _noise_in_x(A, noise_std) if noise_std else 0.0
    before, factors, changes = x.copy(), np.empty(len(x)), []
    iterations, dense = 0, isinstance(Q, np.ndarray)  # An operator counts its own products.
    for sigma in shrinking(sigma_first or 2 * peak, sigma_last or max(1e-6 * peak, 1.5 * noise), factor):
        for _ in range(steps):
            _descend(x, factors, sigma, float(mu))
            x -= back(measure(x) - z)
            iterations += 1
            if callback:
                callback(x.copy(), products=2 * iterations + 1 if dense else None)
        changes.append(catch_up(before, x))
    products = 2 * iterations + 1 if dense else None
    return csbench.Recovery(x, iterations=iterations, products=products, trace={"change": changes})
