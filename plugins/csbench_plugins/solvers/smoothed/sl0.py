"""The solver `sl0`: the smoothed l0 method of Mohimani, Babaie-Zadeh and Jutten (2009)."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Factor, Positive, adjoint, forward, kernel, norm, probe_vector
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._continuation import measure_change_and_copy
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._penalties import SMOOTHED_COUNT, squares_to_factors
from csbench_plugins.solvers._schedules import shrinking_sequence

#: The default first and last sigma, as multiples of the minimum-norm solution's largest entry.
_RELATIVE_SIGMA_FIRST = 2
_RELATIVE_SIGMA_LAST = 1e-6
#: With noise, the default last sigma is at least this multiple of the noise in an entry of x.
_SIGMA_LAST_OVER_NOISE = 1.5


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
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Smoothed l0: projected gradient steps on a Gaussian count of the nonzero entries.

    For a decreasing sequence of widths sigma, it takes a few steps on the problem

        minimise  sum_i (1 - exp(-|x_i|^2 / (2 sigma^2)))  subject to  A x = y.

    As sigma goes to zero, the sum becomes the number of nonzero entries. The number of steps is fixed and
    there is no stopping test, so `converged` is None. The solver is matrix-free if the rows of A are
    orthogonal and of equal length.

    Departures from print:
    - Sigma is multiplied by 0.95 after each stage. The authors' usual 0.5 is far too quick near the limit
      of recovery.
    - If `noise_std` is given, sigma ends at 1.5 times the noise in an entry of x.

    Parameters
    ----------
    sigma_first, sigma_last
        The first width of the Gaussian, and the width at or below which the solver ends, in the units of x.
        By default they are 2 and 1e-6 times the largest entry of the minimum-norm solution.
    factor
        The number by which sigma is multiplied after each stage.
    steps
        The number of steps in each stage.
    mu
        The step size, as a multiple of sigma^2.
    """
    feasible_set = FeasibleSet(A, y)
    x = feasible_set.min_norm_solution
    if feasible_set.is_trivial:
        return csbench.Recovery(x, iterations=0, products=1, converged=True)
    apply_Q = forward(feasible_set.Q)
    apply_Q_adjoint = adjoint(feasible_set.Q)

    noise = _noise_in_units_of_x(A, noise_std) if noise_std else 0.0
    sigma_first = sigma_first or _RELATIVE_SIGMA_FIRST * feasible_set.peak
    sigma_last = sigma_last or max(_RELATIVE_SIGMA_LAST * feasible_set.peak, _SIGMA_LAST_OVER_NOISE * noise)

    workspace = np.empty(len(x))
    x_at_stage_start = x.copy()
    stage_changes = []
    iterations = 0
    for sigma in shrinking_sequence(sigma_first, sigma_last, factor):
        for _ in range(steps):
            # Take a gradient step, which moves the entries that are small beside sigma towards zero.
            _gradient_step(x, sigma, float(mu), workspace)
            # Project x back onto the solutions of A x = y.
            x -= apply_Q_adjoint(apply_Q(x) - feasible_set.z)

            iterations += 1
            if callback:
                callback(x.copy(), products=_count_products(feasible_set, iterations))
        stage_changes.append(measure_change_and_copy(x_at_stage_start, x))

    products = _count_products(feasible_set, iterations)
    return csbench.Recovery(x, iterations=iterations, products=products, trace={"change": stage_changes})


@kernel
def _gradient_step(x: np.ndarray, sigma: float, mu: float, workspace: np.ndarray) -> None:
    """Subtract mu * x_i * exp(-|x_i|^2 / (2 sigma^2)) from each entry x_i."""
    for i in range(len(x)):
        workspace[i] = abs2(x[i])
    squares_to_factors(workspace, SMOOTHED_COUNT, sigma, mu * sigma * sigma)
    for i in range(len(x)):
        x[i] *= 1 - workspace[i]


def _noise_in_units_of_x(A: Any, noise_std: float) -> float:
    """Divide the noise by the root mean square length of the columns of A, estimated from one product."""
    m, n = A.shape
    row_length = norm(adjoint(A)(probe_vector(m, A.dtype)))
    column_length = row_length * (m / n) ** 0.5
    return noise_std / column_length if column_length else 0.0


def _count_products(feasible_set: FeasibleSet, iterations: int) -> int | None:
    """Count one product for the start and two for each step. csbench itself counts those of an operator."""
    return 1 + 2 * iterations if isinstance(feasible_set.Q, np.ndarray) else None
