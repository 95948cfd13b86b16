"""The schedule of eps that `ualp` and `ualp-cg` share. Numbers in parentheses are equations of Pant 2012."""

import math

from csbench_plugins.solvers._schedules import ContinuationStage, geometric_sequence, make_stage

#: The default last eps, as a fraction of the minimum-norm solution's largest entry.
_RELATIVE_EPS_LAST = 1e-5
#: The bound (2.20) on the first eps is zero at p = 1, so 1 - p is raised to at least this value.
_MIN_NONCONVEXITY = 0.01


def ualp_schedule(
    p: float,
    peak: float,
    eps_first: float | None,
    eps_last: float | None,
    step_limits: list[int],
    tol: float | None,
) -> list[ContinuationStage]:
    """Return one stage for each step limit, with eps decreasing geometrically (2.30).

    `peak` is the largest entry of the minimum-norm solution. By default, the first eps is just large enough
    for the penalty to be convex at that solution (2.20).
    """
    convex_eps = peak * math.sqrt(max(1 - p, _MIN_NONCONVEXITY))
    eps_last = eps_last or _RELATIVE_EPS_LAST * peak
    eps_first = eps_first or max(convex_eps, eps_last)
    eps_values = geometric_sequence(eps_first, eps_last, len(step_limits))

    stages = []
    for eps, max_steps in zip(eps_values, step_limits, strict=True):
        # This multiple of the penalty does not move the minimum. It keeps the gradient on the scale of x.
        lam = eps ** (2 - p)
        stages.append(make_stage(eps, lam, max_steps, tol))
    return stages
