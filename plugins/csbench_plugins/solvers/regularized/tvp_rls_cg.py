"""TVp-RLS-CG."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import growing, minimize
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
) -> csbench.Recovery:
    """Images by a p-th power of total variation, regularized least squares and conjugate gradients.

    Minimises |A x - y|^2 / 2 + lam sum_pixels (|gradient|^2 + eps^2)^(p/2) as eps and lambda fall, by
    L_t = `steps` + t/4 Fletcher-Reeves steps in stage t, with the fixed-point search.

    Departures from print: 3.46 lacks the 1/2, and the gradient 3.49 the factor p. PSNR peaks part way
    through the printed schedule, so by default there are 40 stages, and eps and lambda fall from 256 to
    2 and 0.05, or to the noise. Those numbers are for pixels from 0 to 255, and scale with the contrast
    of A' y. For a piecewise constant image, a lower `eps_last` and `lam_last` give more digits. One
    round of the search is as good as several, and far cheaper.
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
    return minimize(Regularized(A, y, penalty), schedule, fletcher_reeves(n), fixed_point(search_rounds), tol)
