"""The solver `lp-rls-cg`: lp-regularized least squares by conjugate gradients, from Pant 2012, Section 3.3.

Numbers in parentheses are equations of the thesis, and the steps are those of its Tables 3.2 and 3.3.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._directions import FletcherReeves
from csbench_plugins.solvers._objectives import RegularizedObjective
from csbench_plugins.solvers._penalties import BlockPenalty
from csbench_plugins.solvers._schedules import ContinuationStage
from csbench_plugins.solvers.regularized._rls_schedule import (
    ENTRY_STEPS,
    ScheduleOptions,
    rls_step_limits,
    sparse_schedule,
)
from csbench_plugins.solvers.regularized._scaling import measure_scales, zero_recovery

#: The default floor under the penalty's second derivatives if the first eps is 1. It is the thesis's delta.
_RELATIVE_FLOOR = 1e-5


@csbench.solver(cite="Pant 2012, Tables 3.2 and 3.3", matrix_free=True)
def lp_rls_cg(
    A: Any,
    y: np.ndarray,
    *,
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
    floor: NonNegative | None = None,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """lp-regularized least squares by conjugate gradients, with or without noise.

    Starting from x = 0, and for a decreasing sequence of eps, it solves

        minimise  |A x - y|^2 / 2 + lam sum_i (x_i^2 + eps^2)^(p/2).

    It moves along each Fletcher-Reeves direction d with the step size g'g / d'Hd, where g is the gradient
    and H the Hessian. It has `converged` if the last stage ended on a short step, with a gradient near zero.
    The thesis keeps lambda constant for noisy data (set `lam`), and lowers it for exact data (set
    `lam_first` and `lam_last`).

    Departures from print, all in the defaults:
    - Eps runs from the largest entry of A' y, in the units of x, down to the noise level, and lambda
      decreases with it. The printed values are absolute, and fail on data of another scale.
    - Without noise, eps ends at 1e-5 of its first value. The thesis carries over 1e-2 from its noisy
      experiment, which leaves errors far above its own bound for an exact recovery.
    - If neither noise nor a lambda is given, the rows of a dense A are orthonormalised first, as they are
      in the thesis's matrices.
    - `steps` is the printed 3 if the rows are orthogonal, and 20 otherwise.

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
    floor
        In the step size, the penalty's second derivatives are raised to at least this value. The thesis
        calls it delta. By default it is 1e-5 `eps_first`^(p-2).
    """
    # Steps 1 and 2: start from x = 0, and choose the values of eps and lambda.
    n = A.shape[1]
    options = ScheduleOptions(eps_first, eps_last, lam, lam_first, lam_last, tol)
    system = measure_scales(A, y, noise_std, exact_fit=not noise_std and not options.sets_lam)
    if system.peak == 0:
        return zero_recovery(n)
    step_limits = rls_step_limits(system, steps, stages, ENTRY_STEPS)
    schedule = sparse_schedule(system, p, options, step_limits)
    penalty = BlockPenalty(n, p)
    objective = RegularizedObjective(system.A, system.y, penalty)
    log = ContinuationLog(objective, callback)

    run_lp_rls_cg(objective, penalty, schedule, floor, log)
    return log.recovery()


def run_lp_rls_cg(
    objective: RegularizedObjective,
    penalty: BlockPenalty,
    schedule: list[ContinuationStage],
    floor: float | None,
    log: ContinuationLog,
) -> None:
    """Run the main loop, from the objective's current x. `lp-rls-bisect` calls this for each lambda."""
    if floor is None:
        floor = _RELATIVE_FLOOR * schedule[0].eps ** (penalty.p - 2)

    # Step 3: for each eps and lambda, take a few conjugate-gradient steps.
    conjugate_gradients = FletcherReeves(len(objective.x))
    for stage in schedule:
        penalty.set_parameters(stage.eps, stage.lam)
        conjugate_gradients.restart()
        for _ in range(stage.max_steps):
            g = objective.gradient()  # (3.22)
            d = conjugate_gradients.direction(g)  # (3.29)
            line = objective.line_along(d, conjugate_gradients.slope)
            dHd = line.data_curvature + penalty.hessian_curvature(objective.x, d, floor)  # (3.34)
            alpha = g.dot(g) / dHd if dHd > 0 else 0.0  # (3.27)
            step_length = objective.move(alpha, d)  # (3.26)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
