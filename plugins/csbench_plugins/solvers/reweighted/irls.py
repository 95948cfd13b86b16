"""The solver `irls`: iteratively reweighted least squares, as given by Chartrand and Yin (2008)."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

import csbench
from csbench.toolkit import Count, Factor, Positive, norm
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._schedules import ROUNDING_MARGIN
from csbench_plugins.solvers.reweighted._weighted_least_squares import (
    WeightedLeastSquares,
    squared_magnitudes,
)

#: The default last eps, as a fraction of the first.
_RELATIVE_EPS_LAST = 1e-10
#: x has settled when its relative change is below sqrt(eps / eps_first) divided by this number.
_SETTLED_DIVISOR = 100


@csbench.solver(complex_data=True, cite="Chartrand & Yin 2008")
def irls(
    A: np.ndarray,
    y: np.ndarray,
    *,
    p: Annotated[float, Ge(0), Le(2)] = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    factor: Factor = 0.1,
    max_iterations: Count = 2000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Least lp norm subject to A x = y, by reweighted least squares; "IR" in Pant's thesis.

    It approaches the problem

        minimise  sum_i |x_i|^p  subject to  A x = y

    by minimising sum_i w_i |x_i|^2 again and again. The weights w_i = (|x_i|^2 + eps)^(p/2 - 1) come from
    the last iterate. Eps shrinks whenever the relative change of x is below sqrt(eps / eps_first) / 100.
    The solver has `converged` when that happens at the last eps. As in `lp-aux`, a tiny ridge keeps the
    linear system from becoming singular.

    Departures from print, where eps runs from 1 to 1e-8 whatever the data:
    - `eps_first` is the square of the largest entry of the minimum-norm solution.
    - `eps_last` is 1e-10 `eps_first`. With the printed value, some easy signals are narrowly missed.

    Parameters
    ----------
    p
        The power of the norm. At 0 the penalty is a sum of logarithms.
    eps_first, eps_last
        The first and the last smoothing, in the units of x squared.
    factor
        The number by which eps is multiplied when x has settled.
    max_iterations
        The largest number of iterations.
    """
    feasible_set = FeasibleSet(A, y)
    x = feasible_set.min_norm_solution
    if feasible_set.is_trivial:
        return csbench.Recovery(x, iterations=0, converged=True)
    least_squares = WeightedLeastSquares(feasible_set.Q, feasible_set.z)
    eps_first = eps_first or feasible_set.peak**2
    eps_last = eps_last or _RELATIVE_EPS_LAST * eps_first

    eps = eps_first
    changes: list[float] = []
    eps_values: list[float] = []
    converged = False
    while not converged and len(changes) < max_iterations:
        # Compute 1 / w. A factor that is common to all the weights does not change the solution.
        inverse_weights = (squared_magnitudes(x) / eps + 1) ** (1 - p / 2)

        # Minimise sum_i w_i |x_i|^2 subject to A x = y.
        previous_x = x
        x = least_squares.solve(inverse_weights)

        change = norm(x - previous_x) / norm(x)
        changes.append(change)
        eps_values.append(eps)
        if callback:
            callback(x, products=least_squares.products)

        # Shrink eps once x has settled.
        if change < math.sqrt(eps / eps_first) / _SETTLED_DIVISOR:
            converged = eps <= eps_last * (1 + ROUNDING_MARGIN)
            eps = max(factor * eps, eps_last)

    return csbench.Recovery(
        x,
        iterations=len(changes),
        products=least_squares.products,
        converged=converged,
        trace={"change": changes, "eps": eps_values},
    )
