"""Step lengths along a direction d, for an objective that is a quadratic plus a smoothed penalty.

A search takes only the change of slope from the penalty, and the slope itself from its `Line`, so
rounding error in a projected direction leads it nowhere.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._penalties import Penalty, Terms, to_factors
from csbench_plugins.solvers._scalars import dot


class Line(NamedTuple):
    """The points x + t d. At t = 0 the objective has this `slope`; `bend` is the quadratic's curvature."""

    x: np.ndarray
    d: np.ndarray
    slope: float
    bend: float


Search = Callable[[Penalty, Line], float]

#: The fixed-point search has settled when a round changes the step by less than this share.
_SETTLED = 1e-2
#: Fletcher's rho, sigma, tau and chi.
_DECREASE, _FLATTER, _NEAREST, _FARTHEST = 0.1, 0.1, 0.1, 9.0


@kernel
def _parabolas(x: np.ndarray, d: np.ndarray, groups: int) -> np.ndarray:
    """Rows a, b, c such that the groups of x + t d have squared lengths a + 2 t b + t^2 c, and a spare."""
    rows, size = np.empty((4, groups)), np.uint64(len(x) // groups)
    if size == 1:
        for i in range(groups):
            rows[0, i], rows[1, i], rows[2, i] = x[i] * x[i], x[i] * d[i], d[i] * d[i]
        return rows
    for i in range(groups):
        first, a, b, c = np.uint64(i) * size, 0.0, 0.0, 0.0
        for j in range(first, first + size):
            a, b, c = a + x[j] * x[j], b + x[j] * d[j], c + d[j] * d[j]
        rows[0, i], rows[1, i], rows[2, i] = a, b, c
    return rows


@kernel
def _penalty_at(t: float, terms: Terms, parabolas: np.ndarray) -> tuple[float, float, float]:
    """The penalty at x + t d (less a constant), its slope, and the curvature of its upper quadratic."""
    a, b, c, unweighted = parabolas[0], parabolas[1], parabolas[2], parabolas[3]
    weights, p, eps = terms.weights, terms.p, terms.eps
    for i in range(len(a)):
        unweighted[i] = abs(a[i] + t * (2 * b[i] + t * c[i]))
    to_factors(unweighted, p, eps, terms.lam)
    total = moment = slope = curvature = 0.0
    for i in range(len(a)):
        factor = weights[i] * unweighted[i]
        total += factor
        moment += factor * (a[i] + t * (2 * b[i] + t * c[i]))
        slope += factor * (b[i] + t * c[i])
        curvature += factor * c[i]
    return (moment + eps * eps * total) / p if p > 0 else -eps * eps * total, slope, curvature


@kernel
def _fixed_point(terms: Terms, line: Line, rounds: int) -> float:
    parabolas = _parabolas(line.x, line.d, len(terms.weights))
    penalty_slope, curvature = dot(terms.factors, parabolas[1]), dot(terms.factors, parabolas[2])
    data_slope, t = line.slope - penalty_slope, 0.0
    for done in range(1, rounds + 1):
        if not line.bend + curvature > 0:
            break
        change = -(data_slope + t * line.bend + penalty_slope) / (line.bend + curvature)
        t += change
        if done == rounds or abs(change) <= _SETTLED * abs(t):
            break
        _, penalty_slope, curvature = _penalty_at(t, terms, parabolas)
    return t


def fixed_point(rounds: int) -> Search:
    """Iterate t = G(t), the rearranged f'(t) = 0, from 0 (Pant 2012, Table 2.4).

    Each round minimises a quadratic that lies above the objective, so any number of rounds descends.
    The first needs no new evaluation of the penalty.
    """

    def first_round(penalty: Penalty, line: Line) -> float:
        curvature = line.bend + penalty.curvature(line.d)
        return -line.slope / curvature if curvature > 0 else 0.0

    def search(penalty: Penalty, line: Line) -> float:
        return _fixed_point(penalty.terms, _grouped(penalty, line), rounds)

    return first_round if rounds == 1 else search


@kernel
def _fletcher(terms: Terms, line: Line, rounds: int) -> float:
    parabolas = _parabolas(line.x, line.d, len(terms.weights))
    start, penalty_slope, _ = _penalty_at(0.0, terms, parabolas)
    data_slope = line.slope - penalty_slope
    low, low_value, low_slope = 0.0, start, line.slope
    high, t = math.inf, 1.0
    for _ in range(rounds):
        penalty_value, penalty_slope, _ = _penalty_at(t, terms, parabolas)
        value = penalty_value + t * (data_slope + t * line.bend / 2)
        slope = penalty_slope + data_slope + t * line.bend
        span = t - low
        if not value <= start + _DECREASE * t * line.slope:  # Too far: interpolate.
            share = span * low_slope / (2 * (low_value - value + span * low_slope))
            high, t = t, low + span * (min(share, 1 - _NEAREST) if share > _NEAREST else _NEAREST)
        elif slope < _FLATTER * line.slope:  # Still steep: extrapolate.
            ahead = slope / (low_slope - slope) if slope > low_slope else _FARTHEST
            low, low_value, low_slope = t, value, slope
            t += min(span * min(max(ahead, _NEAREST), _FARTHEST), (high - t) / 2)
        else:
            return t
    return low


def fletcher(rounds: int) -> Search:
    """Fletcher's inexact search (1987), from a first trial of 1, which suits quasi-Newton directions.

    It interpolates until the decrease is sufficient and extrapolates until the slope has flattened: by
    the largest factor where the slope has not risen, since the secant then points backwards.
    """

    def search(penalty: Penalty, line: Line) -> float:
        return _fletcher(penalty.terms, _grouped(penalty, line), rounds) if line.slope < 0 else 0.0

    return search


def _grouped(penalty: Penalty, line: Line) -> Line:
    x = penalty.grouped(line.x)
    return line if x is line.x else line._replace(x=x, d=penalty.grouped(line.d))
