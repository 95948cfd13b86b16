"""The solver `l2p-rls`: l2/p-regularized least squares for block-sparse signals, from Pant 2012, Section 4.2.

It includes the extension of Section 4.4, for blocks that are known to be nonzero. Numbers in parentheses are
equations of the thesis, and the steps are those of its Table 4.1.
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


@csbench.solver(cite="Pant 2012, Table 4.1 and Section 4.4", matrix_free=True)
def l2p_rls(
    A: Any,
    y: np.ndarray,
    *,
    block_size: int,
    known: np.ndarray | None = None,
    noise_std: float | None = None,
    p: Share = 0.1,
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
    """l2/p-regularized least squares for block-sparse signals; known blocks go unpenalised.

    Let x_b be block b of x. Starting from x = 0, and for decreasing eps and lambda, it solves

        minimise  |A x - y|^2 / 2 + lam sum_b (|x_b|^2 + eps^2)^(p/2).

    A block that holds a `known` entry is left out of the sum. The solver takes Fletcher-Reeves steps, with
    the fixed-point search of `ualp`. The defaults and the meaning of `converged` are as in `lp-rls-cg`,
    except that eps starts sqrt(`block_size`) times higher.

    Departures from print:
    - If the rows are orthogonal, `steps` is 10, as in the thesis's experiment with known blocks. The 3 of
      its other experiments recovers fewer signals near the limit of recovery.
    - With known blocks, the printed line search lacks a factor A', and skips every nonzero block. Here it
      is the search for the stated objective, which skips only the known blocks.

    Parameters
    ----------
    p
        The power in the penalty. Near 0 the penalty is like a count of nonzeros, and at 1 it is convex.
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
    if known is not None:
        known_blocks = np.asarray(known, np.intp) // block_size
        penalty.weights[known_blocks] = 0  # (4.25)
    objective = RegularizedObjective(system.A, system.y, penalty)
    log = ContinuationLog(objective, callback)

    # Step 3: for each eps and lambda, take a few conjugate-gradient steps.
    conjugate_gradients = FletcherReeves(n)
    for stage in schedule:
        penalty.set_parameters(stage.eps, stage.lam)
        conjugate_gradients.restart()
        for _ in range(stage.max_steps):
            g = objective.gradient()  # (4.8)
            d = conjugate_gradients.direction(g)  # (4.12)
            line = objective.line_along(d, conjugate_gradients.slope)
            alpha = fixed_point_search(penalty, line, search_rounds)  # (4.16)
            step_length = objective.move(alpha, d)  # (4.11)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
    return log.recovery()


def require_whole_blocks(n: int, block_size: int) -> None:
    """Skip the problem unless its n entries divide into blocks of this size."""
    if n % block_size:
        raise csbench.Skip(f"n = {n} is not a multiple of block_size = {block_size}")
