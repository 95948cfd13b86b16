"""The solver `pgd`: projected gradient descent on a relaxed l0 norm, from Srinivasan 2020, Section 4.2."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from annotated_types import Gt

import csbench
from csbench.toolkit import Count, Factor, NonNegative, Positive, Share, adjoint, forward, norm
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._schedules import ROUNDING_MARGIN
from csbench_plugins.solvers.reweighted._relaxations import (
    RELATIVE_S_LAST,
    Relaxation,
    RelaxationName,
    RelaxationTrace,
    has_stalled,
)

#: The first step size that is tried. The penalty's curvature at zero is 1.
_FIRST_STEP_SIZE = 2
#: Armijo's condition: a step must achieve this fraction of the decrease that the slope predicts.
_ARMIJO_FRACTION = 1e-4
#: x has settled at the width s when a step is shorter than s divided by this number.
_SETTLED_DIVISOR = 100


@csbench.solver(matrix_free=True, complex_data=True, cite="Srinivasan 2020")
def pgd(
    A: Any,
    y: np.ndarray,
    *,
    penalty: RelaxationName = "rational",
    p: Share = 0.5,
    s_first: Positive | None = None,
    s_last: Positive | None = None,
    rho: Annotated[float, Gt(1)] = 2.0,
    gamma: Factor = 0.5,
    tol: NonNegative = 0.0,
    steps: Count = 50,
    max_iterations: Count = 5000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Projected gradient descent on the relaxations of `ialz`; matrix-free on orthonormal rows.

    Let f be the chosen `penalty`, of width s. For a decreasing sequence of s, the solver works on

        minimise  sum_i f(x_i)  subject to  A x = y.

    Each iteration projects the gradient onto the null space of A, moves against it, and backtracks until
    Armijo's condition holds. The default widths and the meaning of `converged` are as in `ialz`. The long
    steps keep x moving within about s of a minimum, so the last width usually uses up its `steps`.
    `converged` is then False, even if x is accurate to six digits.

    Departures from print:
    - One factorisation serves all the projections. The report's code calls a convex solver for each.
    - A step must achieve 1e-4 of the decrease that the slope predicts. The report's code asks for twice the
      predicted decrease, which stalls. The first step size tried is 2 over the penalty's curvature at zero.
    - The report keeps s fixed. Here s shrinks after `steps` iterations, or after a step below s / 100.

    Parameters
    ----------
    penalty
        The relaxation of the count of nonzeros. With u = |x|^2 / s^2, an entry costs u / (1 + u) if it is
        `rational`, 1 - exp(-u / 2) if it is `gaussian`, and (1 + u)^(p/2) if it is `power`.
    p
        The power of the `power` penalty.
    s_first, s_last
        The first width, and the width below which the solver ends, in the units of x.
    rho
        The number by which s is divided when it shrinks.
    gamma
        The number by which a step is multiplied in each round of backtracking.
    tol
        A step shorter than this ends the solver.
    steps
        The largest number of iterations for one width.
    max_iterations
        The largest number of iterations in all.
    """
    # Start from the minimum-norm solution, and choose the first width.
    feasible_set = FeasibleSet(A, y)
    if feasible_set.is_trivial:
        return csbench.Recovery(feasible_set.min_norm_solution, iterations=0, converged=True)
    apply_Q = forward(feasible_set.Q)
    apply_Q_adjoint = adjoint(feasible_set.Q)
    relaxation = Relaxation(penalty, p)
    s = s_first or feasible_set.peak
    s_last = s_last or RELATIVE_S_LAST * s
    point = relaxation.evaluate(feasible_set.min_norm_solution, s)

    trace = RelaxationTrace()
    products = 1  # The minimum-norm solution took one.
    iterations = 0
    steps_at_this_width = 0
    finished = False
    while not finished and iterations < max_iterations:
        # Project the negative gradient onto the null space of A, so that the step keeps A x = y.
        gradient = point.weights * point.x
        d = _FIRST_STEP_SIZE * (apply_Q_adjoint(apply_Q(gradient)) - gradient)
        products += 2

        # Backtrack until Armijo's condition holds.
        predicted_decrease = norm(d) ** 2 / _FIRST_STEP_SIZE
        previous_x = point.x
        point = relaxation.backtrack(point, d, gamma, _ARMIJO_FRACTION * predicted_decrease)
        step_length = norm(point.x - previous_x)

        iterations += 1
        steps_at_this_width += 1
        trace.record(point, step_length)
        if callback:
            callback(point.x, products=products)

        # Shrink the width when x has settled, or when this width has had all its steps.
        has_settled = step_length < s / _SETTLED_DIVISOR
        passed_last_width = False
        if has_settled or steps_at_this_width == steps:
            s /= rho
            steps_at_this_width = 0
            passed_last_width = s < s_last * (1 - ROUNDING_MARGIN)

        # Stop at a very short step, or when the last width is done.
        finished = step_length < tol or passed_last_width
        ended_on_short_step = step_length < tol or (passed_last_width and has_settled)
        converged = ended_on_short_step and not has_stalled(d, point.s, tol)
        if s != point.s:
            point = relaxation.evaluate(point.x, s)

    return csbench.Recovery(
        point.x, iterations=iterations, products=products, converged=converged, trace=trace.curves
    )
