"""Basis pursuit as a linear program."""

import numpy as np

import csbench
from csbench.toolkit import column_lengths, norm
from csbench_plugins.solvers.l1._penalty import Penalty


def simplex(A: np.ndarray, y: np.ndarray, penalty: Penalty) -> csbench.Recovery:
    """Minimise w'(u + v) subject to A (u - v) = y and u, v >= 0, by HiGHS' dual simplex."""
    from scipy.optimize import linprog

    n = A.shape[1]
    gain, length = column_lengths(A).mean() or 1.0, norm(y) or 1.0  # HiGHS' tolerances are absolute.
    result = linprog(
        np.tile(penalty.weights / penalty.weights.max(), 2),
        bounds=[(0, None)] * n + [(0, 0)] * n if penalty.nonnegative else (0, None),
        A_eq=np.hstack([A, -A]) / gain,
        b_eq=y / length,
        method="highs-ds",
        options={"presolve": False, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    x = np.zeros(n) if result.x is None else (result.x[:n] - result.x[n:]) * (length / gain)
    return csbench.Recovery(x, iterations=result.nit, converged=result.success)
