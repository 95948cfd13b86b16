"""Basis pursuit as a linear program: the solver `bp-lp`, and the method "simplex" of `bp`."""

import numpy as np

import csbench
from csbench.toolkit import column_lengths, norm
from csbench_plugins.solvers.l1._penalty import L1Penalty

_HIGHS_OPTIONS = {"presolve": False, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def simplex(A: np.ndarray, y: np.ndarray, penalty: L1Penalty) -> csbench.Recovery:
    """Minimise sum(w |x|) subject to A x = y, for real data, by the dual simplex method of HiGHS.

    With x = u - v, this is the linear program: minimise w'(u + v) subject to A (u - v) = y and u, v >= 0.
    """
    from scipy.optimize import linprog

    n = A.shape[1]
    # The tolerances of HiGHS are absolute, so the data are scaled to about 1.
    A_scale = column_lengths(A).mean() or 1.0
    y_scale = norm(y) or 1.0
    costs = penalty.weights / penalty.weights.max()

    bounds = np.zeros((2 * n, 2))
    bounds[:, 1] = np.inf
    if penalty.nonnegative:
        bounds[n:, 1] = 0  # The negative part v must be zero.

    result = linprog(
        np.tile(costs, 2),
        bounds=bounds,
        A_eq=np.hstack([A, -A]) / A_scale,
        b_eq=y / y_scale,
        method="highs-ds",
        options=_HIGHS_OPTIONS,
    )
    x = np.zeros(n)
    if result.x is not None:
        u, v = result.x.reshape(2, n)
        x = (u - v) * (y_scale / A_scale)
    return csbench.Recovery(x, iterations=result.nit, converged=result.success)
