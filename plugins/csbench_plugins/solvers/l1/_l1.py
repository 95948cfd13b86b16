"""Basis pursuit and the lasso by the best methods that the problem allows, until one proves its answer."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, entries, norm, orthonormalize, spectral_norm, truncated_svd
from csbench_plugins.solvers._data_constraint import attainable_constraint
from csbench_plugins.solvers.l1._log import Callback, Log
from csbench_plugins.solvers.l1._newton import active_set
from csbench_plugins.solvers.l1._path import OperatorPath, follow_matrix
from csbench_plugins.solvers.l1._penalty import Weights, penalized
from csbench_plugins.solvers.l1._primal_dual import primal_dual
from csbench_plugins.solvers.l1._simplex import simplex
from csbench_plugins.solvers.l1._staged import Stages
from csbench_plugins.solvers.l1._task import Attempt, Task

TOL = 1e-7

#: The default limit on iterations falls with n, so that a large image takes seconds rather than minutes.
_BUDGET, _FEWEST, _MOST = 2**27, 1000, 10_000
#: The stages give way to the next method after so many steps in all, or in one stage; sooner if it is cheap.
_TRIAL, _SHORT_TRIAL = (1000, 300), (400, 60)
#: An operator is written out, if need be, up to this many entries; at once if it has so few rows too.
_SMALL_OPERATOR, _FEW_ROWS = 2**22, 256


def least_l1(
    A: Any,
    y: np.ndarray,
    radius: float = 0.0,
    *,
    lam: float = 0.0,
    weights: Weights | None = None,
    nonnegative: bool = False,
    tol: float = TOL,
    limit: int | None = None,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """The lasso's minimiser at `lam`, or else the x of least penalty within `radius` of the data.

    If no x lies within the radius, it is the one of least penalty among those of least residual.
    """
    log = Log(A, callback)
    A, y, penalty = penalized(A, y, weights, nonnegative)
    if (length := norm(y)) <= radius:
        return log.recovery(np.zeros(A.shape[1], y.dtype), True)
    log.unit = length
    task = Task(A, y / length, penalty, log, tol, radius / length, lam / length)
    for found in _attempts(task, limit):
        if found.optimal:
            break
    return log.recovery(found.x.clip(0) if nonnegative else found.x, found.optimal)


def _attempts(task: Task, limit: int | None) -> Iterator[Attempt]:
    """The methods' answers in turn, the cheapest first."""
    if task.y.dtype.kind == "c" or (task.lam and getattr(task.A, "sparse", None) is not None):
        path = None
    elif isinstance(task.A, np.ndarray):
        yield from _on_real_matrix(task, limit)
        return
    else:  # A few columns often explain y, however coherent they are.
        yield from _in_orthogonal_basis(task)
        path = OperatorPath(task)
        yield path.follow(_left(task, limit), while_gaining=True)
    m, n = task.A.shape
    small = task.y.dtype.kind != "c" and m * n <= _SMALL_OPERATOR
    if not (small and m <= _FEW_ROWS):
        stages = Stages(task)
        steps, patience = _SHORT_TRIAL if m * n <= _SMALL_OPERATOR else _TRIAL
        yield (start := stages.run(min(_left(task, limit), steps), patience))
        if path:
            yield path.follow(min(_left(task, limit), m // 4) if small else _left(task, limit))
    if small:
        yield from _on_real_matrix(replace(task, A=entries(task.A)), limit)
    elif task.lam:
        yield stages.run(_left(task, limit))
    elif isinstance(task.A, np.ndarray):
        yield _on_orthogonal_rows(task, limit)
    else:
        yield primal_dual(task, spectral_norm(task.A), _left(task, limit), start)


def _left(task: Task, limit: int | None) -> int:
    """The steps that the next method may take: what is left of a given limit, or else a whole default."""
    if limit is None:
        return min(max(_BUDGET // task.A.shape[1], _FEWEST), _MOST)
    return limit - task.log.steps


def _in_orthogonal_basis(task: Task) -> Iterator[Attempt]:
    """If A is a multiple of an orthogonal matrix, the one x that fits y exactly is a multiple of A'y."""
    A, y = task.A, task.y
    if A.shape[0] == A.shape[1] and not (task.lam or task.radius or task.penalty.nonnegative):
        x = A.rmatvec(y)
        if x.any() and norm(y - A.matvec(x := x / norm(x) ** 2)) <= task.tol:
            task.log.step(0.0, x.view)
            yield task.judged(x, A.matvec(task.penalty.weights * np.sign(x)))


def _on_real_matrix(task: Task, limit: int | None) -> Iterator[Attempt]:
    """The exact methods end by themselves, so the limit governs only what follows them."""
    if task.lam:
        yield active_set(task)
    yield follow_matrix(task)
    limit = limit and limit + task.log.steps
    yield Stages(task).run(_left(task, limit)) if task.lam else _on_orthogonal_rows(task, limit)


def _on_orthogonal_rows(task: Task, limit: int | None) -> Attempt:
    """For a dense A: the simplex method for a linear program; else primal-dual steps, on orthogonal rows."""
    A, y = task.A, task.y
    fitted, radius = attainable_constraint(A, y, task.radius)
    length = norm(fitted)
    if length <= max(radius, 1e-14):
        return Attempt(np.zeros(A.shape[1], y.dtype), y, True)
    if radius:
        U, s, Vh = truncated_svd(A)
        gains = np.maximum(s, s[0] * radius / length)  # Weaker directions hold only noise.
        rotated = replace(task, A=s[:, None] * Vh, y=adjoint(U)(y), radius=radius)
        return primal_dual(rotated, gains, _left(task, limit))
    if y.dtype.kind != "c" and (solved := simplex(A, fitted, task.penalty)).converged:
        task.log.step(norm(y - A @ solved.x), lambda: solved.x)
        return Attempt(solved.x, y, True)
    Q, z = orthonormalize(A, y)
    found = primal_dual(replace(task, A=Q, y=z, radius=0.0), 1.0, _left(task, limit))
    # If A is nearly singular, a fit to the orthonormal rows can be a poor one to A's own.
    return found._replace(optimal=found.optimal and norm(A @ found.x - fitted) <= 100 * task.tol * length)
