"""Basis pursuit (`bp`) and basis pursuit denoising (`bpdn`):

    minimise |x|_1 subject to |A x - y| <= radius,

where the radius of `bp` is zero. No single method is best for every A, so this file chooses among several.
`_methods` lists them in the order in which they are tried, and the first certified solution is returned.
Each method has its own file: `_homotopy.py`, `_homotopy_operator.py`, `_continuation.py`, `_simplex.py` and
`_primal_dual.py`.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import (
    Count,
    NonNegative,
    Positive,
    adjoint,
    norm,
    orthonormalize,
    spectral_norm,
    truncated_svd,
)
from csbench_plugins.solvers._data_constraint import attainable_constraint, noise_radius
from csbench_plugins.solvers.l1._continuation import LassoContinuation
from csbench_plugins.solvers.l1._homotopy import homotopy
from csbench_plugins.solvers.l1._homotopy_operator import OperatorHomotopy
from csbench_plugins.solvers.l1._iteration_log import IterationLog
from csbench_plugins.solvers.l1._method_choice import (
    is_small,
    is_tiny,
    resume_homotopy,
    solve_by_first_certified,
    try_continuation,
    written_out,
)
from csbench_plugins.solvers.l1._penalty import Weights, penalized_system
from csbench_plugins.solvers.l1._primal_dual import primal_dual
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution
from csbench_plugins.solvers.l1._simplex import simplex

_CITE = "Chen, Donoho & Saunders 1998; Osborne, Presnell & Turlach 2000"
_DEFAULT_TOL = 1e-7

#: If the part of y that A can fit is below this fraction of |y|, it is rounding error.
_ZERO_FIT = 1e-14
#: A solution for orthonormalised rows must fit the original rows to this many times the tolerance.
_ORIGINAL_FIT_SLACK = 100


@csbench.solver(cite=_CITE, matrix_free=True, complex_data=True, added=("weights", "nonnegative"))
def bp(
    A: Any,
    y: np.ndarray,
    *,
    tol: Positive = _DEFAULT_TOL,
    max_iterations: Count | None = None,
    weights: Weights | None = None,
    nonnegative: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Basis pursuit: the least |x|_1 with A x = y, exactly.

    If A x = y has no solution, x has the least |x|_1 among the least-squares solutions. `converged` means
    that a dual certificate proves x optimal.

    It tries several methods, and the result's `method` names the one that gave x. "homotopy" follows the
    lasso's solution path, and comes first for real data. "continuation" solves a sequence of lassos by FISTA
    with the method of multipliers. It suits complex data, and operators for which the path is long. "simplex"
    and "primal-dual" take over if those fail. "adjoint" means that A is an orthogonal operator, and "zero"
    that x = 0 is plainly the answer.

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
    system = penalized_system(A, y, weights, nonnegative)
    log = IterationLog(A, callback)
    return solve_by_first_certified(_methods, system, log, tol=tol, max_iterations=max_iterations)


@csbench.solver(cite=_CITE, matrix_free=True, complex_data=True, added=("weights", "nonnegative"))
def bpdn(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
    tol: Positive = _DEFAULT_TOL,
    max_iterations: Count | None = None,
    weights: Weights | None = None,
    nonnegative: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Basis pursuit denoising: the least |x|_1 with |A x - y| <= radius, exactly.

    The certificate and the methods are those of `bp`. The result's `method` is "homotopy", "continuation",
    "primal-dual" or "zero", and at a radius of zero also "simplex" or "adjoint". With a positive radius,
    continuation uses a secant search to find the lasso whose residual has that length.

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
    system = penalized_system(A, y, weights, nonnegative)
    log = IterationLog(A, callback)
    return solve_by_first_certified(
        _methods, system, log, radius=radius, tol=tol, max_iterations=max_iterations
    )


def _methods(problem: L1Problem) -> Iterator[L1Solution]:
    """Choose the sequence of methods by the type of the data."""
    if problem.y.dtype.kind == "c":
        return _methods_for_complex_data(problem)
    if isinstance(problem.A, np.ndarray):
        return _methods_for_real_matrix(problem)
    return _methods_for_real_operator(problem)


def _methods_for_real_matrix(problem: L1Problem) -> Iterator[L1Solution]:
    """Use the homotopy, which is exact and almost always succeeds."""
    yield homotopy(problem)
    # The homotopy ends by itself, so its steps do not count against the limit.
    yield _fallback_for_matrix(problem, problem.step_limit())


def _methods_for_real_operator(problem: L1Problem) -> Iterator[L1Solution]:
    """Try the methods that need few products first, and write the operator out only if it is small."""
    yield from _adjoint_if_orthogonal(problem)

    # A few columns often explain y, and the homotopy finds them however coherent they are.
    path = OperatorHomotopy(problem)
    yield path.follow(problem.remaining_steps(), only_while_fast=True)

    if not is_tiny(problem.A):
        warm_start = try_continuation(problem, LassoContinuation(problem))
        yield warm_start
        yield resume_homotopy(problem, path)

    if is_small(problem.A):
        yield from _methods_for_real_matrix(written_out(problem))
    else:
        yield primal_dual(problem, spectral_norm(problem.A), problem.remaining_steps(), warm_start)


def _methods_for_complex_data(problem: L1Problem) -> Iterator[L1Solution]:
    """Use iterative methods, because the path of a complex problem is not piecewise linear."""
    warm_start = try_continuation(problem, LassoContinuation(problem))
    yield warm_start
    if isinstance(problem.A, np.ndarray):
        yield _fallback_for_matrix(problem, problem.remaining_steps())
    else:
        yield primal_dual(problem, spectral_norm(problem.A), problem.remaining_steps(), warm_start)


def _adjoint_if_orthogonal(problem: L1Problem) -> Iterator[L1Solution]:
    """Yield a multiple of A'y if that solves a square system A x = y, as it does when A is orthogonal."""
    A = problem.A
    m, n = A.shape
    if m != n or problem.radius or problem.penalty.nonnegative:
        return
    back_projection = A.rmatvec(problem.y)
    if not back_projection.any():
        return
    x = back_projection / norm(back_projection) ** 2  # This is the right multiple because |y| = 1.
    if norm(problem.y - A.matvec(x)) <= problem.tol:
        problem.log.record_step(0.0, lambda: x)
        z = A.matvec(problem.penalty.weights * np.sign(x))
        yield problem.certify(x, z, "adjoint")


