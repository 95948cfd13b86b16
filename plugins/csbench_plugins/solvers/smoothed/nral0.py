"""The solver `nral0`: the null-space reweighted approximate l0 method of Pant 2012, Section 2.2.

Numbers in parentheses are equations of the thesis, and the steps are those of its Table 2.1.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Factor, NonNegative, Positive
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._directions import Bfgs
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers._line_search import fletcher_search
from csbench_plugins.solvers._objectives import NullSpaceObjective
from csbench_plugins.solvers._penalties import SMOOTHED_COUNT, BlockPenalty
from csbench_plugins.solvers._schedules import make_stage, shrinking_sequence

#: The defaults of three options, as fractions of the minimum-norm solution's largest entry.
_RELATIVE_MARGIN = 0.01
_RELATIVE_OFFSET = 0.09
_RELATIVE_SIGMA_LAST = 1e-5
#: The largest number of trials in one line search.
_SEARCH_ROUNDS = 20


@csbench.solver(cite="Pant 2012, Table 2.1", matrix_free=True)
def nral0(
    A: Any,
    y: np.ndarray,
    *,
    sigma_first: Positive | None = None,
    sigma_last: Positive | None = None,
    factor: Factor = 1 / 3,
    margin: NonNegative | None = None,
    offset: Positive | None = None,
    steps: Count = 50,
    tol: NonNegative | None = None,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Null-space reweighted approximate l0, by BFGS, for exact measurements.

    For a decreasing sequence of widths sigma, it solves

        minimise  sum_i w_i (1 - exp(-x_i^2 / (2 sigma^2)))  subject to  A x = y.

    The weights start at 1, and after every step they become w_i = 1 / (|x_i| + `offset`). The line search
    is Fletcher's. BFGS, the handling of the null space and the meaning of `converged` are as in `ualp`.
    The solver is matrix-free if the rows of A are orthogonal and of equal length.

    Departures from print:
    - The thesis uses one letter both for the offset in the weights and for the margin of the first sigma.
      Its experiment gives two numbers. Here 0.09 is read as the offset, and 0.01 as the margin.
    - By default, the offset, the margin and the last sigma are fractions of the largest entry of the
      minimum-norm solution, so that the scale of the data does not matter. The last sigma is 1e-5 of it,
      because with the printed 1e-4 some signals are narrowly missed.

    Parameters
    ----------
    sigma_first, sigma_last
        The first width of the Gaussian, and the width at or below which the solver ends, in the units of x.
    factor
        The number by which sigma is multiplied after each stage.
    margin
        Without `sigma_first`, sigma starts this far above the largest entry of the minimum-norm solution.
    offset
        The number that is added to |x_i| in the weights, to keep them finite.
    steps
        The largest number of steps in a stage.
    tol
        A step this short ends a stage. By default it is 1e-3 of the stage's sigma.
    """
    # Steps 1 to 3: start from the minimum-norm solution, with all weights equal to 1.
    n = A.shape[1]
    feasible_set = FeasibleSet(A, y)
    penalty = BlockPenalty(n, SMOOTHED_COUNT)
    objective = NullSpaceObjective(feasible_set, penalty)
    log = ContinuationLog(objective, callback)
    if feasible_set.is_trivial:
        return log.recovery()

    peak = feasible_set.peak
    if margin is None:
        margin = _RELATIVE_MARGIN * peak
    sigma_first = sigma_first or peak + margin
    sigma_last = sigma_last or _RELATIVE_SIGMA_LAST * peak
    # With the default offset, the weights measure x in units of the peak.
    weight_scale = 1.0 if offset else peak
    offset = offset or _RELATIVE_OFFSET * peak

    bfgs = Bfgs(n, penalty)
    # Step 6: sigma shrinks until it reaches its last value.
    for sigma in shrinking_sequence(sigma_first, sigma_last, factor):
        # The multiple sigma^2 does not move the minimum. It keeps the gradient on the scale of x.
        stage = make_stage(eps=sigma, lam=sigma**2, max_steps=steps, tol=tol)
        penalty.set_parameters(stage.eps, stage.lam)

        # Steps 4 and 5: minimise (2.8) by BFGS, with new weights after every step.
        bfgs.restart()
        for _ in range(stage.max_steps):
            g = objective.gradient()  # (2.7a) and (2.10)
            d = bfgs.direction(g)
            line = objective.line_along(d, bfgs.slope)
            alpha = fletcher_search(penalty, line, _SEARCH_ROUNDS)
            step_length = objective.move(alpha, d)
            bfgs.record_step(alpha)
            penalty.reweight(objective.x, offset, weight_scale)  # (2.9)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
    return log.recovery()
