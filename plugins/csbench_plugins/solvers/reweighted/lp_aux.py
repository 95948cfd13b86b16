"""Tsutsu and Morikawa's auxiliary-function method."""

import math
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Lt

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers.reweighted._feasible import Feasible
from csbench_plugins.solvers.reweighted._weighted import WeightedLeastSquares

TOLERANCES = {"relative": 1e-7, "absolute": 1e-3}
#: Entries are not weighted below this share of the largest, since subnormal numbers slow BLAS severely.
FLOOR = 1e-40


@csbench.solver(complex_data=True, cite="Tsutsu & Morikawa 2012")
def lp_aux(
    A: np.ndarray,
    y: np.ndarray,
    *,
    p: Annotated[float, Gt(0), Lt(2)] = 0.95,
    stop: Literal["relative", "absolute"] = "relative",
    tol: Positive | None = None,
    max_iterations: Count = 1000,
) -> csbench.Recovery:
    """Least lp norm subject to A x = y, by minimising a quadratic that touches it from above.

    From the minimum-norm solution it alternates a = |x|^(2-p) and x = diag(a) A^H (A diag(a) A^H)^-1 y
    (equation 17), so the lp norm never rises. Nothing is smoothed: a small p sticks in local minima.

    Departures from print:
    - Transposes are conjugate, a is divided by its largest entry, and the system has a tiny ridge.
    - It stops when x changes by under `tol` (1e-7) of its length. `stop="absolute"` is the paper's
      rule, a root-mean-square change under `tol` (1e-3), which stops early when p is near 1.
    """
    feasible = Feasible(A, y)
    if answer := feasible.settled():
        return answer
    solve, x = WeightedLeastSquares(feasible.Q, feasible.z), feasible.shortest
    tol = tol or TOLERANCES[stop]
    changes, converged = list[float](), False
    while not converged and len(changes) < max_iterations:
        size = np.abs(x)
        previous, x = x, solve(np.maximum(size / size.max(), FLOOR) ** (2 - p))
        changes.append(norm(x - previous) / (norm(x) if stop == "relative" else math.sqrt(len(x))))
        converged = changes[-1] < tol
    return csbench.Recovery(
        x, iterations=len(changes), products=solve.products, converged=converged, trace={"change": changes}
    )
