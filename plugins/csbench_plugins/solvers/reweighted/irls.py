"""Iteratively reweighted least squares with a vanishing regulariser."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

import csbench
from csbench.toolkit import Count, Factor, Positive, norm
from csbench_plugins.solvers._continuation import Callback
from csbench_plugins.solvers.reweighted._feasible import Feasible
from csbench_plugins.solvers.reweighted._weighted import WeightedLeastSquares, squares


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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Least lp norm subject to A x = y, by reweighted least squares; "IR" in Pant's thesis.

    Each iteration minimises sum w |x|^2 with w = (|x|^2 + eps)^(p/2 - 1) from the last iterate. When x
    changes by less than sqrt(eps / eps_first) / 100 of its length, eps shrinks. It has `converged` when
    that happens at the last eps. The linear system has the ridge of `lp-aux`.

    Departures from print, where eps runs from 1 to 1e-8 whatever the data:
    - `eps_first` is the square of the minimum-norm solution's largest entry.
    - `eps_last` is 1e-10 `eps_first`. The printed floor leaves near misses on easy problems.

    Parameters
    ----------
    p
        The power of the norm. At 0 the penalty is a sum of logarithms.
    eps_first, eps_last
        The first and the last smoothing, in the units of x squared.
    factor
        What eps is multiplied by when x has settled.
    max_iterations
        The most iterations.
    """
    feasible = Feasible(A, y)
    if answer := feasible.settled():
        return answer
    solve, x = WeightedLeastSquares(feasible.Q, feasible.z), feasible.shortest
    eps = first = eps_first or feasible.peak**2
    last = eps_last or 1e-10 * first
    changes, levels, converged = list[float](), [], False
    while not converged and len(changes) < max_iterations:
        previous, x = x, solve((squares(x) / eps + 1) ** (1 - p / 2))
        changes.append(norm(x - previous) / norm(x))
        levels.append(eps)
        if callback:
            callback(x, products=solve.products)
        if changes[-1] < math.sqrt(eps / first) / 100:
            converged = eps <= last * (1 + 1e-9)
            eps = max(factor * eps, last)
    trace = {"change": changes, "eps": levels}
    return csbench.Recovery(
        x, iterations=len(changes), products=solve.products, converged=converged, trace=trace
    )
