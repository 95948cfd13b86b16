"""The objective along a line, f(alpha) = F(x + alpha d), in the form that the line searches evaluate.

F is a quadratic data term plus a smoothed penalty (see `_penalties`). The penalty depends on a group only
through its squared norm, which along the line is

    xx + 2 alpha xd + alpha^2 dd,

where xx, xd and dd are inner products of that group in x and in d. They are computed once for each line.
After that, evaluating f takes one pass over the groups, and no product with A.

Everything here runs inside compiled kernels, so the records are named tuples, which Numba understands.
"""

from typing import NamedTuple

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._penalties import squares_to_factors


class LineFunction(NamedTuple):
    """The numbers that define f(alpha).

    Attributes
    ----------
    p, eps, lam, weights
        The penalty's parameters.
    xx, xd, dd
        For each group, the inner products of x with x, of x with d, and of d with d.
    data_slope, data_curvature
        The first and the second derivative of the data term at alpha = 0.
    """

    p: float
    eps: float
    lam: float
    weights: np.ndarray
    xx: np.ndarray
    xd: np.ndarray
    dd: np.ndarray
    data_slope: float
    data_curvature: float


class LinePoint(NamedTuple):
    """The function f at one step size.

    Attributes
    ----------
    alpha
        The step size.
    value
        f(alpha), up to a constant that is the same along the whole line.
    slope
        f'(alpha).
    bound_curvature
        The second derivative of the parabola that touches f at alpha and lies above it.
    """

    alpha: float
    value: float
    slope: float
    bound_curvature: float


@kernel
def make_line_function(penalty: tuple, line: tuple) -> LineFunction:
    """Build f from a penalty and a line, which are passed as plain tuples.

    `penalty` is (p, eps, lam, weights, factors). `line` is (the groups of x, the groups of d, f'(0), the
    data term's curvature).
    """
    p, eps, lam, weights, factors = penalty
    x, d, slope, data_curvature = line
    group_count = len(weights)
    xx = _group_inner_products(x, x, group_count)
    xd = _group_inner_products(x, d, group_count)
    dd = _group_inner_products(d, d, group_count)
    # The given slope is kept, and the penalty supplies only how it changes along the line. Otherwise,
    # rounding error in a projected direction could look like descent.
    data_slope = slope - dot(factors, xd)
    return LineFunction(p, eps, lam, weights, xx, xd, dd, data_slope, data_curvature)


@kernel
def evaluate_line(f: LineFunction, alpha: float) -> LinePoint:
    """Return the value, the slope and the curvature bound of f at this step size."""
    p, eps, lam, weights, xx, xd, dd, data_slope, data_curvature = f
    # Rounding can make a squared norm slightly negative, hence the absolute value.
    unweighted_factors = np.abs(xx + alpha * (2 * xd + alpha * dd))
    squares_to_factors(unweighted_factors, p, eps, lam)

    factor_sum = 0.0
    factor_times_square_sum = 0.0
    penalty_slope = 0.0
    penalty_curvature = 0.0
    for i in range(len(xx)):
        factor = weights[i] * unweighted_factors[i]
        factor_sum += factor
        factor_times_square_sum += factor * (xx[i] + alpha * (2 * xd[i] + alpha * dd[i]))
        penalty_slope += factor * (xd[i] + alpha * dd[i])
        penalty_curvature += factor * dd[i]

    # The penalty's value follows from the factors, with no further power or exponential.
    if p > 0:
        # Each term is factor * (q + eps^2) / p.
        smoothed_sum = factor_times_square_sum + eps**2 * factor_sum
        penalty_value = smoothed_sum / p
    else:
        # Each term is a constant minus factor * eps^2.
        penalty_value = -(eps**2) * factor_sum
    data_value = alpha * (data_slope + alpha * data_curvature / 2)
    return LinePoint(
        alpha=alpha,
        value=penalty_value + data_value,
        slope=penalty_slope + data_slope + alpha * data_curvature,
        bound_curvature=penalty_curvature + data_curvature,
    )


@kernel
def _group_inner_products(u: np.ndarray, v: np.ndarray, group_count: int) -> np.ndarray:
    """Split u and v into this many groups of equal size, and return the inner product of each pair."""
    if group_count == len(u):
        return u * v
    products = np.empty(group_count)
    # With unsigned indices, Numba need not test each index for being negative.
    group_size = np.uint64(len(u) // group_count)
    for group in range(group_count):
        start = np.uint64(group) * group_size
        total = 0.0
        for i in range(start, start + group_size):
            total += u[i] * v[i]
        products[group] = total
    return products
