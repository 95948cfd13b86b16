"""The homotopy and the orthogonal matching pursuit of SPAMS."""

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_peers._shared import missing, most_atoms, scaled

_MISSING = missing("spams", "spams-bin")
_CITE = "Mairal, Bach, Ponce & Sapiro 2010"
#: SPAMS stops at correlations below a fixed size. A long y puts that out of reach.
_NORM = 1e4


@csbench.solver(name="spams-lasso", cite=_CITE, unavailable=_MISSING)
def lasso(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float = 0.0,
    tol: Positive = 1e-10,
    max_iterations: Count | None = None,
) -> np.ndarray:
    """SPAMS's `lasso`, followed down to the noise, or else to a tiny penalty.

    Parameters
    ----------
    tol
        Without noise, the path ends at a penalty of this share of |y|.
    max_iterations
        The most steps along the path. The default is 20 m.
    """
    import spams

    problem = scaled(A, y, noise_std, norm=_NORM)
    if not y.any() or problem.radius >= _NORM:
        return np.zeros(A.shape[1])
    mode, bound = (spams.L2ERROR, problem.radius**2) if problem.radius else (spams.PENALTY, tol * _NORM)
    steps = max_iterations or 20 * len(y)
    x = spams.lasso(
        problem.y[:, None], D=problem.A, lambda1=bound, mode=mode, max_length_path=steps, numThreads=1
    )
    return x.toarray().ravel() * problem.unit


@csbench.solver(name="spams-omp", cite=_CITE, unavailable=_MISSING)
def omp(
    A: np.ndarray, y: np.ndarray, *, k: int | None = None, noise_std: float = 0.0, tol: Positive = 1e-7
) -> np.ndarray:
    """SPAMS's `omp`: k atoms, or without k, down to the noise.

    It picks the atom that most lowers the residual, a variant also called orthogonal least squares.

    Parameters
    ----------
    tol
        It stops when the residual is this share of |y|.
    """
    import spams

    problem = scaled(A, y, noise_std if k is None else 0.0, norm=_NORM, each_column=True)
    if k == 0 or not y.any():
        return np.zeros(A.shape[1])
    goal = max(problem.radius, tol * _NORM)
    x = spams.omp(problem.y[:, None], problem.A, L=most_atoms(A, k), eps=goal**2, numThreads=1)
    return x.toarray().ravel() * problem.unit
