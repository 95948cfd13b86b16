"""Step lengths along a direction d, for an objective that is a quadratic plus a smoothed penalty.

A search is told the objective's `slope` along d and the quadratic's second derivative `bend`. It takes
only the change of slope from the penalty, so rounding error in a projected direction leads it nowhere.
"""

import math
from collections.abc import Callable

import numpy as np

from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._penalties import Penalty, to_factors

#: (penalty, x, d, slope, bend) -> step length
Search = Callable[[Penalty, np.ndarray, np.ndarray, float, float], float]

#: The fixed-point search has settled when a round changes the step by less than this share.
_SETTLED = 1e-2
#: Fletcher's rho, sigma, tau and chi.
_DECREASE, _FLATTER, _NEAREST, _FARTHEST = 0.1, 0.1, 0.1, 9.0


@kernel
def _line(x: np.ndarray, d: np.ndarray, groups: int) -> np.ndarray:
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
def _probe(
    rows: np.ndarray, weights: np.ndarray, p: float, eps: float, lam: float, t: float
) -> tuple[float, float, float]:
    """The penalty at x + t d (less a constant), its slope, and the curvature of its upper quadratic."""
    a, b, c, work = rows[0], rows[1], rows[2], rows[3]
    for i in range(len(work)):
        work[i] = abs(a[i] + t * (2 * b[i] + t * c[i]))
    to_factors(work, p, eps, lam)
    total = moment = slope = curvature = 0.0
    for i in range(len(work)):
        factor = weights[i] * work[i]
        total += factor
        moment += factor * (a[i] + t * (2 * b[i] + t * c[i]))
        slope += factor * (b[i] + t * c[i])
        curvature += factor * c[i]
    return (moment + eps * eps * total) / p if p > 0 else -eps * eps * total, slope, curvature


@kernel
def _fixed_point(
    x: np.ndarray,
    d: np.ndarray,
    weights: np.ndarray,
    factors: np.ndarray,
    p: float,
    eps: float,
    lam: float,
    slope: float,
    bend: float,
    rounds: int,
) -> float:
    rows, own, curvature = _line(x, d, len(weights)), 0.0, 0.0
    for i in range(len(factors)):
        own += factors[i] * rows[1, i]
        curvature += factors[i] * rows[2, i]
    rest, t = slope - own, 0.0
    for done in range(1, rounds + 1):
        if not bend + curvature > 0:
            break
        change = -slope / (bend + curvature)
        t += change
        if done == rounds or abs(change) <= _SETTLED * abs(t):
            break
        _, own, curvature = _probe(rows, weights, p, eps, lam, t)
        slope = rest + t * bend + own
    return t


def fixed_point(rounds: int) -> Search:
    """Iterate t = G(t), the rearranged f'(t) = 0, from 0 (Pant 2012, Table 2.4).

    Each round minimises a quadratic that lies above the objective, so any number of rounds descends.
    The first needs no new evaluation of the penalty.
    """

    def first_round(penalty: Penalty, x: np.ndarray, d: np.ndarray, slope: float, bend: float) -> float:
        curvature = bend + penalty.curvature(d)
        return -slope / curvature if curvature > 0 else 0.0

    def search(penalty: Penalty, x: np.ndarray, d: np.ndarray, slope: float, bend: float) -> float:
        x, d, p, eps, lam = penalty.grouped(x), penalty.grouped(d), penalty.p, penalty.eps, penalty.lam
        return _fixed_point(x, d, penalty.weights, penalty.factors, p, eps, lam, slope, bend, rounds)

    return first_round if rounds == 1 else search


@kernel
def _fletcher(
    x: np.ndarray,
    d: np.ndarray,
    weights: np.ndarray,
    p: float,
    eps: float,
    lam: float,
    slope: float,
    bend: float,
    rounds: int,
) -> float:
    rows = _line(x, d, len(weights))
    start, own, _ = _probe(rows, weights, p, eps, lam, 0.0)
    rest, high, t = slope - own, math.inf, 1.0
    low, low_value, low_slope = 0.0, start, slope
    for _ in range(rounds):
        value, own, _ = _probe(rows, weights, p, eps, lam, t)
        value, here, span = value + t * (rest + t * bend / 2), own + rest + t * bend, t - low
        if not value <= start + _DECREASE * t * slope:
            share = span * low_slope / (2 * (low_value - value + span * low_slope))
            high, t = t, low + span * (min(share, 1 - _NEAREST) if share > _NEAREST else _NEAREST)
        elif here < _FLATTER * slope:
            ahead = here / (low_slope - here) if here > low_slope else _FARTHEST
            low, low_value, low_slope = t, value, here
            t += min(span * min(max(ahead, _NEAREST), _FARTHEST), (high - t) / 2)
        else:
            return t
    return low


def fletcher(rounds: int) -> Search:
    """Fletcher's inexact search (1987), from a first trial of 1, which suits quasi-Newton directions.

    It interpolates until the decrease is sufficient and extrapolates until the slope has flattened: by
    the largest factor where the slope has not risen, since the secant then points backwards.
    """

    def search(penalty: Penalty, x: np.ndarray, d: np.ndarray, slope: float, bend: float) -> float:
        x, d, p, eps, lam = penalty.grouped(x), penalty.grouped(d), penalty.p, penalty.eps, penalty.lam
        return _fletcher(x, d, penalty.weights, p, eps, lam, slope, bend, rounds) if slope < 0 else 0.0

    return search


@kernel
def _clipped_curvature(
    x: np.ndarray, d: np.ndarray, factors: np.ndarray, p: float, eps: float, least: float
) -> float:
    total = 0.0
    for i in range(len(x)):
        square = x[i] * x[i]
        second = factors[i] * ((p - 1) * square + eps * eps) / (square + eps * eps)
        total += (second if second > least else least) * d[i] * d[i]
    return total


def newton(floor: float) -> Search:
    """One Newton step, for a power of single entries whose second derivatives are raised to `floor`."""

    def search(penalty: Penalty, x: np.ndarray, d: np.ndarray, slope: float, bend: float) -> float:
        curvature = bend + _clipped_curvature(
            x, d, penalty.factors, penalty.p, penalty.eps, penalty.lam * floor
        )
        return -slope / curvature if curvature > 0 else 0.0

    return search
