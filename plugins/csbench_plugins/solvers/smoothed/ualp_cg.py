"""The solver `ualp-cg`: `ualp` with conjugate gradients in place of BFGS, from Pant 2012, Section 2.4.

Numbers in parentheses are equations of the thesis, and the steps are those of its Table 2.6.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._directions import FletcherReeves
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._line_search import fixed_point_search
from csbench_plugins.solvers._objectives import NullSpaceObjective
from csbench_plugins.solvers._penalties import BlockPenalty
from csbench_plugins.solvers._schedules import growing_step_limits
from csbench_plugins.solvers.smoothed._ualp_schedule import ualp_schedule


@csbench.solver(cite="Pant 2012, Table 2.6", matrix_free=True, added=("floor",))
def ualp_cg(
    A: Any,
    y: np.ndarray,
    *,
    p: Share = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    stages: Count = 80,
    steps: Whole = 3,
    tol: NonNegative | None = None,
    floor: Positive | None = None,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Unconstrained approximate lp by conjugate gradients, for exact measurements.

    Starting from the minimum-norm solution, and for a decreasing sequence of eps, it takes Fletcher-Reeves
    steps on the problem

        minimise  sum_i (x_i^2 + eps^2)^(p/2)  subject to  A x = y.

    The schedule of eps and the meaning of `converged` are as in `ualp`.

    Departures from print:
    - The thesis takes its step size from the Hessian, as `lp-rls-cg` does. This solver does so only if
      `floor` is given. That step size recovers as many signals, but on a few hard problems x diverges. So
      the default is the first round of the fixed-point search, which always lowers the objective.
    - The penalty's second derivative has the exponent p/2 - 2, as in the thesis's next chapter. This
      chapter prints p/2 - 1.

    Parameters
    ----------
    p
        The power in the penalty. Near 0 the penalty is like a count of nonzeros, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It decreases geometrically.
    stages
        The number of values of eps, which the thesis calls T.
    steps
        Stage t takes at most `steps` + t/4 + 1 steps.
    tol
        A step this short ends a stage. The thesis calls it E_t. By default it is 1e-3 of the stage's eps.
    floor
        If this is given, the step size is the thesis's, and the penalty's second derivatives are raised to
        at least this value. The thesis calls it delta, and uses 1e-5.
    """
    # Steps 1 to 4: start from the minimum-norm solution, and choose the values of eps.
    n = A.shape[1]
    feasible_set = FeasibleSet(A, y)
    penalty = BlockPenalty(n, p)
    objective = NullSpaceObjective(feasible_set, penalty)
    log = ContinuationLog(objective, callback)
    if feasible_set.is_trivial:
        return log.recovery()
    step_limits = growing_step_limits(steps, stages)
    schedule = ualp_schedule(p, feasible_set.peak, eps_first, eps_last, step_limits, tol)

    # Step 5: for each eps, take a few conjugate-gradient steps.
    conjugate_gradients = FletcherReeves(n)
    for stage in schedule:
        penalty.set_parameters(stage.eps, stage.lam)
        conjugate_gradients.restart()
        for _ in range(stage.max_steps):
            g = objective.gradient()  # (2.14)
            d = conjugate_gradients.direction(g)  # (2.34)
            if floor is None:
                line = objective.line_along(d, conjugate_gradients.slope)
                alpha = fixed_point_search(penalty, line, max_rounds=1)
            else:
                dHd = penalty.hessian_curvature(objective.x, d, floor)  # (2.37) and (2.38)
                alpha = g.dot(g) / dHd if dHd > 0 else 0.0  # (2.32)
            step_length = objective.move(alpha, d)  # (2.31)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
    return log.recovery()