def _fallback_for_matrix(problem: L1Problem, max_steps: int) -> L1Solution:
    """Use the simplex method for a linear program, and otherwise the primal-dual method on orthogonal rows.

    Both are slow but robust. Orthogonal rows spare the primal-dual method the condition number of A.
    """
    A = problem.A
    y = problem.y
    attainable_y, radius = attainable_constraint(A, y, problem.radius)
    attainable_norm = norm(attainable_y)
    if attainable_norm <= max(radius, _ZERO_FIT):
        return L1Solution(np.zeros(A.shape[1], y.dtype), y, is_optimal=True, method="zero")

    if radius:  # The rows may be rotated but not scaled, because scaling would change the constraint.
        U, singular_values, Vh = truncated_svd(A)
        rotated = replace(problem, A=singular_values[:, None] * Vh, y=adjoint(U)(y), radius=radius)
        noise_floor = singular_values[0] * radius / attainable_norm  # Weaker directions hold only noise.
        return primal_dual(rotated, np.maximum(singular_values, noise_floor), max_steps)

    if y.dtype.kind != "c":
        vertex = simplex(A, attainable_y, problem.penalty)
        if vertex.converged:
            problem.log.record_step(norm(y - A @ vertex.x), lambda: vertex.x)
            return L1Solution(vertex.x, y, is_optimal=True, method="simplex")

    rows, measurements = orthonormalize(A, y)
    solution = primal_dual(replace(problem, A=rows, y=measurements, radius=0.0), 1.0, max_steps)
    # If A is nearly singular, an x that fits the orthonormal rows can still fit the original ones poorly.
    misfit = norm(A @ solution.x - attainable_y)
    fits_original = misfit <= _ORIGINAL_FIT_SLACK * problem.tol * attainable_norm
    return replace(solution, is_optimal=solution.is_optimal and fits_original)
