"""The solver `lp-aux`: lp minimisation by an auxiliary function, from Tsutsu and Morikawa (2012).

Numbers in parentheses are equations of the paper.
"""

import math
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Lt

import csbench
from csbench.toolkit import Count, Positive, norm
from csbench_plugins.solvers._feasible_set import FeasibleSet
from csbench_plugins.solvers.reweighted._weighted_least_squares import WeightedLeastSquares

#: The default `tol` for each stopping rule.
_DEFAULT_TOL = {"relative": 1e-7, "absolute": 1e-3}
#: In the weights, an entry counts as at least this fraction of the largest. Smaller values would lead to
#: subnormal numbers, which slow BLAS severely.
_MIN_RELATIVE_MAGNITUDE = 1e-40


@csbench.solver(complex_data=True, cite="Tsutsu & Morikawa 2012")
def lp_aux(
    A: np.ndarray,
    y: np.ndarray,
    *,
    p: Annotated[float, Gt(0), Lt(2)] = 0.95,
    stop: Literal["relative", "absolute"] = "relative",
    tol: Positive | None = None,
    max_iterations: Count = 1000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Least lp norm subject to A x = y, by minimising a quadratic that touches it from above.

    The problem is

        minimise  sum_i |x_i|^p  subject to  A x = y.

    Starting from the minimum-norm solution, the solver alternates between a = |x|^(2-p) and
    x = diag(a) A^H (A diag(a) A^H)^-1 y. The lp norm never rises. Nothing is smoothed, so with a small p the
    solver gets stuck in local minima. It has `converged` when x changes by less than `tol`.

    Departures from print:
    - Transposes are conjugate transposes, so that complex data work.
    - The linear system becomes singular as x becomes sparse. So a ridge is added to its diagonal, of 1e-13
      times the mean diagonal entry.
    - By default the change of x is measured relative to x. The paper's absolute rule stops too early when p
      is near 1.

    Parameters
    ----------
    p
        The power of the norm.
    stop
        Whether the change of x is `relative` to its norm, or is the paper's `absolute` root mean square.
    tol
        The change at which the solver stops. By default it is 1e-7 if relative, and the paper's 1e-3 if
        absolute.
    max_iterations
        The largest number of iterations.
    """
    feasible_set = FeasibleSet(A, y)
    x = feasible_set.min_norm_solution
    if feasible_set.is_trivial:
        return csbench.Recovery(x, iterations=0, converged=True)
    least_squares = WeightedLeastSquares(feasible_set.Q, feasible_set.z)
    tol = tol or _DEFAULT_TOL[stop]

    changes: list[float] = []
    converged = False
    while not converged and len(changes) < max_iterations:
        # Minimise over the auxiliary variables a (17c). A factor common to all of them does not change x.
        magnitudes = np.abs(x)
        a = np.maximum(magnitudes / magnitudes.max(), _MIN_RELATIVE_MAGNITUDE) ** (2 - p)

        # Minimise over x, by (17a) and (17b).
        previous_x = x
        x = least_squares.solve(a)

        change_unit = norm(x) if stop == "relative" else math.sqrt(len(x))
        change = norm(x - previous_x) / change_unit
        changes.append(change)
        converged = change < tol
        if callback:
            callback(x, products=least_squares.products)

    return csbench.Recovery(
        x,
        iterations=len(changes),
        products=least_squares.products,
        converged=converged,
        trace={"change": changes},
    )
