"""Basis pursuit, with and without noise."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive
from csbench_plugins.solvers.convex._l1 import TOL, least_l1, noise_radius

_CITE = "Chen, Donoho & Saunders 1998; Osborne, Presnell & Turlach 2000"


@csbench.solver(cite=_CITE, matrix_free=True, complex_data=True)
def bp(
    A: Any, y: np.ndarray, *, tol: Positive = TOL, max_iterations: Count | None = None
) -> csbench.Recovery:
    """Basis pursuit: the least |x|_1 with A x = y, exactly.

    A compiled homotopy finds x, and a dual certificate proves it optimal. If the proof fails, the
    simplex method takes over. Complex data and operators of over 2^22 entries go to a matrix-free
    primal-dual method; `tol` (infeasibility and relative duality gap) and `max_iterations` (10,000,
    falling to 1,000 as n grows) govern only that.

    If A x = y has no solution, x has the least |x|_1 among the least-squares solutions.
    """
    return least_l1(A, y, 0.0, tol, max_iterations)


@csbench.solver(cite=_CITE, matrix_free=True, complex_data=True)
def bpdn(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
    tol: Positive = TOL,
    max_iterations: Count | None = None,
) -> csbench.Recovery:
    """Basis pursuit denoising: the least |x|_1 with |A x - y| <= radius, exactly.

    The radius defaults to noise_std sqrt(m), and to zero if the noise is not given. The methods and the
    other options are those of `bp`, with the primal-dual method as the only fallback.
    """
    return least_l1(A, y, noise_radius(len(y), noise_std, radius), tol, max_iterations)
