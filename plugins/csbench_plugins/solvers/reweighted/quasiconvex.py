"""Srinivasan's two methods for a smooth, quasiconvex relaxation of the l0 norm subject to A x = y."""

from typing import Annotated, Any

import numpy as np
from annotated_types import Gt, Le

import csbench
from csbench.toolkit import Count, Factor, NonNegative, Positive, adjoint, forward, norm
from csbench_plugins.solvers._continuation import Callback
from csbench_plugins.solvers.reweighted._feasible import Feasible
from csbench_plugins.solvers.reweighted._relaxations import Penalty, Point, Relaxation, Schedule, descend
from csbench_plugins.solvers.reweighted._weighted import WeightedLeastSquares

Power = Annotated[float, Gt(0), Le(1)]
Divisor = Annotated[float, Gt(1)]
#: No weight in `ialz` is below this share of the largest.
LEAST_WEIGHT = 1e-12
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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Improved approximate l0: a fixed-point iteration on a relaxation whose width s shrinks.

    Each iteration finds the x with A x = y that is shortest under weights from the penalty's gradient, and
    moves towards it, backtracking until the penalty does not rise. A step under s / `rho` shrinks s. It has
    `converged` if it ends on such a step, or one under `tol`, that backtracking did not cut from over s.

    Departures from print:
    - It follows the report's text. The code in its appendix differs from the text in several places.
    - Backtracking keeps its shortened step. Read literally, the report sets it back to 1 each time.
    - The power penalty is smoothed by s. The weights span at most a factor of 1e12, and the linear system
      has the ridge of `lp-aux`; without those it turns singular.
    - By default s runs from the minimum-norm solution's largest entry to 1e-6 of that; images do better
      ending at about 1e-2. The report starts at 1 and stops only at a step under `tol=1e-8`.

    Parameters
    ----------
    penalty
        The relaxation of the count. With u = |x|^2 / s^2, an entry costs u / (1 + u) if `rational`,
        1 - exp(-u / 2) if `gaussian`, and (1 + u)^(p/2) if `power`.
    p
        The power of the `power` penalty.
    s_first, s_last
        The first width, and the one below which it ends, in the units of x.
    rho
        What s is divided by when it shrinks.
    gamma
        What a step is multiplied by in each round of backtracking.
    tol
        A step under this length ends the descent.
    max_iterations
        The most iterations.
    """
    feasible = Feasible(A, y)
    if answer := feasible.settled():
        return answer
    solve = WeightedLeastSquares(feasible.Q, feasible.z)

    def towards_fixed_point(point: Point) -> tuple[np.ndarray, float]:
        floor = LEAST_WEIGHT * point.weights.max()
        return solve(floor / np.maximum(point.weights, floor)) - point.x, 0.0

    first, relaxation = s_first or feasible.peak, Relaxation(penalty, p)
    schedule = Schedule(
        first, s_last, rho, settled=rho, steps=max_iterations + 1, tol=tol, max_iterations=max_iterations
    )
    return descend(
        relaxation,
        feasible.shortest,
        towards_fixed_point,
        schedule,
        gamma=gamma,
        products=lambda _: solve.products,
        callback=callback,
    )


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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Projected gradient descent on the relaxations of `ialz`; matrix-free on orthonormal rows.

    Each iteration moves against the gradient, projected onto the null space of A, and backtracks until
    Armijo's condition holds. The default widths and `converged` are as in `ialz`. Its long steps keep x
    hovering within about s of a minimum, so the last width usually runs out of `steps`: `converged` is then
    False, even where x is good to six digits.

    Departures from print:
    - One factorisation serves all projections, where the report's code calls a convex solver for each.
    - A step must achieve 1e-4 of the decrease that the slope promises. The code asks for twice that
      promise, which stalls. The first step tried is 2 over the penalty's curvature at zero.
    - The report keeps s fixed. Here it shrinks after `steps` iterations, or a step under s / 100.

    Parameters
    ----------
    penalty
        The relaxation of the count. With u = |x|^2 / s^2, an entry costs u / (1 + u) if `rational`,
        1 - exp(-u / 2) if `gaussian`, and (1 + u)^(p/2) if `power`.
    p
        The power of the `power` penalty.
    s_first, s_last
        The first width, and the one below which it ends, in the units of x.
    rho
        What s is divided by when it shrinks.
    gamma
        What a step is multiplied by in each round of backtracking.
    tol
        A step under this length ends the descent.
    steps
        The most iterations for one s.
    max_iterations
        The most iterations.
    """
    feasible = Feasible(A, y)
    if answer := feasible.settled():
        return answer
    ahead, back = forward(feasible.Q), adjoint(feasible.Q)

    def downhill(point: Point) -> tuple[np.ndarray, float]:
        gradient = point.weights * point.x
        direction = 2 * (back(ahead(gradient)) - gradient)
        return direction, ARMIJO * norm(direction) ** 2 / 2

    first, relaxation = s_first or feasible.peak, Relaxation(penalty, p)
    schedule = Schedule(first, s_last, rho, settled=100, steps=steps, tol=tol, max_iterations=max_iterations)
    return descend(
        relaxation,
        feasible.shortest,
        downhill,
        schedule,
        gamma=gamma,
        products=lambda iterations: 2 * iterations + 1,
        callback=callback,
    )
