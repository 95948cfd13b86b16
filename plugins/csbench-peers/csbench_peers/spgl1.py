"""The Python port of SPGL1."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_peers._shared import missing, scaled

_OUT_OF_ITERATIONS, _LINE_SEARCH_FAILED = 5, 6


@csbench.solver(
    cite="van den Berg & Friedlander 2008",
    matrix_free=True,
    complex_data=True,
    unavailable=missing("spgl1", "spgl1"),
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

    problem = scaled(A, y, noise_std)
    if not y.any() or problem.radius >= 1:
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    x, _, _, info = library.spgl1(
        problem.A,
        problem.y,
        sigma=problem.radius,
        iter_lim=max_iterations,
        opt_tol=tol,
        bp_tol=tol,
        dec_tol=tol / 100,  # The default lets the search overshoot, and end above the least l1 norm.
        iscomplex=np.iscomplexobj(y),
    )
    return csbench.Recovery(
        x * problem.unit,
        iterations=info["niters"],
        products=info["nprodA"] + info["nprodAt"],
        converged=info["stat"] not in (_OUT_OF_ITERATIONS, _LINE_SEARCH_FAILED),
    )
