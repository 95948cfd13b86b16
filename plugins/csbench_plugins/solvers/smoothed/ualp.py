"""The solver `ualp`: the unconstrained approximate lp method of Pant 2012, Section 2.3.

Numbers in parentheses are equations of the thesis, and the steps are those of its Table 2.3.
"""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._directions import Bfgs
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._line_search import fixed_point_search, fletcher_search
from csbench_plugins.solvers._objectives import NullSpaceObjective
from csbench_plugins.solvers._penalties import BlockPenalty
from csbench_plugins.solvers.smoothed._ualp_schedule import ualp_schedule


@csbench.solver(cite="Pant 2012, Table 2.3", matrix_free=True)
def ualp(
    A: Any,
    y: np.ndarray,
    *,
    p: Share = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    stages: Count = 9,
    steps: Count = 50,
    tol: NonNegative | None = None,
    line_search: Literal["fixed-point", "fletcher"] = "fixed-point",
    search_rounds: Count = 20,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Unconstrained approximate lp: BFGS in the null space, for exact measurements.

    Starting from the minimum-norm solution, and for a decreasing sequence of eps, it solves

        minimise  sum_i (x_i^2 + eps^2)^(p/2)  subject to  A x = y.

    Every gradient is projected onto the null space of A, which gives the same iterates as the thesis's
    basis of that space. A projected gradient that is only rounding error counts as zero. The solver has
    `converged` if the last stage ended on a short step, with a gradient near zero. It is matrix-free if the
    rows of A are orthogonal and of equal length.

    Departures from print:
    - The first eps is sqrt(1 - p) times the largest entry of the minimum-norm solution, as the thesis
      derives. Its experiment says the smallest entry, which recovers nothing. The last eps is 1e-5 times
      the largest entry, where the thesis has an absolute 1e-5.
    - Eps decreases geometrically from its first value, as in later chapters. The formula in this chapter
      omits the first value.
    - The fixed-point search ends when a round changes the step size by less than 1%. The printed test lacks
      an absolute value and a tolerance.
    - The thesis leaves BFGS to a textbook. Here each stage starts it from the inverse of the penalty's
      largest curvature, and an update is skipped unless the slope rose by 1% along the step. Fletcher's
      search starts from a step size of 1. It accepts a step that gives a tenth of the predicted decrease,
      and at whose end the slope has flattened to a tenth.

    Parameters
    ----------
    p
        The power in the penalty. Near 0 the penalty is like a count of nonzeros, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It decreases geometrically.
    stages
        The number of values of eps, which the thesis calls T.
    steps
        The largest number of steps in a stage.
    tol
        A step this short ends a stage. By default it is 1e-3 of the stage's eps.
    line_search
        The thesis's fixed-point search, or Fletcher's inexact search, with which the thesis compares it.
    search_rounds
        The largest number of rounds in one line search.
    """
    # Steps 1 to 3: start from the minimum-norm solution, and choose the values of eps.
    n = A.shape[1]
    feasible_set = FeasibleSet(A, y)
    penalty = BlockPenalty(n, p)
    objective = NullSpaceObjective(feasible_set, penalty)
    log = ContinuationLog(objective, callback)
    if feasible_set.is_trivial:
        return log.recovery()
    schedule = ualp_schedule(p, feasible_set.peak, eps_first, eps_last, [steps] * stages, tol)

    # Step 4: for each eps, minimise (2.13) by BFGS.
    search = fixed_point_search if line_search == "fixed-point" else fletcher_search
    bfgs = Bfgs(n, penalty)
    for stage in schedule:
        penalty.set_parameters(stage.eps, stage.lam)
        bfgs.restart()
        for _ in range(stage.max_steps):
            g = objective.gradient()  # (2.14)
            d = bfgs.direction(g)
            line = objective.line_along(d, bfgs.slope)
            alpha = search(penalty, line, search_rounds)  # (2.22)
            step_length = objective.move(alpha, d)
            bfgs.record_step(alpha)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
    return log.recovery()
