"""Continuation: minimise a smoothed objective again and again, each time less smoothed."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

import csbench
from csbench.toolkit import kernel
from csbench_plugins.solvers._directions import Direction
from csbench_plugins.solvers._line_search import Line, Search
from csbench_plugins.solvers._objectives import Objective

#: Without `tol`, a stage ends at a step shorter than this share of its eps.
_SHORT_STEP = 1e-3
#: A gradient counts as level if it is under this share of the pull that the penalty has on an entry of eps.
_LEVEL = 0.05

Callback = Callable[..., object]


class Stage(NamedTuple):
    eps: float
    lam: float
    steps: int


def geometric(first: float, last: float, count: int) -> list[float]:
    """`count` values from `first` to `last` in a constant ratio; `last` alone if there is room for one."""
    return [float(last * (first / last) ** (left / max(count - 1, 1))) for left in reversed(range(count))]


def shrinking(first: float, last: float, factor: float) -> Iterator[float]:
    """first, first * factor, ..., to the first value that is at most `last`."""
    value = float(first)
    while value > last:
        yield value
        value *= factor
    yield value


def growing(steps: int, count: int) -> list[int]:
    """Steps for stages t = 1, 2, ...: L_t + 1, with L_t = steps + t/4 rounded half up (Pant 2012)."""
    return [steps + (t + 2) // 4 + 1 for t in range(1, count + 1)]


@kernel
def catch_up(before: np.ndarray, x: np.ndarray) -> float:
    """Copy x into `before`. Returns how far that moved it, relative to its length; from zero, 1."""
    change = size = 0.0
    for i in range(len(x)):
        old, move = before[i], x[i] - before[i]
        change += move.real**2 + move.imag**2
        size += old.real**2 + old.imag**2
        before[i] = x[i]
    return math.sqrt(change / size) if size else 1.0 * (change > 0)


class Descent:
    """The books of a continuation: it begins stages, takes steps, and says how they ended.

    The trace holds each stage's relative change of x.
    """

    def __init__(self, objective: Objective, tol: float | None, callback: Callback | None) -> None:
        self.objective, self._tol, self._callback = objective, tol, callback
        self._iterations, self._changes = 0, list[float]()
        self._short = self._length = 0.0

    def stages(self, schedule: Iterable[Stage]) -> Iterator[Stage]:
        """Each stage in turn, with the penalty set for it."""
        x = self.objective.x
        before = x.copy()
        for stage in schedule:
            self.objective.penalty.begin_stage(x, stage.eps, stage.lam)
            self._short = _SHORT_STEP * stage.eps if self._tol is None else self._tol
            yield stage
            self._changes.append(catch_up(before, x))

    def step(self, t: float, d: np.ndarray) -> bool:
        """Move x by t d. Returns whether that was short enough to end the stage."""
        self._length = math.sqrt(self.objective.advance(t, d))
        self._iterations += 1
        if self._callback:
            self._callback(self.objective.x.copy(), products=self._products())
        return self._length <= self._short

    def _products(self) -> int | None:
        return self.objective.products if self.objective.dense else None  # An operator counts its own.

    def recovery(self) -> csbench.Recovery:
        """It has converged if the last step was short because the gradient was, and not by a stall."""
        objective, terms = self.objective, self.objective.penalty.terms
        level = np.abs(objective.g).max() <= _LEVEL * terms.eps * terms.factors.max()
        return csbench.Recovery(
            objective.x,
            iterations=self._iterations,
            products=self._products(),
            converged=bool(self._length <= self._short and level),
            trace={"change": self._changes},
        )


def minimize(
    descent: Descent, schedule: Iterable[Stage], direction: Direction, search: Search
) -> csbench.Recovery:
    """Run each stage from where the last one ended, to its number of steps or a short one."""
    objective = descent.objective
    for stage in descent.stages(schedule):
        t = 0.0
        for _ in range(stage.steps):
            d, slope = direction(objective.gradient(), t)
            t = search(objective.penalty, Line(objective.x, d, slope, objective.aim(d)))
            if descent.step(t, d):
                break
    return descent.recovery()
