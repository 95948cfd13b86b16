"""lp-RLS-CG, with a given lambda or with one found by bisection."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole, kernel
from csbench_plugins.solvers._continuation import Callback, Descent, Stage
from csbench_plugins.solvers._directions import fletcher_reeves
from csbench_plugins.solvers._objectives import Regularized
from csbench_plugins.solvers._penalties import Blocks
from csbench_plugins.solvers.regularized._setting import Given, Setting


def descend_by_hessian(descent: Descent, schedule: list[Stage], floor: float | None) -> None:
    """The thesis's Table 3.2, from the x that `descent` has reached. The numbers are its equations."""
    objective, x, penalty = descent.objective, descent.objective.x, descent.objective.penalty
    if floor is None:
        floor = 1e-5 * schedule[0].eps ** (penalty.terms.p - 2)
    conjugate_direction = fletcher_reeves(len(x))
    for stage in descent.stages(schedule):
        alpha = 0.0  # With no last step, the direction starts afresh from -g.
        for _ in range(stage.steps):
            g = objective.gradient()  # 3.22
            d, _ = conjugate_direction(g, alpha)  # 3.29
            dHd = objective.aim(d) + _penalty_curvature(tuple(penalty.terms), x, d, floor)  # 3.34
            alpha = g.dot(g) / dHd if dHd > 0 else 0.0  # 3.27
            short = descent.step(alpha, d)  # 3.26
            if short:
                break


@kernel
def _penalty_curvature(terms: tuple, x: np.ndarray, d: np.ndarray, floor: float) -> float:
    """lam sum u_i d_i^2, for the second derivatives u_i of the penalty's terms, raised to `floor`."""
    p, eps, lam, _, factors = terms
    total, least = 0.0, lam * floor
    for i in range(len(x)):
        square = x[i] * x[i]
        second = factors[i] * ((p - 1) * square + eps * eps) / (square + eps * eps)
        total += (second if second > least else least) * d[i] * d[i]
    return total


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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """lp-regularized least squares by conjugate gradients, with or without noise.

    Minimises |A x - y|^2 / 2 + lam sum (x_i^2 + eps^2)^(p/2) from x = 0 as eps falls. With g the gradient
    and H the Hessian, it moves along each Fletcher-Reeves direction d by g'g / d'Hd. It has `converged` if
    the last stage ended on a short step with a gradient near zero. The thesis holds lambda constant for
    noisy data (`lam`) and lowers it for exact data (`lam_first`, `lam_last`).

    Departures from print, all in the defaults:
    - Eps runs from the largest entry of A' y, in the units of x, to the noise level, and lambda falls with
      it. The printed values are absolute, and fail on data of another scale.
    - Without noise eps ends at 1e-5 of its start. The thesis carries over 1e-2 from its noisy experiment,
      which leaves errors far above its own bound for an exact recovery.
    - Without noise or a given lambda, dense rows are orthonormalised first, as the thesis's matrices are.
    - `steps` is the printed 3 on orthogonal rows, and 20 on others.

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
    floor
        The least second derivative that the step allows a term of the penalty; the thesis's delta.
        By default it is 1e-5 `eps_first`^(p-2).
    """
    given = Given(eps_first, eps_last, lam, lam_first, lam_last)
    setting = Setting(A, y, noise_std, exact=not noise_std and not given.fixes_lam)
    if not setting.peak:
        return setting.zero()
    descent = Descent(Regularized(setting.A, setting.y, Blocks(A.shape[1], p)), tol, callback)
    descend_by_hessian(descent, setting.stages(p, given, setting.steps(steps, stages)), floor)
    return descent.recovery()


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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """`lp-rls-cg`, with lambda bisected until the residual matches the noise.

    It runs `lp-rls-cg` from the last solution, with lambda in the middle of an interval, and keeps the half
    that the residual points to. Without noise there is nothing to match, and it is `lp-rls-cg`.

    Departures from print:
    - The method is for noisy data, as the thesis's text says. The title of its table says noiseless.
    - A fit of k entries leaves a squared residual near (m - k) sigma^2, so the printed target of m sigma^2
      drives lambda to the top of its interval. `discount` corrects the target.
    - The residual is a weak guide even so. By default the interval ends at twice the lambda of `lp-rls-cg`,
      and in each run lambda falls to the value on trial.

    Parameters
    ----------
    p
        The power in the penalty. Nearer 0 it is more like a count, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It falls geometrically.
    lam_low, lam_high
        The interval for lambda. If `lam_high` is given, lambda is constant in each run, as printed.
    lam_tol
        The search ends when the interval is this short. By default that is a fiftieth of the first.
    discount
        Whether the target allows for the entries that were fitted: those above three times the last eps.
    stages
        How many values of eps there are; the thesis's T.
    steps
        Stage t takes at most `steps` + t/4 + 1 steps.
    tol
        A step this short ends a stage; the thesis's E_t. By default it is 1e-3 of the stage's eps.
    floor
        The least second derivative that the step allows a term of the penalty; the thesis's delta.
        By default it is 1e-5 `eps_first`^(p-2).
    """
    m, n = A.shape
    if lam_high and lam_high < lam_low:
        raise csbench.InputError(f"lam_high = {lam_high} is below lam_low = {lam_low}; swap them")
    setting = Setting(A, y, noise_std, exact=not noise_std)
    if not setting.peak:
        return setting.zero()
    objective, counts = Regularized(setting.A, setting.y, Blocks(n, p)), setting.steps(steps, stages)
    descent = Descent(objective, tol, callback)
    if not noise_std:
        descend_by_hessian(descent, setting.stages(p, Given(eps_first, eps_last), counts), floor)
        return descent.recovery()

    def run(lam: float) -> float:
        """Descend with this lambda. Returns by how much the squared residual exceeds the noise's."""
        given = Given(eps_first, eps_last, lam_first=lam if lam_high else None, lam_last=lam)
        schedule = setting.stages(p, given, counts)
        descend_by_hessian(descent, schedule, floor)
        fitted = np.count_nonzero(np.abs(objective.x) > 3 * schedule[-1].eps) if discount else 0
        return float(objective.residual @ objective.residual - (m - fitted) * noise_std**2)

    high = lam_high or lam_low + setting.lam(p, setting.noise, 4.0)
    tried = _bisect(run, lam_low, high, width=lam_tol or (high - lam_low) / 50)
    return dataclasses.replace(descent.recovery(), trace={"lam": tried})


def _bisect(run: Callable[[float], float], low: float, high: float, width: float) -> list[float]:
    """Halve the interval to `width`, and end with a run at its middle. Returns each lambda tried.

    A run that returns a positive number left too large a residual, so lambda must fall (3.37).
    """
    tried = []
    while high - low > width and low < (lam := (low + high) / 2) < high:
        low, high = (low, lam) if run(lam) > 0 else (lam, high)
        tried.append(lam)
    last = (low + high) / 2
    run(last)
    return [*tried, last]
