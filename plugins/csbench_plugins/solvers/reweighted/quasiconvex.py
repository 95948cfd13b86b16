"""Srinivasan's two methods for a smooth, quasiconvex relaxation of the l0 norm subject to A x = y."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from annotated_types import Gt, Le

import csbench
from csbench.toolkit import Count, Factor, NonNegative, Positive, adjoint, forward
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers.reweighted._feasible import Feasible
from csbench_plugins.solvers.reweighted._relaxations import Penalty, Point, Relaxation, Widths, descend
from csbench_plugins.solvers.reweighted._weighted import WeightedLeastSquares

Power = Annotated[float, Gt(0), Le(1)]
Divisor = Annotated[float, Gt(1)]
#: No weight in `ialz` is below this share of the largest.
LEAST_WEIGHT = 1e-8
ARMIJO = 1e-4


@csbench.solver(complex_data=True, cite="Srinivasan 2020, after Hyder & Mahata 2009")
def ialz(
    A: np.ndarray,
    y: np.ndarray,
    *,
    penalty: Penalty = "rational",
    p: Power = 0.5,
    s_first: Positive | None = None,
    s_last: Positive | None = None,
    rho: Divisor = 2.0,
    gamma: Factor = 0.5,
    tol: NonNegative = 0.0,
    max_iterations: Count = 1000,
) -> csbench.Recovery:
    """Improved approximate l0: a fixed-point iteration on a relaxation whose width s shrinks.

    Each iteration solves the weighted least-squares problem of equation 17 and moves towards its solution,
    backtracking by `gamma` until the penalty does not rise. A step under s / `rho` divides s by `rho`.
    `p` belongs to the `power` penalty.

    Departures from print:
    - It follows the text. The appendix's code maximises one minus the penalty, and has other slips.
    - Backtracking does not reset the step to 1, as step 3(c) would have it.
    - The power penalty is smoothed by s, and the weights span at most a factor of 1e8.
    - s starts at the minimum-norm solution's largest entry (in print, 1) and ends at 1e-6 of that;
      images do better with about 1e-2. The paper stops at a step under `tol=1e-8` instead.
    """
    feasible = Feasible(A, y)
    if answer := feasible.settled():
        return answer
    solve = WeightedLeastSquares(feasible.Q, feasible.z)

    def towards_fixed_point(point: Point) -> tuple[np.ndarray, float]:
        floor = LEAST_WEIGHT * point.weights.max()
        return solve(floor / np.maximum(point.weights, floor)) - point.x, 0.0

    widths = Widths(s_first or feasible.peak, s_last, rho, settled=rho, steps=max_iterations + 1)
    found = descend(
        Relaxation(penalty, p), feasible.shortest, towards_fixed_point, widths, gamma, tol, max_iterations
    )
    return replace(found, products=solve.products)


@csbench.solver(matrix_free=True, complex_data=True, cite="Srinivasan 2020")
def pgd(
    A: Any,
    y: np.ndarray,
    *,
    penalty: Penalty = "rational",
    p: Power = 0.5,
    s_first: Positive | None = None,
    s_last: Positive | None = None,
    rho: Divisor = 2.0,
    gamma: Factor = 0.5,
    tol: NonNegative = 0.0,
    steps: Count = 50,
    max_iterations: Count = 5000,
) -> csbench.Recovery:
    """Projected gradient descent on the relaxations of `ialz`; matrix-free on orthonormal rows.

    Each iteration moves against the gradient, projected onto the null space of A, and backtracks by `gamma`
    until Armijo's condition holds. The options that `ialz` also has mean the same.

    Departures from print:
    - One factorisation serves all projections, where the appendix calls a convex solver for each.
    - Armijo's constant is 1e-4; the printed 2 stalls. The first step tried is 2 over the curvature at zero.
    - The paper keeps s fixed. Here s is divided by `rho` after `steps` iterations or a step under s / 100.
    """
    feasible = Feasible(A, y)
    if answer := feasible.settled():
        return answer
    ahead, back = forward(feasible.Q), adjoint(feasible.Q)

    def downhill(point: Point) -> tuple[np.ndarray, float]:
        gradient = point.weights * point.x
        direction = 2 * (back(ahead(gradient)) - gradient)
        return direction, ARMIJO * norm(direction) ** 2 / 2

    widths = Widths(s_first or feasible.peak, s_last, rho, settled=100, steps=steps)
    found = descend(Relaxation(penalty, p), feasible.shortest, downhill, widths, gamma, tol, max_iterations)
    return replace(found, products=2 * (found.iterations or 0) + 1)
