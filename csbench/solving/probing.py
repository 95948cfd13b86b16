"""Calling a solver that is not trusted to behave, and saying in a line what went wrong."""

import itertools
import signal
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.problems.arrays import read_only
from csbench.problems.examples import Example, Examples, example, pairs_from
from csbench.solving.solve import BadAnswer, as_recovery

#: CPU seconds for one small problem, compilation included, and for a set-up.
PATIENCE, SETUP_PATIENCE = 90.0, 600.0


class Failure(Exception):
    """What a solver did wrong."""


@contextmanager
def _patience(seconds: float, by_wall: bool) -> Iterator[None]:
    """Break off an endless loop, where the platform can. Another program's costs this one no CPU time."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def give_up(*_: object) -> None:
        raise TimeoutError(f"no answer after {seconds:g} s")

    timer, alarm = (
        (signal.ITIMER_REAL, signal.SIGALRM) if by_wall else (signal.ITIMER_VIRTUAL, signal.SIGVTALRM)
    )
    handler, before = signal.signal(alarm, give_up), signal.setitimer(timer, seconds)
    try:
        yield
    finally:
        signal.setitimer(timer, *before)
        signal.signal(alarm, handler)


class Subject:
    """A solver under test. It gets copies, so that one fault does not spoil the other checks."""

    def __init__(
        self, solver: Component, values: Mapping[str, Any], A: np.ndarray | None = None, k: int | None = None
    ) -> None:
        self.solver, self.values, self._matrix, self._k = solver.adapted(values), values, A, k
        self.easy = self.problem()
        self.first: Any = None
        self.needs_writable = ""
        self.changed: set[str] = set()
        self._states: dict[object, Any] = {}

    def problem(self, seed: int = 0, is_complex: bool = False) -> Example:
        """An easy problem. With a set-up, all seeds share a matrix, so that it need not run for each."""
        A = self._matrix
        if A is None and self.solver.setup:
            A = example(self.solver, 0, is_complex).A
        return example(self.solver, seed, is_complex, A, self._k)

    def call(
        self, problem: Example, operator: bool = False, withhold: bool = False, callback: Any = None
    ) -> Any:
        from csbench.problems.operators import as_operator

        def values() -> dict[str, Any]:
            hints = problem.hints(solver).items()
            return {k: v for k, v in hints if k in solver.required or not withhold} | dict(self.values)

        solver, copies = self.solver, (problem.A.copy(), problem.y.copy())
        A, y = copies if self.needs_writable else map(read_only, copies)
        handed = as_operator(A, "A") if operator else A
        key = solver.setup and (problem.A.tobytes(), operator, tuple(solver.setup_arguments(values())))
        if solver.setup and key not in self._states:
            keywords = solver.setup_arguments(values(), self._examples(problem.A))
            self._states[key] = self._guarded(
                SETUP_PATIENCE, "in its set-up: ", solver.setup, handed, **keywords
            )
        keywords = solver.solve_arguments(values(), self._states.get(key), callback)
        answer = self._guarded(PATIENCE, "", solver.function, handed, y, **keywords)
        inputs = ("A", A, problem.A), ("y", y, problem.y)
        self.changed |= {name for name, now, before in inputs if not np.array_equal(now, before)}
        return answer

    def solve(self, problem: Example, **how: Any) -> np.ndarray:
        return checked(self.call(problem, **how), problem)

    def _guarded(self, seconds: float, stage: str, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        try:
            with _patience(seconds, by_wall=self.solver.runtime is not None):
                return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise Failure(stage + described(error, self.solver)) from error

    def _examples(self, A: np.ndarray) -> Examples:
        seeds = itertools.count(100)  # Those of the checks lie below.

        def draw() -> tuple[np.ndarray, np.ndarray]:
            drawn = example(self.solver, next(seeds), A=A, k=self._k)
            return drawn.x, drawn.y

        return pairs_from(draw)


def described(error: BaseException, solver: Component) -> str:
    """An error in one line, with the place in the solver's own file."""
    source = getattr(getattr(solver.function, "__code__", None), "co_filename", None)
    if solver.runtime:  # The place that matters is in the other program, whose message names it.
        source = None
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source]
    return f"{type(error).__name__}: {error}" + (f" (line {frames[-1].lineno} of {source})" if frames else "")


def checked(answer: Any, problem: Example) -> np.ndarray:
    try:
        return as_recovery(answer, problem.A).x.copy()
    except BadAnswer as error:
        raise Failure(str(error)) from None


def distance(x: np.ndarray, reference: np.ndarray) -> float:
    """Relative to the reference, unless that is zero."""
    return float(np.linalg.norm(x - reference) / (np.linalg.norm(reference) or 1.0))
