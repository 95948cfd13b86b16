"""scikit-learn's orthogonal matching pursuit and LARS."""

import warnings

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_peers._shared import missing, most_atoms, scaled

_MISSING = missing("sklearn", "scikit-learn")
#: Both routines stop at correlations below a fixed size, 1e-8 or 1e-7 m. A long y puts that out of reach.
_NORM = 1e6


@csbench.solver(name="sklearn-omp", cite="Pedregosa et al. 2011", unavailable=_MISSING)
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

    problem = scaled(A, y, noise_std, norm=_NORM, each_column=True)
    if k == 0 or not y.any():
        return csbench.Recovery(np.zeros(A.shape[1]), iterations=0)
    goal = max(problem.radius, tol * _NORM)
    stop = {"tol": goal**2} if k is None else {"n_nonzero_coefs": most_atoms(A, k)}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # An exact fit before k atoms.
        x, steps = orthogonal_mp(problem.A, problem.y, copy_X=False, return_n_iter=True, **stop)
    return csbench.Recovery(x * problem.unit, iterations=steps)


@csbench.solver(name="sklearn-lars", cite="Efron et al. 2004; Pedregosa et al. 2011", unavailable=_MISSING)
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

    problem, m = scaled(A, y, noise_std, norm=_NORM), len(y)
    limit = max_iterations or 20 * m
    # With noise, the path is cut where it meets the radius, which is far above a hundredth of the noise.
    end = max(tol * np.abs(problem.A.T @ problem.y).max(), 0.01 * problem.radius / m**0.5)
    with warnings.catch_warnings(action="ignore"):  # It warns at every step near the path's end.
        _, _, path, steps = lars_path(
            problem.A, problem.y, method="lasso", alpha_min=end / m, max_iter=limit, return_n_iter=True
        )
    x = _at_radius(problem.A, problem.y, path, problem.radius) if problem.radius else path[:, -1]
    return csbench.Recovery(x * problem.unit, iterations=steps, converged=steps < limit)


def _at_radius(A: np.ndarray, y: np.ndarray, path: np.ndarray, radius: float) -> np.ndarray:
    """The point of a piecewise linear path where the residual has shrunk to `radius`."""
    residuals = y[:, None] - A @ path
    inside = np.flatnonzero(np.linalg.norm(residuals, axis=0) <= radius)
    if not inside.size or inside[0] == 0:
        return path[:, 0 if inside.size else -1]
    i = inside[0]
    r, d = residuals[:, i - 1], residuals[:, i] - residuals[:, i - 1]
    t = (-(r @ d) - np.sqrt(max((r @ d) ** 2 - (d @ d) * (r @ r - radius**2), 0))) / (d @ d)
    return (1 - t) * path[:, i - 1] + t * path[:, i]
