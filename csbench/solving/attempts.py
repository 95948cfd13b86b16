"""Time solvers on a user's own data, for the command `csbench solve`.

Unlike the function `csbench.solve`, the command compares several solvers. So each gets a warm-up and one
thread, and a solver's failure is a result like any other.
"""

import contextlib
import functools
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from csbench.components.component import Component
from csbench.components.options import validate
from csbench.components.registry import Registry
from csbench.errors import InputError, Skip
from csbench.problems.linear import norm, probe_vector
from csbench.problems.problem import Problem
from csbench.solving.call import SolverCall
from csbench.solving.configuration import ConfiguredSolver, MissingHint, configure_from_keywords
from csbench.solving.failures import describe_error, time_limit
from csbench.solving.global_generators import global_seed, restored_generators
from csbench.solving.libraries import THREAD_VARIABLES, SolverSettings, limit_library_threads
from csbench.solving.preparations import MAX_TIMINGS, Retiming
from csbench.solving.solve import setup_call_for_data
from csbench.solving.states import SetupState
from csbench.solving.warm_up import warm_up

#: An entry counts as nonzero if it is above this share of the largest.
_NONZERO_SHARE = 1e-4

#: A warm-up, with its compilation, is broken off after this many seconds.
_WARM_UP_SECONDS = 90.0

#: Numba refuses a change of its variable once it has started its threads.
_THREAD_VARIABLES = tuple(name for name in THREAD_VARIABLES if name != "NUMBA_NUM_THREADS")


@dataclass(frozen=True)
class Attempt:
    """What came of one solver on one column of y.

    Attributes
    ----------
    signal
        The recovered signal, flat. None if the solver failed or skipped the problem.
    coefficients
        Its coefficients in the basis. None also if they cannot be found from the signal.
    seconds
        The wall time of the solve.
    remark
        Why there is no answer, or else what the user should know about it.
    skipped
        Whether the solver cannot take the problem.
    """

    signal: np.ndarray | None
    coefficients: np.ndarray | None = None
    seconds: float = 0.0
    remark: str = ""
    skipped: bool = False

    @property
    def nonzeros(self) -> int:
        """The number of coefficients, or else of the signal's entries, that are not negligible."""
        values = self.signal if self.coefficients is None else self.coefficients
        if values is None:
            return 0
        magnitudes = np.abs(values)
        return int(np.count_nonzero(magnitudes > _NONZERO_SHARE * magnitudes.max()))


def configure_from_flags(
    solver: Component, settings: Mapping[str, Any], problem: Problem, registry: Registry
) -> ConfiguredSolver:
    """Configure a solver from the values of `--set`.

    A solver whose unknowns form an image is told its shape.
    """
    seed = settings.get("rng", 0)
    if type(seed) is not int or seed < 0:
        raise InputError(f"rng must be a seed, a whole number from 0, not {seed!r}")

    options = {name: value for name, value in settings.items() if name not in solver.input_names}
    domain = solver.adapted(validate(solver, options)).domain
    n = problem.matrix(domain).shape[1]
    if len(problem.shape) > 1 and n == problem.Phi.shape[1]:
        settings = {"shape": problem.shape, **settings}
    try:
        return configure_from_keywords(solver, settings, n, registry)
    except MissingHint as missing:
        raise InputError(
            f"solver {solver.name!r} must be told {missing.name}; add --set {missing.name}=..."
        ) from None


def attempt_each_column(solver: ConfiguredSolver, problem: Problem) -> Iterator[Attempt]:
    """Solve the problem of each column of y, and yield each result as soon as it is known."""
    columns = range(problem.snapshots or 1)
    state = None
    setup_seconds = None
    retiming = Retiming()
    _solver_settings().switch_to(solver.component.name)
    try:
        with _like_a_study():
            if solver.component.setup:
                setup = setup_call_for_data(solver, problem)
                setup.seed = global_seed("set-up")
                state = setup.run()
                setup_seconds = setup.stopwatch.cpu
            else:
                _warm_up_quietly(SolverCall(solver, problem.snapshot(0)))
    except (Exception, SystemExit) as error:
        for _ in columns:
            yield _failed_attempt(error, solver.component)
        return

    for column in columns:
        yield _attempt(solver, problem.snapshot(column), state, setup_seconds, retiming)


@functools.cache
def _solver_settings() -> SolverSettings:
    return SolverSettings()


def _warm_up_quietly(call: SolverCall) -> None:
    with (
        contextlib.suppress(SystemExit),
        contextlib.redirect_stdout(None),
        warnings.catch_warnings(action="ignore"),
        time_limit(_WARM_UP_SECONDS, call.solver.component),
    ):
        warm_up(call)


def _attempt(
    solver: ConfiguredSolver,
    problem: Problem,
    state: SetupState | None,
    setup_seconds: float | None,
    retiming: Retiming,
) -> Attempt:
    try:
        for timing in range(1, MAX_TIMINGS + 1):
            with _like_a_study():
                call = SolverCall(solver, problem, state)
                call.seed = global_seed("solve")
                retiming.before_call()
                recovery = call.run()
                if not retiming.after_call(call.A.shape, timing):
                    break
    except (Exception, SystemExit) as error:
        return _failed_attempt(error, solver.component)

    remarks = []
    if recovery.converged is False:
        remarks.append("not converged")
    if setup_seconds is not None:
        remarks.append(f"after a set-up of {setup_seconds:.3g} s")

    coefficients: np.ndarray | None
    if solver.component.domain == "signal":
        signal = recovery.x
        coefficients = problem.to_coefficients(signal) if _has_orthonormal_basis(problem) else None
    else:
        signal = problem.to_signal(recovery.x)
        coefficients = recovery.x
    return Attempt(signal, coefficients, call.stopwatch.wall, ", ".join(remarks))


def _failed_attempt(error: BaseException, solver: Component) -> Attempt:
    if isinstance(error, Skip):
        return Attempt(None, remark=f"skipped: {error}", skipped=True)
    return Attempt(None, remark=f"failed: {describe_error(error, solver)}")


def _has_orthonormal_basis(problem: Problem) -> bool:
    """Say whether a signal determines its coefficients. A user's basis may be any dictionary."""
    if problem.basis is None:
        return True
    rows, columns = problem.basis.shape
    x = probe_vector(columns, problem.basis.dtype)
    return rows == columns and norm(problem.to_coefficients(problem.to_signal(x)) - x) < 1e-6


@contextlib.contextmanager
def _like_a_study() -> Iterator[None]:
    """Give a solver one thread, and keep what it prints out of the results on standard output."""
    # The variables reach the libraries and the programs that have not been loaded yet.
    previous_values = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    try:
        limit_library_threads()
        with threadpool_limits(1), restored_generators(), contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(previous_values)
