"""Srinivasan's three relaxations of the l0 norm, and the record of a descent on one."""

from typing import Literal, NamedTuple

import numpy as np

import csbench
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers.reweighted._weighted import squares

Penalty = Literal["rational", "gaussian", "power"]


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


class History:
    """The trace that `ialz` and `pgd` share, so that their curves can be laid over each other."""

    def __init__(self) -> None:
        self.curves: dict[str, list[float]] = {"change": [], "s": [], "objective": [], "l1": []}

    def __len__(self) -> int:
        return len(self.curves["s"])

    def add(self, before: Point, after: Point, s: float) -> float:
        """Record one iteration, and return the length of its step."""
        step = norm(after.x - before.x)
        values = step / norm(after.x), s, float(after.value) / s**2, float(np.abs(after.x).sum())
        for curve, value in zip(self.curves.values(), values, strict=True):
            curve.append(value)
        return step

    def recovery(self, x: np.ndarray, products: int, converged: bool) -> csbench.Recovery:
        return csbench.Recovery(
            x, iterations=len(self), products=products, converged=converged, trace=self.curves
        )
