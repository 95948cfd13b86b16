"""The solvers `sklearn-omp` and `sklearn-lars`, which wrap scikit-learn's OMP and least angle regression."""

import warnings

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_peers._shared import ScaledProblem, max_atoms, scale_problem, unavailable_reason

_UNAVAILABLE = unavailable_reason("sklearn", "scikit-learn")
#: The length to which y is scaled. Both routines stop once the correlations fall below a fixed size, 1e-8
#: or 1e-7 m. With a long y, that does not happen too early.
_Y_NORM = 1e6
_DEFAULT_STEPS_PER_MEASUREMENT = 20
#: With noise, the path is followed to a penalty of this share of the noise's standard deviation. The
#: residual shrinks to the noise long before that.
_PATH_END_SHARE_OF_NOISE = 0.01


@csbench.solver(name="sklearn-omp", cite="Pedregosa et al. 2011", unavailable=_UNAVAILABLE)
def omp(
    A: np.ndarray, y: np.ndarray, *, k: int | None = None, noise_std: float = 0.0, tol: Positive = 1e-9
) -> csbench.Recovery:
    """scikit-learn's `orthogonal_mp`: k atoms, or without k, down to the noise.

    Parameters
    ----------
    tol
        Without k, it stops when the residual is this share of |y|.
    """
    from sklearn.linear_model import orthogonal_mp

    if k == 0 or not y.any():
        return csbench.Recovery(np.zeros(A.shape[1]), iterations=0)
    problem = scale_problem(A, y, noise_std, y_norm=_Y_NORM, unit_columns=True)
    if k is None:
        target_residual = max(problem.noise_norm, tol * _Y_NORM)
        stopping_rule = {"tol": target_residual**2}
    else:
        stopping_rule = {"n_nonzero_coefs": max_atoms(A, k)}
    # scikit-learn warns if it fits y exactly with fewer than k atoms.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        x, iterations = orthogonal_mp(problem.A, problem.y, copy_X=False, return_n_iter=True, **stopping_rule)
    return csbench.Recovery(problem.unscale(x), iterations=iterations)


@csbench.solver(
    name="sklearn-lars", cite="Efron et al. 2004; Pedregosa et al. 2011", unavailable=_UNAVAILABLE
)
def lars(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float = 0.0,
    tol: Positive = 1e-9,
    max_iterations: Count | None = None,
) -> csbench.Recovery:
    """scikit-learn's `lars_path` for the lasso, followed down to the noise, or else to basis pursuit.

    Parameters
    ----------
    tol
        The path ends at this share of the largest correlation.
    max_iterations
        The most steps along the path. The default is 20 m.
    """
    from sklearn.linear_model import lars_path

    m = len(y)
    problem = scale_problem(A, y, noise_std, y_norm=_Y_NORM)
    max_steps = max_iterations or _DEFAULT_STEPS_PER_MEASUREMENT * m
    largest_correlation = np.abs(problem.A.T @ problem.y).max()
    last_penalty = max(tol * largest_correlation, _PATH_END_SHARE_OF_NOISE * problem.noise_norm / m**0.5)
    with warnings.catch_warnings(action="ignore"):  # scikit-learn warns at every step near the path's end.
        _, _, path, steps = lars_path(
            problem.A,
            problem.y,
            method="lasso",
            alpha_min=last_penalty / m,  # scikit-learn divides the squared residual by m.
            max_iter=max_steps,
            return_n_iter=True,
        )
    x = _point_at_noise_level(problem, path) if problem.noise_norm > 0 else path[:, -1]
    return csbench.Recovery(problem.unscale(x), iterations=steps, converged=steps < max_steps)


def _point_at_noise_level(problem: ScaledProblem, path: np.ndarray) -> np.ndarray:
    """Find the point of the lasso path at which the residual has shrunk to the norm of the noise.

    The columns of `path` are its corners, and it is straight between them. If the residual never gets that
    small, return the end of the path.
    """
    residuals = problem.y[:, None] - problem.A @ path
    is_within_noise = np.linalg.norm(residuals, axis=0) <= problem.noise_norm
    if not is_within_noise.any():
        return path[:, -1]
    corner = int(is_within_noise.argmax())  # The first corner that is within the noise.
    if corner == 0:
        return path[:, 0]

    # On the segment that ends at this corner, solve |start + t direction|^2 = noise_norm^2 for the smaller t.
    start = residuals[:, corner - 1]
    direction = residuals[:, corner] - start
    quadratic = direction @ direction
    half_linear = start @ direction
    constant = start @ start - problem.noise_norm**2
    discriminant = max(half_linear**2 - quadratic * constant, 0)
    t = (-half_linear - np.sqrt(discriminant)) / quadratic
    return (1 - t) * path[:, corner - 1] + t * path[:, corner]
