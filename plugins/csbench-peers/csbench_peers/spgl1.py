"""The solver `spgl1`, which wraps the Python port of SPGL1, a spectral projected gradient method."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_peers._shared import scale_problem, unavailable_reason

# The exit codes with which the library gives up.
_OUT_OF_ITERATIONS = 5
_LINE_SEARCH_FAILED = 6


@csbench.solver(
    cite="van den Berg & Friedlander 2008",
    matrix_free=True,
    complex_data=True,
    unavailable=unavailable_reason("spgl1", "spgl1"),
)
def spgl1(
    A: Any, y: np.ndarray, *, noise_std: float = 0.0, tol: Positive = 1e-6, max_iterations: Count = 9000
) -> csbench.Recovery:
    """spgl1's basis pursuit, denoised if told the noise.

    Parameters
    ----------
    tol
        The tolerance of its optimality test and of the residual, relative to |y|.
    max_iterations
        The most projected gradient steps.
    """
    import spgl1 as library

    problem = scale_problem(A, y, noise_std)
    is_only_noise = problem.noise_norm >= 1  # The scaled y has length 1.
    if not y.any() or is_only_noise:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    x, _, _, info = library.spgl1(
        problem.A,
        problem.y,
        sigma=problem.noise_norm,
        iter_lim=max_iterations,
        opt_tol=tol,
        bp_tol=tol,
        dec_tol=tol / 100,  # With the default, the search can overshoot and end above the least l1 norm.
        iscomplex=np.iscomplexobj(y),
    )
    return csbench.Recovery(
        problem.unscale(x),
        iterations=info["niters"],
        products=info["nprodA"] + info["nprodAt"],
        converged=info["stat"] not in (_OUT_OF_ITERATIONS, _LINE_SEARCH_FAILED),
    )
