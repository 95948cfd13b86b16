"""PyLops's FISTA and orthogonal matching pursuit."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, spectral_norm
from csbench_peers._shared import missing, most_atoms, scaled

_MISSING = missing("pylops", "pylops")
_CITE = "Ravasi & Vasconcelos 2020"


def _operator(A: Any) -> Any:
    import pylops

    return pylops.MatrixMult(A, dtype=A.dtype) if isinstance(A, np.ndarray) else pylops.aslinearoperator(A)


@csbench.solver(name="pylops-fista", cite=_CITE, matrix_free=True, complex_data=True, unavailable=_MISSING)
def fista(
    A: Any, y: np.ndarray, *, noise_std: float = 0.0, tol: Positive = 1e-8, max_iterations: Count = 5000
) -> csbench.Recovery:
    """PyLops's `fista` for the lasso, with a penalty that falls tenfold from one warm start to the next.

    The last penalty is the noise's standard deviation, or 1e-6 of the largest correlation.

    Parameters
    ----------
    tol
        The step, relative to |y|, that ends the last stage.
    max_iterations
        The most iterations of each stage.
    """
    from pylops.optimization.sparsity import fista

    problem = scaled(A, y, noise_std)
    operator, x, total, steps = _operator(problem.A), np.zeros(A.shape[1], y.dtype), 0, 0
    penalty = float(np.abs(operator.rmatvec(problem.y)).max())
    last = max(1e-6 * penalty, problem.radius / len(y) ** 0.5)
    # PyLops's own estimate of the norm starts at random, so its answers would vary. Ours is from below.
    step = 1 / (1.01 * spectral_norm(problem.A) ** 2 or 1.0)
    while penalty > last * (1 + 1e-9):
        penalty = max(penalty / 10, last)
        enough = tol if penalty <= last * (1 + 1e-9) else max(tol, 1e-3 * penalty)
        x, steps, _ = fista(operator, problem.y, x, max_iterations, eps=2 * penalty, alpha=step, tol=enough)
        total += steps
    return csbench.Recovery(x * problem.unit, iterations=total, converged=steps < max_iterations)


@csbench.solver(name="pylops-omp", cite=_CITE, complex_data=True, unavailable=_MISSING)
def omp(
    A: np.ndarray, y: np.ndarray, *, k: int | None = None, noise_std: float = 0.0, tol: Positive = 1e-5
) -> csbench.Recovery:
    """PyLops's `omp`: k atoms, or without k, down to the noise.

    Parameters
    ----------
    tol
        It stops when the residual is this share of |y|.
    """
    from pylops.optimization.sparsity import omp

    problem = scaled(A, y, noise_std if k is None else 0.0, each_column=True)
    if k == 0 or not y.any() or problem.radius >= 1:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0)
    goal = max(problem.radius, tol)
    x, steps, _ = omp(_operator(problem.A), problem.y, most_atoms(A, k), 2 * min(A.shape), sigma=goal)
    return csbench.Recovery(x * problem.unit, iterations=steps)
