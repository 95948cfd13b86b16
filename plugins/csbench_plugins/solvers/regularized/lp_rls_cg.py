"""lp-RLS-CG, with a given lambda or with one found by bisection."""

import dataclasses
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import Stage, minimize
from csbench_plugins.solvers._directions import fletcher_reeves
from csbench_plugins.solvers._line_search import newton
from csbench_plugins.solvers._objectives import Regularized
from csbench_plugins.solvers._penalties import Blocks
from csbench_plugins.solvers.regularized._setting import Given, Setting


def _descend(
    objective: Regularized, stages: list[Stage], floor: float | None, tol: float | None
) -> csbench.Recovery:
    if floor is None:
        floor = 1e-5 * stages[0].eps ** (objective.penalty.p - 2)
    return minimize(objective, stages, fletcher_reeves(len(objective.x)), newton(floor), tol)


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
) -> csbench.Recovery:
    """lp-regularized least squares by conjugate gradients, with or without noise.

    Minimises |A x - y|^2 / 2 + lam sum (x_i^2 + eps^2)^(p/2) as eps falls, by L_t = `steps` + t/4
    Newton steps along Fletcher-Reeves directions in stage t. The penalty's second derivatives are
    raised to `floor`. Give `lam` for Table 3.2, or `lam_first` and `lam_last` for Table 3.3.

    Departures from print: by default eps ends at the noise level, or at 1e-5 of its start without
    noise (the printed 1e-2 is too coarse there), and lambda falls with it. Without noise or a given
    lambda, dense rows are orthonormalised first. `steps` is 3 on orthogonal rows, and 20 on others.
    """
    given = Given(eps_first, eps_last, lam, lam_first, lam_last)
    setting = Setting(A, y, noise_std, exact=not noise_std and not given.fixes_lam)
    if not setting.peak:
        return setting.zero()
    objective = Regularized(setting.A, setting.y, Blocks(A.shape[1], p))
    return _descend(objective, setting.stages(p, given, setting.steps(steps, stages)), floor, tol)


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
) -> csbench.Recovery:
    """`lp-rls-cg`, with lambda bisected until the residual matches the noise.

    Halves the interval from `lam_low` to `lam_high` until it is shorter than `lam_tol`, each time
    running `lp-rls-cg` from the last solution: with a constant lambda if `lam_high` is given, else with
    one that falls to the value on trial. Without noise there is nothing to match, and it is `lp-rls-cg`.

    Departures from print: the method is for noisy data, whatever the table's title says. A fit of k
    entries leaves a squared residual near (m - k) sigma^2, so the printed target m sigma^2 drives lambda
    to the top of its interval. With `discount`, k is the number of entries that stand clear of eps.
    The residual is a weak guide even so: by default the interval ends at twice `lp-rls-cg`'s lambda.
    """
    m, n = A.shape
    if lam_high and lam_high < lam_low:
        raise csbench.InputError(f"lam_high = {lam_high} is below lam_low = {lam_low}; swap them")
    if not noise_std:
        return lp_rls_cg(
            A,
            y,
            p=p,
            eps_first=eps_first,
            eps_last=eps_last,
            stages=stages,
            steps=steps,
            tol=tol,
            floor=floor,
        )
    setting = Setting(A, y, noise_std)
    if not setting.peak:
        return setting.zero()
    objective, counts = Regularized(A, y, Blocks(n, p)), setting.steps(steps, stages)
    low, high = lam_low, lam_high or lam_low + setting.lam(p, setting.noise, 4.0)
    lam_tol, iterations, tried = lam_tol or (high - low) / 50, 0, []
    while True:
        lam = (low + high) / 2
        given = Given(eps_first, eps_last, lam_last=lam, lam_first=lam if lam_high else None)
        schedule = setting.stages(p, given, counts)
        found = _descend(objective, schedule, floor, tol)
        iterations += found.iterations or 0
        tried.append(lam)
        if high - low <= lam_tol or lam in (low, high):
            return dataclasses.replace(found, iterations=iterations, trace={"lam": tried})
        fitted = np.count_nonzero(np.abs(found.x) > 3 * schedule[-1].eps) if discount else 0
        if objective.residual @ objective.residual > (m - fitted) * noise_std**2:
            high = lam
        else:
            low = lam
