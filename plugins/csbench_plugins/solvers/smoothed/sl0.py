"""SL0."""

from typing import Any

import numpy as np

import csbench
from csbench_plugins._compiled import kernel
from csbench_plugins._options import Count, Factor, Positive
from csbench_plugins.solvers._continuation import relative_change, shrinking
from csbench_plugins.solvers._linear import adjoint, forward, orthonormalize
from csbench_plugins.solvers._penalties import to_factors


@kernel
def _descend(x: np.ndarray, factors: np.ndarray, sigma: float, mu: float) -> None:
    """x -= mu x exp(-|x|^2 / 2 sigma^2)."""
    for i in range(len(x)):
        factors[i] = x[i].real ** 2 + x[i].imag ** 2
    to_factors(factors, 0.0, sigma, mu * sigma * sigma)
    for i in range(len(x)):
        x[i] *= 1 - factors[i]


@csbench.solver(cite="Mohimani, Babaie-Zadeh & Jutten 2009", matrix_free=True, complex_data=True)
def sl0(
    A: Any,
    y: np.ndarray,
    *,
    sigma_first: Positive | None = None,
    sigma_last: Positive | None = None,
    factor: Factor = 0.95,
    steps: Count = 3,
    mu: Positive = 2.0,
) -> csbench.Recovery:
    """Smoothed l0: projected gradient steps on a Gaussian count of the nonzero entries.

    Minimises sum 1 - exp(-|x_i|^2 / 2 sigma^2) subject to A x = y, with `steps` steps of size `mu`
    for each sigma. Sigma falls by `factor`, by default from 2 to 1e-6 times the largest entry of the
    shortest solution. The authors' factor of 0.5 is far too quick near the limit of recovery.
    Matrix-free if the rows are orthogonal and of one length.
    """
    Q, z = orthonormalize(A, y)
    measure, back = forward(Q), adjoint(Q)
    x = np.array(back(z))
    peak = float(np.abs(x).max())
    if peak == 0 or Q.shape[0] == Q.shape[1]:
        return csbench.Recovery(x, iterations=0, products=1, converged=True)
    factors, changes = np.empty(len(x)), []
    for sigma in shrinking(sigma_first or 2 * peak, sigma_last or 1e-6 * peak, factor):
        before = x.copy()
        for _ in range(steps):
            _descend(x, factors, sigma, float(mu))
            x -= back(measure(x) - z)
        changes.append(relative_change(x, before))
    iterations = steps * len(changes)
    return csbench.Recovery(x, iterations=iterations, products=2 * iterations + 1, trace={"change": changes})
