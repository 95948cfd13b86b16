"""The solvers `spams-lasso` and `spams-omp`, which wrap the homotopy method and the OMP of SPAMS."""

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_peers._shared import max_atoms, scale_problem, unavailable_reason

_UNAVAILABLE = unavailable_reason("spams", "spams-bin")
_CITE = "Mairal, Bach, Ponce & Sapiro 2010"
#: The length to which y is scaled. SPAMS stops once the correlations fall below a fixed size. With a long y,
#: that does not happen too early.
_Y_NORM = 1e4
_DEFAULT_STEPS_PER_MEASUREMENT = 20


@csbench.solver(name="spams-lasso", cite=_CITE, unavailable=_UNAVAILABLE)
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

    problem = scale_problem(A, y, noise_std, y_norm=_Y_NORM)
    is_only_noise = problem.noise_norm >= _Y_NORM
    if not y.any() or is_only_noise:
        return np.zeros(A.shape[1])
    # The mode decides whether SPAMS reads `lambda1` as a bound on the squared residual or as a penalty.
    if problem.noise_norm > 0:
        mode = spams.L2ERROR
        lambda1 = problem.noise_norm**2
    else:
        mode = spams.PENALTY
        lambda1 = tol * _Y_NORM
    max_steps = max_iterations or _DEFAULT_STEPS_PER_MEASUREMENT * len(y)
    sparse_x = spams.lasso(
        problem.y[:, None], D=problem.A, lambda1=lambda1, mode=mode, max_length_path=max_steps, numThreads=1
    )
    return problem.unscale(sparse_x.toarray().ravel())


@csbench.solver(name="spams-omp", cite=_CITE, unavailable=_UNAVAILABLE)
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

    if k == 0 or not y.any():
        return np.zeros(A.shape[1])
    # If k is known, it decides when to stop, and the noise does not.
    problem = scale_problem(A, y, noise_std if k is None else 0.0, y_norm=_Y_NORM, unit_columns=True)
    target_residual = max(problem.noise_norm, tol * _Y_NORM)
    sparse_x = spams.omp(
        problem.y[:, None], problem.A, L=max_atoms(A, k), eps=target_residual**2, numThreads=1
    )
    return problem.unscale(sparse_x.toarray().ravel())
