"""UALP and UALP-CG: a smoothed lp penalty, minimised in the null space."""

import math
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import Stage, geometric, growing, minimize
from csbench_plugins.solvers._directions import Bfgs, fletcher_reeves
from csbench_plugins.solvers._line_search import fixed_point, fletcher
from csbench_plugins.solvers._objectives import Constrained
from csbench_plugins.solvers._penalties import Blocks


def _stages(objective: Constrained, first: float | None, last: float | None, steps: list[int]) -> list[Stage]:
    """By default eps starts where the penalty is convex about the shortest solution (2.20)."""
    if objective.solved:
        return []
    convex = objective.peak * math.sqrt(max(1 - objective.penalty.p, 0.01))  # At p = 1 the bound is 0.
    last = last or 1e-5 * objective.peak
    values = geometric(first or max(convex, last), last, len(steps))
    power = 2 - objective.penalty.p  # This multiple of the penalty keeps gradients on the scale of x.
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
) -> csbench.Recovery:
    """Unconstrained approximate lp: BFGS in the null space, for exact measurements.

    Minimises sum (x_i^2 + eps^2)^(p/2) subject to A x = y, for `stages` falling values of eps, each
    with at most `steps` steps. Matrix-free if the rows are orthogonal and of one length.

    Departures from print: the first eps follows from the largest entry of the shortest solution, as
    in 2.20, not the smallest, as in 2.3.4; the last is 1e-5 of that entry; 2.30 is read as 3.20; the
    fixed-point search stops on the size of its change, not the signed change, or at `search_rounds`.
    """
    n = A.shape[1]
    objective = Constrained(A, y, Blocks(n, p))
    search = (fixed_point if line_search == "fixed-point" else fletcher)(search_rounds)
    schedule = _stages(objective, eps_first, eps_last, [steps] * stages)
    return minimize(objective, schedule, Bfgs(n, objective.penalty), search, tol)


@csbench.solver(cite="Pant 2012, Table 2.6", matrix_free=True)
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
) -> csbench.Recovery:
    """Unconstrained approximate lp by conjugate gradients, for exact measurements.

    The problem and schedule of `ualp`, with L_t = `steps` + t/4 Fletcher-Reeves steps in stage t.

    Departure from print: the Newton step 2.32 can diverge, even with the exponent of 2.17 put right.
    The step here is the first round of the fixed-point search, which always descends and needs no delta.
    """
    n = A.shape[1]
    objective = Constrained(A, y, Blocks(n, p))
    schedule = _stages(objective, eps_first, eps_last, growing(steps, stages))
    return minimize(objective, schedule, fletcher_reeves(n), fixed_point(1), tol)
