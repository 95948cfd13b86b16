"""The solver `lp-rls-bisect`: `lp-rls-cg` with lambda found by bisection, from Pant 2012, Section 3.4.

Numbers in parentheses are equations of the thesis, and the steps are those of its Table 3.4.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._objectives import RegularizedObjective
from csbench_plugins.solvers._penalties import BlockPenalty
from csbench_plugins.solvers.regularized._rls_schedule import (
    ENTRY_STEPS,
    ScheduleOptions,
    rls_step_limits,
    sparse_schedule,
)
from csbench_plugins.solvers.regularized._scaling import measure_scales, zero_recovery
from csbench_plugins.solvers.regularized.lp_rls_cg import run_lp_rls_cg

#: The curvature ratio that sets the length of the default interval. It is twice that of `lp-rls-cg`.
_INTERVAL_CURVATURE_RATIO = 4.0
#: By default, the search ends when the interval has become this many times shorter.
_INTERVAL_REDUCTION = 50
#: An entry of x counts as fitted if it is larger than this multiple of the last eps.
_FITTED_OVER_EPS = 3


@csbench.solver(cite="Pant 2012, Table 3.4", matrix_free=True)
def lp_rls_bisect(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    p: Share = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    lam_low: NonNegative = 0.0,
    lam_high: Positive | None = None,
    lam_tol: Positive | None = None,
    discount: bool = True,
    stages: Count = 80,
    steps: Whole | None = None,
    tol: NonNegative | None = None,
    floor: NonNegative | None = None,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """`lp-rls-cg`, with lambda bisected until the residual matches the noise.

    It solves

        minimise  |A x - y|^2 / 2 + lam sum_i (x_i^2 + eps^2)^(p/2)

    by `lp-rls-cg`, with lambda in the middle of an interval. If the residual is larger than the noise
    explains, it keeps the lower half of the interval, and otherwise the upper half. Each run starts from the
    last solution. Without noise there is nothing to match, and the solver is the same as `lp-rls-cg`.

    Departures from print:
    - The method is for noisy data, as the thesis's text says. The title of its table says noiseless.
    - With noise of standard deviation sigma, a fit of k entries leaves a squared residual near
      (m - k) sigma^2. So the printed target of m sigma^2 drives lambda to the top of its interval. The
      option `discount` corrects the target.
    - Even so, the residual is a weak guide. By default the interval therefore ends at twice the lambda of
      `lp-rls-cg`, and within each run lambda decreases to the value that is being tried.

    Parameters
    ----------
    p
        The power in the penalty. Near 0 the penalty is like a count of nonzeros, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It decreases geometrically.
    lam_low, lam_high
        The interval for lambda. If `lam_high` is given, lambda is constant within each run, as printed.
    lam_tol
        The search ends when the interval is this short. By default that is a fiftieth of its first length.
    discount
        Whether the target allows for the fitted entries, which are those above three times the last eps.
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
    if lam_high and lam_high < lam_low:
        raise csbench.InputError(f"lam_high = {lam_high} is below lam_low = {lam_low}; swap them")

    # Step 1: start from x = 0.
    m, n = A.shape
    system = measure_scales(A, y, noise_std, exact_fit=not noise_std)
    if system.peak == 0:
        return zero_recovery(n)
    step_limits = rls_step_limits(system, steps, stages, ENTRY_STEPS)
    penalty = BlockPenalty(n, p)
    objective = RegularizedObjective(system.A, system.y, penalty)
    log = ContinuationLog(objective, callback)

    def solve_with(lam: float | None) -> None:
        """Run `lp-rls-cg` from the current x, ending at this lambda, or at the default one for None."""
        lam_first = lam if lam_high else None
        options = ScheduleOptions(eps_first, eps_last, lam_first=lam_first, lam_last=lam, tol=tol)
        schedule = sparse_schedule(system, p, options, step_limits)
        run_lp_rls_cg(objective, penalty, schedule, floor, log)

    if not noise_std:
        solve_with(None)
        return log.recovery()

    low = lam_low
    high = lam_high or lam_low + system.lam_for_curvature(p, system.noise, _INTERVAL_CURVATURE_RATIO)
    lam_tol = lam_tol or (high - low) / _INTERVAL_REDUCTION

    # Step 2: halve the interval until it is short enough.
    tried_lams = []
    while high - low > lam_tol:
        lam = (low + high) / 2
        if not low < lam < high:  # No floating-point number is left between the ends.
            break
        solve_with(lam)
        tried_lams.append(lam)

        fitted_entries = _count_fitted_entries(objective.x, penalty.eps) if discount else 0
        target = (m - fitted_entries) * noise_std**2
        if objective.residual @ objective.residual > target:  # (3.37)
            high = lam
        else:
            low = lam

    # Step 3: solve once more, in the middle of the last interval.
    lam = (low + high) / 2
    solve_with(lam)
    tried_lams.append(lam)
    return dataclasses.replace(log.recovery(), trace={"lam": tried_lams})


def _count_fitted_entries(x: np.ndarray, last_eps: float) -> int:
    """Count the entries that stand clearly above the smoothing, and so were fitted to the data."""
    return int(np.count_nonzero(np.abs(x) > _FITTED_OVER_EPS * last_eps))
