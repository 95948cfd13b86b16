"""UALP and UALP-CG: a smoothed lp penalty, minimised in the null space."""

import math
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import Callback, Descent, Stage, geometric, growing, minimize
from csbench_plugins.solvers._directions import Bfgs, fletcher_reeves
from csbench_plugins.solvers._line_search import fixed_point, fletcher
from csbench_plugins.solvers._objectives import Constrained
from csbench_plugins.solvers._penalties import Blocks
from csbench_plugins.solvers.regularized.lp_rls_cg import descend_by_hessian


def _stages(objective: Constrained, first: float | None, last: float | None, steps: list[int]) -> list[Stage]:
    """By default eps starts where the penalty is convex about the shortest solution (2.20)."""
    if objective.solved:
        return []
    p = objective.penalty.terms.p
    convex = objective.peak * math.sqrt(max(1 - p, 0.01))  # At p = 1 the bound is 0.
    last = last or 1e-5 * objective.peak
    values = geometric(first or max(convex, last), last, len(steps))
    power = 2 - p  # This multiple of the penalty keeps gradients on the scale of x.
    return [Stage(eps, eps**power, most) for eps, most in zip(values, steps, strict=True)]


@csbench.solver(cite="Pant 2012, Table 2.3", matrix_free=True)
def ualp(
    A: Any,
    y: np.ndarray,
    *,
    p: Share = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    stages: Count = 9,
    steps: Count = 50,
    tol: NonNegative | None = None,
    line_search: Literal["fixed-point", "fletcher"] = "fixed-point",
    search_rounds: Count = 20,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Unconstrained approximate lp: BFGS in the null space, for exact measurements.

    Minimises sum (x_i^2 + eps^2)^(p/2) subject to A x = y as eps falls, from the shortest solution. It has
    `converged` if the last stage ended on a short step with a gradient near zero. Gradients are projected
    onto the null space, which gives the same iterates as the thesis's basis of it, and one that is only
    rounding error counts as zero. Matrix-free if the rows are orthogonal and of one length.

    Departures from print:
    - The first eps is sqrt(1 - p) times the shortest solution's largest entry, as the thesis derives. Its
      experiment says the smallest entry, which recovers nothing. The last is 1e-5 of that entry, not 1e-5.
    - Eps falls geometrically from its first value, as in later chapters. The formula here omits that value.
    - The fixed-point search ends when a round changes the step by under 1%. The printed test lacks an
      absolute value and a tolerance.
    - The thesis leaves BFGS to a textbook. Here each stage starts it from the inverse of the penalty's
      largest curvature, and it skips an update unless the slope rose by 1% along the step. Fletcher's search
      starts from a step of 1, and accepts a tenth of the promised decrease at a tenth of the first slope.

    Parameters
    ----------
    p
        The power in the penalty. Nearer 0 it is more like a count, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It falls geometrically.
    stages
        How many values of eps there are; the thesis's T.
    steps
        The most steps in a stage.
    tol
        A step this short ends a stage. By default it is 1e-3 of the stage's eps.
    line_search
        The thesis's fixed-point search, or Fletcher's inexact one, with which it is compared.
    search_rounds
        The most rounds of one line search.
    """
    n = A.shape[1]
    objective = Constrained(A, y, Blocks(n, p))
    search = (fixed_point if line_search == "fixed-point" else fletcher)(search_rounds)
    schedule = _stages(objective, eps_first, eps_last, [steps] * stages)
    return minimize(Descent(objective, tol, callback), schedule, Bfgs(n, objective.penalty), search)


@csbench.solver(cite="Pant 2012, Table 2.6", matrix_free=True, added=("floor",))
def ualp_cg(
    A: Any,
    y: np.ndarray,
    *,
    p: Share = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    stages: Count = 80,
    steps: Whole = 3,
    tol: NonNegative | None = None,
    floor: Positive | None = None,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Unconstrained approximate lp by conjugate gradients, for exact measurements.

    It has the problem, the schedule of eps and the `converged` of `ualp`, and takes Fletcher-Reeves steps.

    Departures from print:
    - The thesis takes the step of `lp-rls-cg`, and so does this solver if given `floor`. That recovers as
      many signals, but on a few hard problems x diverges. So by default the length of a step is the first
      round of the fixed-point search, which always descends.
    - The penalty's second derivative has the exponent p/2 - 2, as in the thesis's next chapter. This
      chapter prints p/2 - 1.

    Parameters
    ----------
    p
        The power in the penalty. Nearer 0 it is more like a count, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It falls geometrically.
    stages
        How many values of eps there are; the thesis's T.
    steps
        Stage t takes at most `steps` + t/4 + 1 steps.
    tol
        A step this short ends a stage; the thesis's E_t. By default it is 1e-3 of the stage's eps.
    floor
        If given, the step is the thesis's, and the penalty's second derivatives are raised to this value.
        The thesis calls it delta, and uses 1e-5.
    """
    n = A.shape[1]
    objective = Constrained(A, y, Blocks(n, p))
    schedule = _stages(objective, eps_first, eps_last, growing(steps, stages))
    descent = Descent(objective, tol, callback)
    if floor is None:
        return minimize(descent, schedule, fletcher_reeves(n), fixed_point(1))
    descend_by_hessian(descent, schedule, floor)
    return descent.recovery()
