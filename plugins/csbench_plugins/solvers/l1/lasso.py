"""The lasso, solved exactly:

    minimise |A x - y|^2 / 2 + lam |x|_1.

No single method is best for every A, so this file chooses among several. `_methods` lists them in the order
in which they are tried, and the first certified solution is returned. Each method has its own file:
`_active_set.py`, `_homotopy.py`, `_homotopy_operator.py` and `_continuation.py`.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.solvers.l1._active_set import active_set
from csbench_plugins.solvers.l1._continuation import LassoContinuation
from csbench_plugins.solvers.l1._default_lam import default_lam, smallest_lam_with_zero_solution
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
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution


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

    It tries several methods, and the result's `method` names the one that gave x. "active-set" solves a real
    matrix to rounding error. "homotopy" follows the solution path, and comes first for a real operator.
    "continuation" runs FISTA while lam falls in stages. It suits complex data, large sparse matrices, and
    operators for which the path is long. "zero" means that y is zero.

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
    system = penalized_system(A, y, weights, nonnegative)
    if lam is None:
        lam = default_lam(A, noise_std, smallest_lam_with_zero_solution(system))
    log = IterationLog(A, callback)
    return solve_by_first_certified(_methods, system, log, lam=lam, tol=tol, max_iterations=max_iterations)


def _methods(problem: L1Problem) -> Iterator[L1Solution]:
    """Choose the sequence of methods by the type of the data."""
    if problem.y.dtype.kind == "c":
        return _methods_for_complex_data(problem)
    if isinstance(problem.A, np.ndarray):
        return _methods_for_real_matrix(problem)
    return _methods_for_real_operator(problem)


def _methods_for_real_matrix(problem: L1Problem) -> Iterator[L1Solution]:
    """Use the active-set method, which is exact and almost always succeeds."""
    yield active_set(problem)
    yield homotopy(problem)
    # Those two end by themselves, so their steps do not count against the limit.
    yield LassoContinuation(problem).run(problem.step_limit())


def _methods_for_real_operator(problem: L1Problem) -> Iterator[L1Solution]:
    """Try the methods that need few products first, and write the operator out only if it is small."""
    # A few columns often explain y, and the homotopy finds them however coherent they are. A sparse matrix
    # does without it, because continuation can work on a few of its columns at a time.
    path = None
    if getattr(problem.A, "sparse", None) is None:
        path = OperatorHomotopy(problem)
        yield path.follow(problem.remaining_steps(), only_while_fast=True)

    if not is_tiny(problem.A):
        continuation = LassoContinuation(problem)
        yield try_continuation(problem, continuation)
        if path is not None:
            yield resume_homotopy(problem, path)

    if is_small(problem.A):
        yield from _methods_for_real_matrix(written_out(problem))
    else:
        yield continuation.run(problem.remaining_steps())


def _methods_for_complex_data(problem: L1Problem) -> Iterator[L1Solution]:
    """Use continuation, because the path of a complex problem is not piecewise linear."""
    continuation = LassoContinuation(problem)
    yield try_continuation(problem, continuation)
    yield continuation.run(problem.remaining_steps())
