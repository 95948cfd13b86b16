"""The solvers `pylops-fista` and `pylops-omp`, which wrap FISTA and orthogonal matching pursuit of PyLops."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, spectral_norm
from csbench_peers._shared import max_atoms, scale_problem, unavailable_reason

_UNAVAILABLE = unavailable_reason("pylops", "pylops")
_CITE = "Ravasi & Vasconcelos 2020"

#: From one stage of FISTA to the next, the penalty is divided by this.
_PENALTY_DIVISOR = 10
#: The last penalty is at least this share of the largest correlation.
_SMALLEST_PENALTY_SHARE = 1e-6
#: A stage that only gives a warm start ends at a step of this share of its penalty.
_WARM_START_TOLERANCE = 1e-3
#: A penalty within this factor of the last one differs from it only by rounding.
_ROUNDING_MARGIN = 1 + 1e-9
#: The estimate of the squared spectral norm is a little too low. This factor keeps the step size safe.
_NORM_MARGIN = 1.01


@csbench.solver(
    name="pylops-fista", cite=_CITE, matrix_free=True, complex_data=True, unavailable=_UNAVAILABLE
)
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
    from pylops.optimization import sparsity

    m, n = A.shape
    problem = scale_problem(A, y, noise_std)
    operator = _as_pylops_operator(problem.A)
    step_size = _step_size(problem.A)
    # At a penalty as large as the largest correlation, the lasso's solution is zero.
    penalty = float(np.abs(operator.rmatvec(problem.y)).max())
    last_penalty = max(_SMALLEST_PENALTY_SHARE * penalty, problem.noise_norm / m**0.5)

    x = np.zeros(n, y.dtype)
    stage_iterations = 0
    total_iterations = 0
    while penalty > last_penalty * _ROUNDING_MARGIN:
        penalty = max(penalty / _PENALTY_DIVISOR, last_penalty)
        is_last_stage = penalty <= last_penalty * _ROUNDING_MARGIN
        stage_tol = tol if is_last_stage else max(tol, _WARM_START_TOLERANCE * penalty)
        # PyLops has no factor 1/2 before the squared residual, so its `eps` is twice the penalty.
        x, stage_iterations, _ = sparsity.fista(
            operator, problem.y, x, max_iterations, eps=2 * penalty, alpha=step_size, tol=stage_tol
        )
        total_iterations += stage_iterations
    converged = stage_iterations < max_iterations
    return csbench.Recovery(problem.unscale(x), iterations=total_iterations, converged=converged)


@csbench.solver(name="pylops-omp", cite=_CITE, complex_data=True, unavailable=_UNAVAILABLE)
def omp(
    A: np.ndarray, y: np.ndarray, *, k: int | None = None, noise_std: float = 0.0, tol: Positive = 1e-5
) -> csbench.Recovery:
    """PyLops's `omp`: k atoms, or without k, down to the noise.

    Parameters
    ----------
    tol
        It stops when the residual is this share of |y|.
    """
    from pylops.optimization import sparsity

    # If k is known, it decides when to stop, and the noise does not.
    problem = scale_problem(A, y, noise_std if k is None else 0.0, unit_columns=True)
    is_only_noise = problem.noise_norm >= 1  # The scaled y has length 1.
    if k == 0 or not y.any() or is_only_noise:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0)
    x, iterations, _ = sparsity.omp(
        _as_pylops_operator(problem.A),
        problem.y,
        niter_outer=max_atoms(A, k),
        niter_inner=2 * min(A.shape),
        sigma=max(problem.noise_norm, tol),
    )
    return csbench.Recovery(problem.unscale(x), iterations=iterations)


def _as_pylops_operator(A: Any) -> Any:
    import pylops

    if isinstance(A, np.ndarray):
        return pylops.MatrixMult(A, dtype=A.dtype)
    return pylops.aslinearoperator(A)


def _step_size(A: Any) -> float:
    """Return FISTA's step size, 1 / |A|^2.

    PyLops could estimate the norm itself, but it starts from a random vector, so its answers would vary.
    """
    lipschitz_constant = _NORM_MARGIN * spectral_norm(A) ** 2
    return 1 / lipschitz_constant if lipschitz_constant > 0 else 1.0
