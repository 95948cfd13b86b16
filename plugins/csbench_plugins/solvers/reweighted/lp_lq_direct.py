"""The solver `lp-lq-direct`: the closed-form iteration, equation (17), of Majumdar and Ward (2009)."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from annotated_types import Gt, Le

import csbench
from csbench.toolkit import Count, Factor, Positive, norm
from csbench_plugins.solvers._columns import unit_columns
from csbench_plugins.solvers._schedules import shrinking_sequence
from csbench_plugins.solvers.reweighted._weighted_least_squares import (
    WeightedLeastSquares,
    squared_magnitudes,
)
from csbench_plugins.solvers.reweighted.lp_lq import update_damping

#: The default q, for which the default lambda is 1.
_DEFAULT_Q = 0.6
#: For a larger q, the default lambda gives a residual of this size the same weight as at the default q.
_TYPICAL_RESIDUAL = 0.01
#: The median magnitude of a standard normal variable.
_NORMAL_MEDIAN = 0.6745
#: A measurement below this fraction of the largest counts as zero.
_NEGLIGIBLE_MEASUREMENT = 1e-12


@csbench.solver(complex_data=True, cite="Majumdar & Ward 2009")
def lp_lq_direct(
    A: np.ndarray,
    y: np.ndarray,
    *,
    p: Annotated[float, Gt(0), Le(2)] = 0.6,
    q: Positive = _DEFAULT_Q,
    lam: Positive | None = None,
    delta_first: Positive = 1.0,
    delta_last: Positive = 1e-4,
    factor: Factor = 0.5,
    passes: Count = 3,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Least lam |x|_p^p / p + |y - A x|_q^q / q, solved directly; with q < 1 it ignores outliers in y.

    Starting from x = 0, and for a decreasing sequence of delta, it repeats

        a = (|x|^2 + delta^2)^(1 - p/2),
        b = (|y - A x|^2 + delta^2)^(1 - q/2),
        x = diag(a) A^H (A diag(a) A^H + lam diag(b))^-1 y.

    That is the paper's closed form, rewritten as an m x m system. The number of iterations is fixed and
    there is no stopping test, so `converged` is None.

    The paper states this form, but runs only `lp-lq`. So these choices are not from print:
    - `lam` and delta apply after the columns of A are scaled to unit length, and y is divided by a robust
      estimate of its standard deviation.
    - q is 0.6, which gives outliers little weight. The paper's q is a whole number.
    - For q > 2 the update is damped, as in `lp-lq`.

    Parameters
    ----------
    p
        The power in the penalty on x.
    q
        The power in the misfit. Below 2 it gives large residuals less weight, and above 2 more.
    lam
        The weight of the penalty. By default it is 1 up to q = 0.6, and 0.01^(q - 0.6) beyond. That gives a
        residual of 1% the same weight at every q.
    delta_first, delta_last
        The first smoothing, and the smoothing at or below which the solver ends.
    factor
        The number by which delta is multiplied when it shrinks.
    passes
        The number of iterations for each delta.
    """
    x = np.zeros(A.shape[1], y.dtype)
    if not y.any():
        return csbench.Recovery(x, iterations=0, converged=True)
    lam = lam or _TYPICAL_RESIDUAL ** max(q - _DEFAULT_Q, 0)
    damping = update_damping(q)

    y_scale = _robust_standard_deviation(y)
    y = y / y_scale
    A, column_factors = unit_columns(A)
    x_scale = y_scale * column_factors  # This converts x back to the original units.
    least_squares = WeightedLeastSquares(A, y)

    residual = y
    residual_norms: list[float] = []
    for delta in shrinking_sequence(delta_first, delta_last, factor):
        for _ in range(passes):
            # Compute the inverse weights of the entries and of the residuals.
            a = (squared_magnitudes(x) + delta**2) ** (1 - p / 2)
            b = (squared_magnitudes(residual) + delta**2) ** (1 - q / 2)

            # Move x to the solution of the weighted problem (17).
            x += damping * (least_squares.solve(a, lam * b) - x)
            residual = y - A.dot(x)

            residual_norms.append(y_scale * norm(residual))
            products = least_squares.products + len(residual_norms)  # Each residual took one more.
            if callback:
                callback(x * x_scale, products=products)

    return csbench.Recovery(
        x * x_scale, iterations=len(residual_norms), products=products, trace={"residual": residual_norms}
    )


def _robust_standard_deviation(y: np.ndarray) -> float:
    """Estimate the standard deviation of y from the median of its nonzero magnitudes, ignoring outliers."""
    magnitudes = np.abs(y)
    nonzero_magnitudes = magnitudes[magnitudes > _NEGLIGIBLE_MEASUREMENT * magnitudes.max()]
    return np.median(nonzero_magnitudes) / _NORMAL_MEDIAN
