"""TVp-RLS-CG."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import Callback, Descent, growing, minimize
from csbench_plugins.solvers._directions import fletcher_reeves
from csbench_plugins.solvers._gradient import row_width
from csbench_plugins.solvers._line_search import fixed_point
from csbench_plugins.solvers._objectives import Regularized
from csbench_plugins.solvers.regularized._setting import Given, Setting
from csbench_plugins.solvers.regularized._variation import Variation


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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Images by a p-th power of total variation, regularized least squares and conjugate gradients.

    Minimises |A x - y|^2 / 2 + lam sum_pixels (|gradient|^2 + eps^2)^(p/2) as eps and lambda fall, by
    Fletcher-Reeves steps with the fixed-point search of `ualp`. `converged` is as in `lp-rls-cg`; on a
    photograph the steps usually run out first, with a good answer.

    Departures from print:
    - The printed objective lacks the 1/2, and the gradient's formula the factor p. The thesis's line
      search has both.
    - PSNR peaks part way through the printed schedule, so by default there are 40 stages, and eps and
      lambda fall from 256 to 2 and 0.05, or to the noise. Those numbers are for pixels from 0 to 255, and
      scale with the contrast of A' y. For a piecewise constant image, lower last values give more digits.
    - The line search has one round, which is as good as several and far cheaper.

    Parameters
    ----------
    p
        The power in the penalty. Nearer 0 it is more like a count, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It falls geometrically.
    lam
        The weight of the penalty, the same in every stage.
    lam_first, lam_last
        That weight in the first and the last stage, if it is to fall geometrically.
    stages
        How many values of eps there are; the thesis's T.
    steps
        Stage t takes at most `steps` + t/4 + 1 steps.
    tol
        A step this short ends a stage; the thesis's E_t. By default it is 1e-3 of the stage's eps.
    search_rounds
        The most rounds of one line search.
    """
    n, given = A.shape[1], Given(eps_first, eps_last, lam, lam_first, lam_last)
    penalty = Variation(n, p, row_width(shape, n))
    setting = Setting(A, y, noise_std)
    if not setting.peak:
        return setting.zero()
    level = max(5 * float(setting.rough.std()), 1e-3 * setting.peak) / 255  # About one grey level.
    unit = level ** (2 - p) * setting.gain**2
    eps = (256 * level, max(2 * level, setting.noise))
    lams = (256 * unit, max(0.05 * unit, setting.lam(p, setting.noise, 0.25)))
    schedule = given.stages(eps, lams, growing(steps, stages))
    descent = Descent(Regularized(A, y, penalty), tol, callback)
    return minimize(descent, schedule, fletcher_reeves(n), fixed_point(search_rounds))
