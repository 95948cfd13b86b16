"""The solver `tvp-rls-cg`: images by a p-th power of total variation, from Pant 2012, Section 3.5.

Numbers in parentheses are equations of the thesis, and the steps are those of its Table 3.5.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._directions import FletcherReeves
from csbench_plugins.solvers._image_differences import row_width
from csbench_plugins.solvers._line_search import fixed_point_search
from csbench_plugins.solvers._objectives import RegularizedObjective
from csbench_plugins.solvers._schedules import ContinuationStage, growing_step_limits
from csbench_plugins.solvers.regularized._rls_schedule import Endpoints, ScheduleOptions, geometric_schedule
from csbench_plugins.solvers.regularized._scaling import ScaledSystem, measure_scales, zero_recovery
from csbench_plugins.solvers.regularized._tv_penalty import TotalVariationPenalty

#: The default eps and lambda for orthonormal rows and pixels from 0 to `_GREY_LEVELS`.
_DEFAULT_EPS = Endpoints(first=256, last=2)
_DEFAULT_LAM = Endpoints(first=256, last=0.05)
_GREY_LEVELS = 255
#: The range of the pixels is estimated as this many standard deviations of the rough solution.
_RANGE_OVER_STD = 5
#: For a nearly constant image, the range is at least this fraction of the rough solution's largest entry.
_MIN_RELATIVE_RANGE = 1e-3
#: With noise, lambda ends no lower than at this curvature ratio, for an eps equal to the noise.
_CURVATURE_RATIO_AT_NOISE = 0.25


@csbench.solver(cite="Pant 2012, Table 3.5", matrix_free=True, domain="signal")
def tvp_rls_cg(
    A: Any,
    y: np.ndarray,
    *,
    shape: tuple[int, ...] | None = None,
    noise_std: float | None = None,
    p: Share = 0.5,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    lam: Positive | None = None,
    lam_first: Positive | None = None,
    lam_last: Positive | None = None,
    stages: Count = 40,
    steps: Whole = 3,
    tol: NonNegative | None = None,
    search_rounds: Count = 1,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Images by a p-th power of total variation, regularized least squares and conjugate gradients.

    Let D_i x be the two differences from pixel i to the pixels below it and on its right. Starting from
    x = 0, and for decreasing eps and lambda, it solves

        minimise  |A x - y|^2 / 2 + lam sum_i (|D_i x|^2 + eps^2)^(p/2).

    It takes Fletcher-Reeves steps, with the fixed-point search of `ualp`. `converged` has the same meaning
    as in `lp-rls-cg`. On a photograph the steps usually run out first, although the answer is good.

    Departures from print:
    - The printed objective lacks the 1/2, and the printed gradient lacks the factor p. The thesis's line
      search has both.
    - PSNR peaks part of the way through the printed schedule. So by default there are 40 stages, in which
      eps decreases from 256 to 2 and lambda from 256 to 0.05, unless noise ends them higher. These numbers
      are for pixels from 0 to 255, and are scaled by the contrast of A' y. For a piecewise constant image,
      lower last values give a more accurate answer.
    - The line search takes one round, which is as good as several and far cheaper.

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
    width = row_width(shape, n)

    # Steps 1 and 2: start from x = 0, and choose the values of eps and lambda.
    options = ScheduleOptions(eps_first, eps_last, lam, lam_first, lam_last, tol)
    system = measure_scales(A, y, noise_std, exact_fit=False)
    if system.peak == 0:
        return zero_recovery(n)
    schedule = _image_schedule(system, p, options, growing_step_limits(steps, stages))
    penalty = TotalVariationPenalty(n, p, width)
    objective = RegularizedObjective(A, y, penalty)
    log = ContinuationLog(objective, callback)

    # Step 3: for each eps and lambda, take a few conjugate-gradient steps.
    conjugate_gradients = FletcherReeves(n)
    for stage in schedule:
        penalty.set_parameters(stage.eps, stage.lam)
        conjugate_gradients.restart()
        for _ in range(stage.max_steps):
            g = objective.gradient()  # (3.47)
            d = conjugate_gradients.direction(g)  # (3.29)
            line = objective.line_along(d, conjugate_gradients.slope)
            alpha = fixed_point_search(penalty, line, search_rounds)  # (3.54)
            step_length = objective.move(alpha, d)  # (3.26)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
    return log.recovery()


def _image_schedule(
    system: ScaledSystem, p: float, options: ScheduleOptions, step_limits: list[int]
) -> list[ContinuationStage]:
    """Return the schedule for an image, with the defaults converted from grey levels to the data's units."""
    rough_std = float(system.rough_solution.std())
    pixel_range = max(_RANGE_OVER_STD * rough_std, _MIN_RELATIVE_RANGE * system.peak)
    grey_level = pixel_range / _GREY_LEVELS
    default_eps = Endpoints(
        first=_DEFAULT_EPS.first * grey_level,
        last=max(_DEFAULT_EPS.last * grey_level, system.noise),
    )

    lam_unit = grey_level ** (2 - p) * system.A_norm**2
    lam_for_noise = system.lam_for_curvature(p, system.noise, _CURVATURE_RATIO_AT_NOISE)
    default_lam = Endpoints(
        first=_DEFAULT_LAM.first * lam_unit,
        last=max(_DEFAULT_LAM.last * lam_unit, lam_for_noise),
    )
    return geometric_schedule(options, default_eps, default_lam, step_limits)
