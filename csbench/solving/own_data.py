"""Solvers on a user's own system, one right-hand side at a time. A failure is a result like any other."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from csbench.components.component import Component
from csbench.errors import InputError, Skip
from csbench.problems.examples import example
from csbench.problems.inputs import same_dtype
from csbench.problems.linear import adjoint, forward, norm, probe_vector
from csbench.problems.operators import as_operator, compose
from csbench.solving.probing import Failure, Subject, described, distance
from csbench.solving.solve import Prepared, settings_of
from csbench.solving.stopwatch import Stopwatch

#: Entries above this share of the largest count as nonzero.
NONZERO = 1e-4
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class OwnProblem:
    """Y = Phi Psi C, with one column for each right-hand side. Psi may be None, or any dictionary."""

    Phi: Any
    Psi: Any
    Y: np.ndarray
    shape: tuple[int, ...]

    @cached_property
    def A(self) -> Any:
        if self.Psi is None:
            return self.Phi
        if isinstance(self.Phi, np.ndarray) and isinstance(self.Psi, np.ndarray):
            return self.Phi @ self.Psi
        return compose(self.Phi, as_operator(self.Psi, "the basis"))

    def matrix_for(self, solver: Component) -> Any:
        return self.Phi if solver.domain == "signal" else self.A

    def signal_and_coefficients(
        self, solver: Component, x: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """A solver that answers with the signal has coefficients only in an orthonormal basis."""
        if self.Psi is None:
            return x, x
        Psi, x = same_dtype(self.Psi, x)
        if solver.domain != "signal":
            return forward(Psi)(x), x
        v = probe_vector(Psi.shape[1], Psi.dtype)
        orthonormal = Psi.shape[0] == len(v) and norm(adjoint(Psi)(forward(Psi)(v)) - v) < 1e-6
        return x, adjoint(Psi)(x) if orthonormal else None

    def residual(self, signal: np.ndarray, column: int) -> float:
        Phi, signal = same_dtype(self.Phi, signal)
        return distance(forward(Phi)(signal), self.Y[:, column])


@dataclass(frozen=True)
class Attempt:
    """`x` is the signal, or None if the solver failed or `skipped`; `remark` then says why."""

    x: np.ndarray | None
    coefficients: np.ndarray | None = None
    seconds: float = 0.0
    remark: str = ""
    skipped: bool = False

    @property
    def nonzeros(self) -> int:
        size = np.abs(next(each for each in (self.coefficients, self.x, [0]) if each is not None))
        return int(np.count_nonzero(size > NONZERO * size.max()))


def checked_settings(solver: Component, given: Mapping[str, Any], problem: OwnProblem) -> dict[str, Any]:
    """The settings, with the signal's shape. Bad or missing ones are refused before any solver runs."""
    if not (type(seed := given.get("rng", 0)) is int and seed >= 0):
        raise InputError(f"rng must be a seed, a whole number from 0, not {seed!r}")
    n = problem.matrix_for(solver).shape[1]
    settings = {"shape": problem.shape} if len(problem.shape) > 1 and n == problem.Phi.shape[1] else {}
    try:
        settings_of(solver, settings := settings | dict(given), n)
    except InputError as error:
        raise InputError(str(error).replace("; set ", "; add --set ")) from None
    return settings


def attempts(solver: Component, given: Mapping[str, Any], problem: OwnProblem) -> Iterator[Attempt]:
    count = problem.Y.shape[1]
    try:
        adapted, _, options = settings_of(solver, given, problem.matrix_for(solver).shape[1])
        A = problem.matrix_for(adapted)
        with _on_one_thread(), contextlib.redirect_stdout(sys.stderr):
            _warm_up(adapted, options, A, problem.Y)
            prepared = Prepared(solver, A, problem.Y, given)
    except (Exception, SystemExit) as error:
        yield from [_failure(error, solver)] * count
        return
    yield from (_attempt(prepared, column, problem) for column in range(count))


@contextlib.contextmanager
def _on_one_thread() -> Iterator[None]:
    """As in sweeps. The variables reach the libraries and the programs that have not been loaded yet."""
    before = dict(os.environ)
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    try:
        with threadpool_limits(1):
            yield
    finally:
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update({name: before[name] for name in _THREAD_VARIABLES if name in before})


def _warm_up(solver: Component, options: Mapping[str, Any], A: Any, Y: np.ndarray) -> None:
    """Get imports and compilation done, on a small problem of the same kind. A set-up would cost too much."""
    if solver.setup:
        return
    is_complex = solver.complex_data and "c" in (A.dtype.kind, Y.dtype.kind)
    operator = solver.matrix_free and not isinstance(A, np.ndarray)
    with (
        contextlib.suppress(Failure),
        contextlib.redirect_stdout(None),
        warnings.catch_warnings(action="ignore"),
    ):
        Subject(solver, options).call(example(solver, is_complex=is_complex), operator=operator)


def _attempt(prepared: Prepared, column: int, problem: OwnProblem) -> Attempt:
    try:
        with _on_one_thread(), contextlib.redirect_stdout(sys.stderr), Stopwatch() as watch:
            found = prepared.solve(column)
    except (Exception, SystemExit) as error:
        return _failure(error, prepared.solver)
    remarks = ["not converged"] * (found.converged is False)
    if prepared.setup_time is not None:
        remarks.append(f"after a set-up of {prepared.setup_time:.3g} s")
    return Attempt(*problem.signal_and_coefficients(prepared.solver, found.x), watch.wall, ", ".join(remarks))


def _failure(error: BaseException, solver: Component) -> Attempt:
    if isinstance(error, Skip):
        return Attempt(None, remark=f"skipped: {error}", skipped=True)
    return Attempt(None, remark=f"failed: {described(error, solver)}")


def inconsistency(A: Any, Y: np.ndarray) -> str | None:
    """Why no x fits Y exactly, if that is so and A is small enough to tell quickly."""
    if not isinstance(A, np.ndarray) or A.size * min(A.shape) > 1e9:
        return None
    X, _, rank, _ = np.linalg.lstsq(A, Y)
    least = [distance(A @ x, y) for x, y in zip(X.T, Y.T, strict=True)]
    if rank == len(A) or max(least) < 1e-8:
        return None
    return (
        f"A has rank {rank} but {len(A)} rows, and y lies outside its range, so no x fits exactly; "
        f"the least possible residual is {', '.join(f'{value:.2e}' for value in least[:20])}"
    )
