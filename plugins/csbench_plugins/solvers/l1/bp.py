"""Basis pursuit, with and without noise."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive
from csbench_plugins.solvers._data_constraint import noise_radius
from csbench_plugins.solvers.l1._l1 import TOL, least_l1
from csbench_plugins.solvers.l1._penalty import Weights

_CITE = "Chen, Donoho & Saunders 1998; Osborne, Presnell & Turlach 2000"


@csbench.solver(cite=_CITE, matrix_free=True, complex_data=True, added=("weights", "nonnegative"))
def bp(
    A: Any,
    y: np.ndarray,
    *,
    tol: Positive = TOL,
    max_iterations: Count | None = None,
    weights: Weights | None = None,
    nonnegative: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Basis pursuit: the least |x|_1 with A x = y, exactly.

    On a real matrix a compiled homotopy finds x, and the simplex method stands by. On a real operator the
    homotopy fetches columns as it needs them. Where it would need many, and for complex data, the method
    of multipliers and then a primal-dual method are tried. `converged` means that a dual certificate proves
    x optimal. If A x = y has no solution, x has the least |x|_1 among the least-squares solutions.

    Parameters
    ----------
    tol
        The infeasibility and relative duality gap at which an iterative method stops. The homotopy is held
        to 1e-8.
    max_iterations
        The most steps, apart from the homotopy's on a matrix. Without it each method may take 10,000,
        falling to 1,000 as n grows.
    weights
        One number, zero or more, for each entry, which makes the penalty sum w|x|: an array, or a file
        that holds one. A study must name a file.
    nonnegative
        Whether x is real and at least zero.
    """
    return least_l1(
        A, y, weights=weights, nonnegative=nonnegative, tol=tol, limit=max_iterations, callback=callback
    )


@csbench.solver(cite=_CITE, matrix_free=True, complex_data=True, added=("weights", "nonnegative"))
def bpdn(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
    tol: Positive = TOL,
    max_iterations: Count | None = None,
    weights: Weights | None = None,
    nonnegative: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Basis pursuit denoising: the least |x|_1 with |A x - y| <= radius, exactly.

    The methods and the certificate are those of `bp`. In place of multipliers, a secant search finds the
    lasso whose residual has that length.

    Parameters
    ----------
    radius
        The bound on |A x - y|. It defaults to noise_std sqrt(m), and to zero if the noise is not given.
    tol
        The infeasibility and relative duality gap at which an iterative method stops.
    max_iterations
        The most steps, as for `bp`.
    weights
        The w of the penalty sum w|x|, as for `bp`: an array, or a file that holds one.
    nonnegative
        Whether x is real and at least zero.
    """
    radius = noise_radius(len(y), noise_std, radius)
    return least_l1(
        A,
        y,
        radius,
        weights=weights,
        nonnegative=nonnegative,
        tol=tol,
        limit=max_iterations,
        callback=callback,
    )
