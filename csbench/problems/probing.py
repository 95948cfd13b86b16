"""Calling a solver that is not trusted to behave, and saying in a line what went wrong."""

import signal
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.problems.arrays import read_only
from csbench.problems.examples import Example, example
from csbench.problems.solve import BadAnswer, as_recovery

#: CPU seconds for one small problem, compilation included.
PATIENCE = 90.0


class Failure(Exception):
    """What a solver did wrong."""


@contextmanager
def _patience() -> Iterator[None]:
    """Break off an endless loop, where the platform can."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def give_up(*_: object) -> None:
        raise TimeoutError(f"no answer after {PATIENCE:g} s")

    previous = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


class Subject:
    """A solver under test. It gets copies, so that one fault does not spoil the other checks."""

    def __init__(self, solver: Component, values: Mapping[str, Any]) -> None:
        self.solver, self.values = solver, values
        self.easy = example(solver)
        self.first: Any = None
        self.needs_writable = ""
        self.changed: set[str] = set()

    def call(self, problem: Example, operator: bool = False, withhold: bool = False) -> Any:
        from csbench.problems.operators import as_operator

        hints = {
            k: v for k, v in problem.hints(self.solver).items() if k in self.solver.required or not withhold
        }
        copies = problem.A.copy(), problem.y.copy()
        A, y = copies if self.needs_writable else map(read_only, copies)
        try:
            with _patience():
                answer = self.solver.function(
                    as_operator(A, "A") if operator else A,
                    y,
                    **self.solver.solve_arguments(hints | dict(self.values)),
                )
        except (Exception, SystemExit) as error:
            raise Failure(described(error, self.solver)) from error
        inputs = ("A", A, problem.A), ("y", y, problem.y)
        self.changed |= {name for name, now, before in inputs if not np.array_equal(now, before)}
        return answer

    def solve(self, problem: Example, **how: bool) -> np.ndarray:
        return checked(self.call(problem, **how), problem)


def described(error: BaseException, solver: Component) -> str:
    """An error in one line, with the place in the solver's own file."""
    source = getattr(getattr(solver.function, "__code__", None), "co_filename", None)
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
