"""The iterative shrinkage-thresholding algorithm (ISTA) for the lasso, in plain NumPy:

    minimise |A x - y|^2 / 2 + lam |x|_1.

This is the simplest solver for the lasso, and a good file to copy as the start of your own.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, forward, norm
from csbench_plugins.solvers._linear import lipschitz_constant
from csbench_plugins.solvers.l1._default_lam import default_lam

#: Without noise, lam is this fraction of max|A^H y|. ISTA needs a number of steps proportional to 1 / lam,
#: so it cannot afford the much smaller fraction of the other lasso solvers.
_NOISELESS_LAM_FRACTION = 1e-4


@csbench.solver(cite="Daubechies, Defrise & De Mol 2004", matrix_free=True, complex_data=True)
def ista(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    tol: Positive = 1e-3,
    max_iterations: Count = 50_000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """The lasso, min |A x - y|^2 / 2 + lam |x|_1, by textbook iterative soft thresholding.

    It starts from x = 0. Each step soft-thresholds x + A^H (y - A x) / L at lam / L, where L is the largest
    eigenvalue of A^H A. That is the paper's iteration, for A scaled to a norm of 1.

    It is a baseline, and is slow when lam is small. `fista` and `lasso` find the same minimiser much sooner.

    Parameters
    ----------
    lam
        The penalty's factor, as for `fista`. Its default is that of `fista`, but at least 1e-4 max|A'y|,
        because the number of steps grows as 1 / lam.
    tol
        It stops, and has converged, when the optimality conditions hold to this share of lam.
    max_iterations
        The most steps.
    """
    multiply = forward(A)
    multiply_adjoint = adjoint(A)
    is_matrix = isinstance(A, np.ndarray)  # An operator counts its own products.
    products = 0
    if lam is None:
        lam = default_lam(A, noise_std, np.abs(multiply_adjoint(y)).max(), _NOISELESS_LAM_FRACTION)
        products += 1

    L = lipschitz_constant(A)
    x = np.zeros(A.shape[1], y.dtype)
    residual = y
    residual_norms: list[float] = []
    converged = False

    while not converged and len(residual_norms) < max_iterations:
        # 1. Take a gradient step on |A x - y|^2 / 2.
        gradient_step = x + multiply_adjoint(residual) / L

        # 2. Shrink every entry towards zero.
        x_new = soft_threshold(gradient_step, lam / L)

        # 3. Update the residual. L times the move shows how far x was from optimal.
        converged = L * np.abs(x_new - x).max() <= tol * lam
        x = x_new
        residual = y - multiply(x)

        products += 2
        residual_norms.append(norm(residual))
        if callback:
            callback(x.copy(), products=products if is_matrix else None)

    return csbench.Recovery(
        x,
        iterations=len(residual_norms),
        products=products if is_matrix else None,
        converged=converged,
        trace={"residual": residual_norms},
    )


def soft_threshold(v: np.ndarray, threshold: float) -> np.ndarray:
    """Reduce the magnitude of each entry by `threshold`, but not below zero. Keep its sign or phase."""
    return np.sign(v) * np.maximum(np.abs(v) - threshold, 0)
