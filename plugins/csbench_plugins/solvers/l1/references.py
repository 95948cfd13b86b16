"""Reference solvers, which hand an l1 problem to a general-purpose optimisation library.

They are slow, but they share no algorithm with the homotopy, so they can be used to check it.
"""

import contextlib
import math
import warnings

import numpy as np

import csbench
from csbench.toolkit import NonNegative, column_lengths, norm
from csbench_plugins.solvers._data_constraint import attainable_constraint, noise_radius
from csbench_plugins.solvers.l1._penalty import L1Penalty
from csbench_plugins.solvers.l1._simplex import simplex


@csbench.solver(cite="Chen, Donoho & Saunders 1998; Huangfu & Hall 2018")
def bp_lp(A: np.ndarray, y: np.ndarray) -> csbench.Recovery:
    """Basis pursuit as a linear program, by HiGHS' dual simplex.

    It minimises |x|_1 subject to A x = y. If no x fits y, it fits the part of y in the range of A.
    """
    penalty = L1Penalty(np.ones(A.shape[1]))
    solution = simplex(A, y, penalty)
    if solution.converged:
        return solution
    attainable_y, _ = attainable_constraint(A, y, 0.0)
    return simplex(A, attainable_y, penalty)


@csbench.solver(cite="Chen, Donoho & Saunders 1998; Diamond & Boyd 2016", complex_data=True)
def bp_cvxpy(A: np.ndarray, y: np.ndarray) -> csbench.Recovery:
    """Basis pursuit by CVXPY and its default solver.

    It minimises |x|_1 subject to A x = y. If no x fits y, it fits the part of y in the range of A.
    """
    return _minimize_block_norms(A, y, radius=0.0, block_size=1)


@csbench.solver(cite="Eldar & Mishali 2009; Diamond & Boyd 2016", complex_data=True)
def l21_socp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    block_size: int = 1,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
) -> csbench.Recovery:
    """The least sum of the blocks' lengths with |A x - y| <= radius, as a cone program in CVXPY.

    The radius defaults to noise_std sqrt(m), and to zero if the noise is not given.

    Parameters
    ----------
    radius
        The bound on |A x - y|.
    """
    return _minimize_block_norms(A, y, noise_radius(len(y), noise_std, radius), block_size)


def _minimize_block_norms(A: np.ndarray, y: np.ndarray, radius: float, block_size: int) -> csbench.Recovery:
    """Solve the cone program. If that fails, as it does when no x is feasible, make it feasible and retry."""
    solution = _solve_cone_program(A, y, radius, block_size)
    if solution.converged:
        return solution
    attainable_y, attainable_radius = attainable_constraint(A, y, radius)
    return _solve_cone_program(A, attainable_y, attainable_radius, block_size)


def _solve_cone_program(A: np.ndarray, y: np.ndarray, radius: float, block_size: int) -> csbench.Recovery:
    """Minimise the sum of the Euclidean norms of the blocks of x, subject to |A x - y| <= radius."""
    import cvxpy as cp

    n = A.shape[1]
    # The tolerances of CVXPY's solvers are partly absolute, so the data are scaled to about 1.
    A_scale = column_lengths(A).mean()
    y_scale = norm(y)
    if y_scale <= radius or A_scale == 0:
        return csbench.Recovery(np.zeros(n, y.dtype), iterations=0, converged=True)

    block_count = math.ceil(n / block_size)
    x = cp.Variable(block_count * block_size, complex=y.dtype.kind == "c")  # A short last block is padded.
    if block_size == 1:
        objective = cp.norm1(x)
    else:
        blocks = cp.reshape(x, (block_count, block_size), order="C")
        objective = cp.sum(cp.norm(blocks, 2, axis=1))

    A_x = (A / A_scale) @ x[:n]
    scaled_y = y / y_scale
    constraint = cp.norm(A_x - scaled_y) <= radius / y_scale if radius else A_x == scaled_y

    problem = cp.Problem(cp.Minimize(objective), [constraint])
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # `converged` reports that.
        problem.solve()
    if x.value is None:
        return csbench.Recovery(np.zeros(n, y.dtype), converged=False)
    return csbench.Recovery(
        x.value[:n] * (y_scale / A_scale),
        iterations=problem.solver_stats.num_iters,
        converged=problem.status == cp.OPTIMAL,
    )
