"""The convex problems as general-purpose solvers take them: slow, and independent of the homotopy."""

import contextlib
import warnings
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import NonNegative, column_lengths, norm
from csbench_plugins.solvers._data_constraint import attainable_constraint, noise_radius
from csbench_plugins.solvers.l1._penalty import Penalty
from csbench_plugins.solvers.l1._simplex import simplex


@csbench.solver(cite="Chen, Donoho & Saunders 1998; Huangfu & Hall 2018")
def bp_lp(A: np.ndarray, y: np.ndarray) -> csbench.Recovery:
    """Basis pursuit as a linear program, by HiGHS' dual simplex."""
    return _made_feasible(lambda y, _: simplex(A, y, Penalty(np.ones(A.shape[1]))), A, y, 0.0)


@csbench.solver(cite="Chen, Donoho & Saunders 1998; Diamond & Boyd 2016", complex_data=True)
def bp_cvxpy(A: np.ndarray, y: np.ndarray) -> csbench.Recovery:
    """Basis pursuit by CVXPY and its default solver."""
    return _made_feasible(lambda y, radius: _conic(A, y, radius, 1), A, y, 0.0)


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
    radius = noise_radius(len(y), noise_std, radius)
    return _made_feasible(lambda y, radius: _conic(A, y, radius, block_size), A, y, radius)


def _made_feasible(
    solve: Callable[[np.ndarray, float], csbench.Recovery], A: np.ndarray, y: np.ndarray, radius: float
) -> csbench.Recovery:
    """Solve; and if that fails, as it does when no x fits y, solve for the part of y that A can fit."""
    found = solve(y, radius)
    return found if found.converged else solve(*attainable_constraint(A, y, radius))


def _conic(A: np.ndarray, y: np.ndarray, radius: float, block_size: int) -> csbench.Recovery:
    import cvxpy as cp

    n = A.shape[1]
    gain, length = column_lengths(A).mean(), norm(y)  # The solver's tolerances are partly absolute.
    if length <= radius or not gain:
        return csbench.Recovery(np.zeros(n, y.dtype), iterations=0, converged=True)
    x = cp.Variable(n + -n % block_size, complex=y.dtype.kind == "c")  # A short last block is padded.
    blocks = cp.reshape(x, (x.size // block_size, block_size), order="C")
    objective = cp.norm1(x) if block_size == 1 else cp.sum(cp.norm(blocks, 2, axis=1))
    fitted = (A / gain) @ x[:n]
    fits = cp.norm(fitted - y / length) <= radius / length if radius else fitted == y / length
    problem = cp.Problem(cp.Minimize(objective), [fits])
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # `converged` says so.
        problem.solve()
    if x.value is None:
        return csbench.Recovery(np.zeros(n, y.dtype), converged=False)
    return csbench.Recovery(
        x.value[:n] * (length / gain),
        iterations=problem.solver_stats.num_iters,
        converged=problem.status == cp.OPTIMAL,
    )
