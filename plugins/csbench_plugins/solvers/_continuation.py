"""Continuation: minimise a smoothed objective again and again, each time less smoothed."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

import csbench
from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._directions import Direction
from csbench_plugins.solvers._line_search import Search
from csbench_plugins.solvers._objectives import Objective

#: Without `tol`, a stage ends at a step shorter than this share of its eps.
_SHORT_STEP = 1e-3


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


def minimize(
    objective: Objective, stages: Iterable[Stage], direction: Direction, search: Search, tol: float | None
) -> csbench.Recovery:
    """Run each stage from where the last one ended, to its number of steps or a step of at most `tol`.

    The trace holds each stage's relative change of x. The result has converged if its last step was
    short, by `tol` or beside eps.
    """
    x, penalty = objective.x, objective.penalty
    gradient, aim, advance = objective.gradient, objective.aim, objective.advance
    before, iterations, changes, converged = x.copy(), 0, [], True
    for eps, lam, steps in stages:
        penalty.begin_stage(x, eps, lam)
        short = _SHORT_STEP * eps if tol is None else tol
        t = length = 0.0
        for _ in range(steps):
            d, slope = direction(gradient(), t)
            t = search(penalty, x, d, slope, aim(d))
            length = math.sqrt(advance(t, d))
            iterations += 1
            if length <= short:
                break
        changes.append(catch_up(before, x))
        converged = length <= max(short, _SHORT_STEP * eps)
    products = objective.products if objective.dense else None  # An operator counts its own, set-up included.
    return csbench.Recovery(
        x, iterations=iterations, products=products, converged=converged, trace={"change": changes}
    )
