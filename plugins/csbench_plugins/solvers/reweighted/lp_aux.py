"""Tsutsu and Morikawa's auxiliary-function method."""

import math
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Lt

import csbench
from csbench.toolkit import Count, Positive, norm
from csbench_plugins.solvers._continuation import Callback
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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Least lp norm subject to A x = y, by minimising a quadratic that touches it from above.

    From the minimum-norm solution it alternates a = |x|^(2-p) and x = diag(a) A^H (A diag(a) A^H)^-1 y, so
    the lp norm never rises. Nothing is smoothed: a small p sticks in local minima. It has `converged` when
    x changes by less than `tol`.

    Departures from print:
    - Transposes are conjugate, so that complex data work.
    - The linear system turns singular as x turns sparse, so 1e-13 of its mean diagonal is added to it.
    - By default the change is relative. The paper's absolute rule stops early when p is near 1.

    Parameters
    ----------
    p
        The power of the norm.
    stop
        Whether the change of x is `relative` to its length, or the paper's `absolute` root mean square.
    tol
        The change at which it stops. By default it is 1e-7 if relative, and the paper's 1e-3 if absolute.
    max_iterations
        The most iterations.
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
        if callback:
            callback(x, products=solve.products)
    return csbench.Recovery(
        x, iterations=len(changes), products=solve.products, converged=converged, trace={"change": changes}
    )
