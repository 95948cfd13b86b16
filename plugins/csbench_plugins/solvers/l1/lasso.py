"""The lasso, exactly."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.solvers.l1._l1 import least_l1
from csbench_plugins.solvers.l1._penalty import Weights, penalized
from csbench_plugins.solvers.l1.fista import default_lam, largest_lam


@csbench.solver(cite="Tibshirani 1996; Osborne, Presnell & Turlach 2000", matrix_free=True, complex_data=True)
def lasso(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    tol: Positive = 1e-6,
    max_iterations: Count | None = None,
    weights: Weights | None = None,
    nonnegative: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """The lasso's exact minimiser, of |A x - y|^2 / 2 + lam |x|_1, with a duality gap as its certificate.

    A real matrix is solved to rounding error by an active-set method. Sparse and complex matrices are
    solved on working sets of columns, and operators by the homotopy or by proximal gradients.

    Parameters
    ----------
    lam
        The penalty's factor: m times the alpha of scikit-learn. Its default is that of `fista`.
    tol
        The relative duality gap that `converged` certifies.
    max_iterations
        The most steps, as for `bp`.
    weights
        The w of the penalty sum w|x|, as for `bp`: an array, or a file that holds one.
    nonnegative
        Whether x is real and at least zero.
    """
    if lam is None:
        lam = default_lam(A, noise_std, largest_lam(*penalized(A, y, weights, nonnegative)))
    return least_l1(
        A,
        y,
        lam=lam,
        weights=weights,
        nonnegative=nonnegative,
        tol=tol,
        limit=max_iterations,
        callback=callback,
    )
