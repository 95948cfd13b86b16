"""The solver `l2p-rls-wt`: `l2p-rls` with reweighted blocks, from Pant 2012, Section 4.3.

Numbers in parentheses are equations of the thesis, and the steps are those of its Table 4.2.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._directions import FletcherReeves
from csbench_plugins.solvers._line_search import fixed_point_search
from csbench_plugins.solvers._objectives import RegularizedObjective
from csbench_plugins.solvers._penalties import BlockPenalty
from csbench_plugins.solvers.regularized._rls_schedule import (
    BLOCK_STEPS,
    ScheduleOptions,
    rls_step_limits,
    sparse_schedule,
)
from csbench_plugins.solvers.regularized._scaling import measure_scales, zero_recovery
from csbench_plugins.solvers.regularized.l2p_rls import require_whole_blocks

#: The default offset in the weights, as a fraction of the rough solution's largest entry.
_RELATIVE_OFFSET = 0.1


@csbench.solver(cite="Pant 2012, Table 4.2", matrix_free=True)
def l2p_rls_wt(
    A: Any,
    y: np.ndarray,
    *,
    block_size: int,
    noise_std: float | None = None,
    p: Share = 0.1,
    offset: Positive | None = None,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    lam: Positive | None = None,
    lam_first: Positive | None = None,
    lam_last: Positive | None = None,
    stages: Count = 80,
    steps: Whole | None = None,
    tol: NonNegative | None = None,
    search_rounds: Count = 20,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """`l2p-rls` with its blocks reweighted at each stage, so that it settles sooner.

    Let x_b be block b of x. Starting from x = 0, and for decreasing eps and lambda, it solves

        minimise  |A x - y|^2 / 2 + lam sum_b w_b (|x_b|^2 + eps^2)^(p/2).

    The weights are 1 in the first stage. In each later stage they are w_b = 1 / (|x_b| + `offset`), for the
    x with which that stage begins.

    Departure from print: the thesis gives no value for the offset, and a tiny one recovers nothing. By
    default it is 0.1, with the norms measured in units of the largest entry of the minimum-norm solution.

    Parameters
    ----------
    p
        The power in the penalty. Near 0 the penalty is like a count of nonzeros, and at 1 it is convex.
    offset
        The number that is added to a block's norm in its weight, in the units of x. The thesis calls it
        delta.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It decreases geometrically.
    lam
        The weight of the penalty, if it is to be the same in every stage.
    lam_first, lam_last
        The weight of the penalty in the first and the last stage, if it is to decrease geometrically.
    stages
        The number of values of eps, which the thesis calls T.
    steps
        Stage t takes at most `steps` + t/4 + 1 steps.
    tol
        A step this short ends a stage. The thesis calls it E_t. By default it is 1e-3 of the stage's eps.
    search_rounds
        The largest number of rounds in one line search.
    """
    n = A.shape[1]
    require_whole_blocks(n, block_size)

    # Steps 1 and 2: start from x = 0, and choose the values of eps and lambda.
    options = ScheduleOptions(eps_first, eps_last, lam, lam_first, lam_last, tol)
    system = measure_scales(A, y, noise_std, exact_fit=not noise_std and not options.sets_lam)
    if system.peak == 0:
        return zero_recovery(n)
    step_limits = rls_step_limits(system, steps, stages, BLOCK_STEPS)
    schedule = sparse_schedule(system, p, options, step_limits, block_size)
    penalty = BlockPenalty(n, p, block_size)
    objective = RegularizedObjective(system.A, system.y, penalty)
    log = ContinuationLog(objective, callback)

    offset = offset or _RELATIVE_OFFSET * system.peak
    # A lambda from the user gets the printed weights. The default lambda needs weights that have no unit.
    weight_scale = 1.0 if options.sets_lam else system.peak

    # Step 3: for each eps and lambda, renew the weights and take a few conjugate-gradient steps.
    conjugate_gradients = FletcherReeves(n)
    for stage in schedule:
        penalty.set_parameters(stage.eps, stage.lam)
        if objective.x.any():  # In the first stage x is zero, and the weights stay at 1.
            penalty.reweight(objective.x, offset, weight_scale)  # (4.23)
        conjugate_gradients.restart()
        for _ in range(stage.max_steps):
            g = objective.gradient()  # (4.8) and (4.21)
            d = conjugate_gradients.direction(g)  # (4.12)
            line = objective.line_along(d, conjugate_gradients.slope)
            alpha = fixed_point_search(penalty, line, search_rounds)  # (4.16) and (4.24)
            step_length = objective.move(alpha, d)  # (4.11)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
    return log.recovery()
