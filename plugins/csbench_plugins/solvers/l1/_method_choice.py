"""What `bp` and `lasso` share in choosing among their methods.

Each of them lists its methods in a generator, from the cheapest to the most robust. This module takes
solutions from that generator until one is certified, so the later methods usually never run.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import entries, norm
from csbench_plugins.solvers.l1._continuation import LassoContinuation
from csbench_plugins.solvers.l1._homotopy_operator import OperatorHomotopy
from csbench_plugins.solvers.l1._iteration_log import IterationLog
from csbench_plugins.solvers.l1._penalty import PenalizedSystem
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution

#: An operator with at most this many entries is small: it may be written out as a matrix if need be.
_MAX_SMALL_ENTRIES = 2**22
#: If a small operator has at most this many rows, it is written out without a trial of continuation.
_MAX_TINY_ROWS = 256

#: A trial of continuation ends after this many steps in all, or this many in one stage.
_TRIAL_STEPS = 1000
_TRIAL_STAGE_STEPS = 300
#: The same for a small A, for which the next method is cheap.
_SHORT_TRIAL_STEPS = 400
_SHORT_TRIAL_STAGE_STEPS = 60


def solve_by_first_certified(
    methods: Callable[[L1Problem], Iterator[L1Solution]],
    system: PenalizedSystem,
    log: IterationLog,
    *,
    radius: float = 0.0,
    lam: float = 0.0,
    tol: float,
    max_iterations: int | None,
) -> csbench.Recovery:
    """Scale y to unit length, and return the first certified solution of `methods`, or else their last."""
    A, y, penalty = system
    y_norm = norm(y)
    if y_norm <= radius:
        return log.recovery(np.zeros(A.shape[1], y.dtype), converged=True, method="zero")

    log.y_scale = y_norm
    problem = L1Problem(A, y / y_norm, penalty, log, tol, radius / y_norm, lam / y_norm, max_iterations)
    for solution in methods(problem):
        if solution.is_optimal:
            break
    x = solution.x.clip(0) if penalty.nonnegative else solution.x
    return log.recovery(x, solution.is_optimal, solution.method)


def is_small(A: Any) -> bool:
    """Return whether an operator may be written out as a matrix."""
    m, n = A.shape
    return m * n <= _MAX_SMALL_ENTRIES


def is_tiny(A: Any) -> bool:
    """Return whether writing an operator out costs less than a trial of continuation would."""
    return is_small(A) and A.shape[0] <= _MAX_TINY_ROWS


def written_out(problem: L1Problem) -> L1Problem:
    """Return the same problem with its operator written out as a matrix, which takes m products."""
    return replace(problem, A=entries(problem.A))


def try_continuation(problem: L1Problem, continuation: LassoContinuation) -> L1Solution:
    """Run continuation for a limited time. It either succeeds quickly or is likely to be very slow."""
    if is_small(problem.A):
        return continuation.run(min(problem.remaining_steps(), _SHORT_TRIAL_STEPS), _SHORT_TRIAL_STAGE_STEPS)
    return continuation.run(min(problem.remaining_steps(), _TRIAL_STEPS), _TRIAL_STAGE_STEPS)


def resume_homotopy(problem: L1Problem, homotopy: OperatorHomotopy) -> L1Solution:
    """Follow the path further. If the operator is small, spend less than writing it out would cost."""
    max_steps = problem.remaining_steps()
    if is_small(problem.A):
        m = problem.A.shape[0]
        max_steps = min(max_steps, m // 4)  # A step takes two products, and writing out takes m.
    return homotopy.follow(max_steps)
