"""Srinivasan's three relaxations of the l0 norm, and the descent on one as it narrows."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

import csbench
from csbench.toolkit import norm
from csbench_plugins.solvers._continuation import Callback
from csbench_plugins.solvers.reweighted._weighted import squares

Penalty = Literal["rational", "gaussian", "power"]
#: A search that has cut its step to this share has met rounding error.
LEAST_SHARE = 1e-6


class Point(NamedTuple):
    """x, with the penalty's value there and the weights that make its gradient `weights * x`."""

    x: np.ndarray
    value: float
    weights: np.ndarray


class Relaxation(NamedTuple):
    """A penalty of width s, times the constant that gives it the curvature of |x|^2 / 2 at zero.

    With u = |x|^2 / s^2 the penalties are u / (1 + u), 1 - exp(-u / 2) and (1 + u)^(p/2) - 1.
    """

    penalty: Penalty
    p: float

    def at(self, x: np.ndarray, s: float) -> Point:
        u = squares(x / s)
        if self.penalty == "gaussian":
            weights = np.exp(np.maximum(-0.5 * u, -200.0))
            total = len(x) - weights.sum()
        elif self.penalty == "rational":
            inverse = 1 / (1 + u)
            weights, total = inverse * inverse, u.dot(inverse) / 2
        else:
            u += 1
            weights = u ** (self.p / 2 - 1)
            total = (u.dot(weights) - len(x)) / self.p
        return Point(x, s * s * total, weights)


class Schedule(NamedTuple):
    """s runs from `first` to `last`, divided by `rho` after `steps` steps or one under s / `settled`.

    A step under `tol`, or `max_iterations` of them, end the descent sooner.
    """

    first: float
    last: float | None
    rho: float
    settled: float
    steps: int
    tol: float
    max_iterations: int


def descend(
    relaxation: Relaxation,
    x: np.ndarray,
    aim: Callable[[Point], tuple[np.ndarray, float]],
    schedule: Schedule,
    *,
    gamma: float,
    products: Callable[[int], int],
    callback: Callback | None,
) -> csbench.Recovery:
    """Backtrack along each direction from `aim`, which also gives the decrease asked of a whole step.

    `products` gives the products with A that have been spent after a number of iterations.
    """
    s, last = schedule.first, schedule.last or 1e-6 * schedule.first
    trace: dict[str, list[float]] = {"change": [], "s": [], "objective": [], "l1": []}
    point, iterations, stage_end = relaxation.at(x, s), 0, schedule.steps
    ended = fixed = False
    while not ended and iterations < schedule.max_iterations:
        direction, decrease = aim(point)
        before, point = point, _backtrack(relaxation, s, point, direction, decrease, gamma)
        step, iterations = norm(point.x - before.x), iterations + 1
        values = step / norm(point.x), s, float(point.value) / s**2, float(np.abs(point.x).sum())
        for curve, value in zip(trace.values(), values, strict=True):
            curve.append(value)
        if callback:
            callback(point.x, products=products(iterations))
        ended, settled = step < schedule.tol, step < s / schedule.settled
        # A step is also short where backtracking has stalled, but then its direction is long.
        fixed = (ended or settled) and norm(direction) < max(s, schedule.tol)
        if settled or iterations == stage_end:
            s, stage_end = s / schedule.rho, iterations + schedule.steps
            point, ended = relaxation.at(point.x, s), ended or s < last * (1 - 1e-9)
    return csbench.Recovery(
        point.x, iterations=iterations, products=products(iterations), converged=ended and fixed, trace=trace
    )


def _backtrack(
    relaxation: Relaxation, s: float, start: Point, direction: np.ndarray, decrease: float, gamma: float
) -> Point:
    """The first of the steps 1, gamma, gamma^2, ... that lowers the penalty by its share of `decrease`."""
    share = 1.0
    while share > LEAST_SHARE:
        point = relaxation.at(start.x + share * direction, s)
        if point.value <= start.value - share * decrease:
            return point
        share *= gamma
    return start
