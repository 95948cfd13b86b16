"""The solver `ialz`: the fixed-point iteration of Srinivasan 2020, which follows Hyder and Mahata (2009).

Numbers in parentheses are equations of the report, and the steps are those of its Section 4.1.
"""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from annotated_types import Gt

import csbench
from csbench.toolkit import Count, Factor, NonNegative, Positive, Share, norm
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._schedules import ROUNDING_MARGIN
from csbench_plugins.solvers.reweighted._relaxations import (
    RELATIVE_S_LAST,
    Relaxation,
    RelaxationName,
    RelaxationTrace,
    has_stalled,
)
from csbench_plugins.solvers.reweighted._weighted_least_squares import WeightedLeastSquares

#: Each weight is raised to at least this fraction of the largest, or the linear system would be singular.
_MIN_RELATIVE_WEIGHT = 1e-12


@csbench.solver(complex_data=True, cite="Srinivasan 2020, after Hyder & Mahata 2009")
def ialz(
    A: np.ndarray,
    y: np.ndarray,
    *,
    penalty: RelaxationName = "rational",
    p: Share = 0.5,
    s_first: Positive | None = None,
    s_last: Positive | None = None,
    rho: Annotated[float, Gt(1)] = 2.0,
    gamma: Factor = 0.5,
    tol: NonNegative = 0.0,
    max_iterations: Count = 1000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Improved approximate l0: a fixed-point iteration on a relaxation whose width s shrinks.

    Let f be the chosen `penalty`, of width s. For a decreasing sequence of s, the solver works on

        minimise  sum_i f(x_i)  subject to  A x = y.

    The gradient of the sum is D x, for a diagonal matrix D that depends on x. Each iteration finds the
    solution of A x = y that has the least x^H D x, and moves towards it, backtracking until the penalty does
    not rise. A step shorter than s / `rho` shrinks s. The solver has `converged` if it ends on such a step,
    or on one shorter than `tol`, unless backtracking cut that step from a length above s.

    Departures from print:
    - The solver follows the report's text. The code in its appendix differs from the text in several places.
    - Backtracking keeps its shortened step. Read literally, the report sets it back to 1 each time.
    - The power penalty is smoothed by s. The weights span at most a factor of 1e12, and the linear system
      has the tiny ridge of `lp-aux`. Without these changes the system becomes singular.
    - By default s runs from the largest entry of the minimum-norm solution down to 1e-6 of that. Images do
      better if it ends at about 1e-2. The report starts at 1, and stops only at a step below `tol=1e-8`.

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
    max_iterations
        The largest number of iterations.
    """
    # Steps 1 and 2: start from the minimum-norm solution, and choose the first width.
    feasible_set = FeasibleSet(A, y)
    if feasible_set.is_trivial:
        return csbench.Recovery(feasible_set.min_norm_solution, iterations=0, converged=True)
    least_squares = WeightedLeastSquares(feasible_set.Q, feasible_set.z)
    relaxation = Relaxation(penalty, p)
    s = s_first or feasible_set.peak
    s_last = s_last or RELATIVE_S_LAST * s
    point = relaxation.evaluate(feasible_set.min_norm_solution, s)

    trace = RelaxationTrace()
    iterations = 0
    finished = False
    while not finished and iterations < max_iterations:
        # Steps 3a and 3b: aim at g(x) = D^-1 A^H (A D^-1 A^H)^-1 y (17).
        lowest_weight = _MIN_RELATIVE_WEIGHT * point.weights.max()
        inverse_weights = lowest_weight / np.maximum(point.weights, lowest_weight)
        d = least_squares.solve(inverse_weights) - point.x

        # Step 3c: backtrack until the penalty does not rise.
        previous_x = point.x
        point = relaxation.backtrack(point, d, gamma)
        step_length = norm(point.x - previous_x)

        iterations += 1
        trace.record(point, step_length)
        if callback:
            callback(point.x, products=least_squares.products)

        # Step 3d: a short step shrinks the width.
        passed_last_width = False
        if step_length < s / rho:
            s /= rho
            passed_last_width = s < s_last * (1 - ROUNDING_MARGIN)

        # Step 4: stop at a very short step, or when the last width is done.
        finished = step_length < tol or passed_last_width
        converged = finished and not has_stalled(d, point.s, tol)
        if s != point.s:
            point = relaxation.evaluate(point.x, s)

    return csbench.Recovery(
        point.x,
        iterations=iterations,
        products=least_squares.products,
        converged=converged,
        trace=trace.curves,
    )
