"""Step lengths along a direction d, for an objective that is a quadratic plus a smoothed penalty.

A search takes only the change of slope from the penalty, and the slope itself from its `Line`, so
rounding error in a projected direction leads it nowhere.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._penalties import Penalty, Terms, to_factors

#: The fixed-point search has settled when a round changes the step by less than this share.
_SETTLED = 1e-2
#: Fletcher's rho: a step must achieve this share of the decrease that the first slope promises.
_DECREASE = 0.1
#: Fletcher's sigma: at a step's end the slope must have flattened to this share of the first.
_FLATTER = 0.1
#: Fletcher's tau and chi: the least and the most by which a trial moves, in lengths of the last interval.
_NEAREST, _FARTHEST = 0.1, 9.0


class Line(NamedTuple):
    """The points x + t d. At t = 0 the objective has this `slope`; `bend` is the quadratic's curvature."""

    x: np.ndarray
    d: np.ndarray
    slope: float
    bend: float


Search = Callable[[Penalty, Line], float]


class _Profile(NamedTuple):
    """The objective as a function of t. The groups of x + t d have squared lengths xx + 2 t xd + t^2 dd."""

    terms: Terms
    xx: np.ndarray
    xd: np.ndarray
    dd: np.ndarray
    #: The quadratic's slope at t = 0, and its curvature.
    data_slope: float
    bend: float


class _Trial(NamedTuple):
    """The objective at t, less a constant. `curvature` is that of the parabola touching it from above."""

    t: float
    value: float
    slope: float
    curvature: float


def fixed_point(rounds: int) -> Search:
    """Iterate t = G(t), the rearranged f'(t) = 0, from 0 (Pant 2012, Table 2.4).

    Each round minimises a quadratic that lies above the objective, so any number of rounds descends.
    The first needs no new evaluation of the penalty.
    """

    def first_round(penalty: Penalty, line: Line) -> float:
        curvature = line.bend + penalty.curvature(line.d)
        return -line.slope / curvature if curvature > 0 else 0.0

    def search(penalty: Penalty, line: Line) -> float:
        return _fixed_point(*_numbers(penalty, line), rounds)

    return first_round if rounds == 1 else search


@kernel
def _fixed_point(of_penalty: tuple, of_line: tuple, rounds: int) -> float:
    terms, line = Terms(*of_penalty), Line(*of_line)
    profile = _profile(terms, line)
    t, slope, curvature = 0.0, line.slope, line.bend + dot(terms.factors, profile.dd)
    for done in range(1, rounds + 1):
        change = -slope / curvature if curvature > 0 else 0.0
        t += change
        if done == rounds or abs(change) <= _SETTLED * abs(t):
            break
        trial = _try(profile, t)
        slope, curvature = trial.slope, trial.curvature
    return t


def fletcher(rounds: int) -> Search:
    """Fletcher's inexact search (1987), from a first trial of 1, which suits quasi-Newton directions.

    It interpolates until the decrease is sufficient, and extrapolates until the slope has flattened.
    """

    def search(penalty: Penalty, line: Line) -> float:
        return _fletcher(*_numbers(penalty, line), rounds) if line.slope < 0 else 0.0

    return search


@kernel
def _fletcher(of_penalty: tuple, of_line: tuple, rounds: int) -> float:
    terms, line = Terms(*of_penalty), Line(*of_line)
    profile = _profile(terms, line)
    start = short = _try(profile, 0.0)
    t, too_far = 1.0, math.inf
    for _ in range(rounds):
        trial = _try(profile, t)
        if not trial.value <= start.value + _DECREASE * t * line.slope:
            too_far = t
            t = _interpolated(short, trial)
        elif trial.slope < _FLATTER * line.slope:
            t = min(_extrapolated(short, trial), (t + too_far) / 2)
            short = trial
        else:
            return t
    return short.t


@kernel
def _interpolated(near: _Trial, far: _Trial) -> float:
    """The lowest point of the parabola through both values and the nearer slope, kept from either end."""
    span = far.t - near.t
    share = span * near.slope / (2 * (near.value - far.value + span * near.slope))
    return near.t + span * (min(share, 1 - _NEAREST) if share > _NEAREST else _NEAREST)


@kernel
def _extrapolated(near: _Trial, far: _Trial) -> float:
    """Where the slopes' secant reaches zero. If the slope has not risen that lies behind, so go farthest."""
    spans = far.slope / (near.slope - far.slope) if far.slope > near.slope else _FARTHEST
    return far.t + (far.t - near.t) * min(max(spans, _NEAREST), _FARTHEST)


def _numbers(penalty: Penalty, line: Line) -> tuple[tuple, tuple]:
    """The penalty's `Terms`, and the `Line` that its groups follow, as plain tuples for a kernel."""
    x, d, slope, bend = line
    return tuple(penalty.terms), (penalty.grouped(x), penalty.grouped(d), slope, bend)


@kernel
def _profile(terms: Terms, line: Line) -> _Profile:
    x, d, groups = line.x, line.d, len(terms.weights)
    xx, xd, dd = _group_dots(x, x, groups), _group_dots(x, d, groups), _group_dots(d, d, groups)
    return _Profile(terms, xx, xd, dd, data_slope=line.slope - dot(terms.factors, xd), bend=line.bend)


@kernel
def _group_dots(u: np.ndarray, v: np.ndarray, groups: int) -> np.ndarray:
    if groups == len(u):
        return u * v
    dots, size = np.empty(groups), np.uint64(len(u) // groups)  # Unsigned indices skip the test for wrapping.
    for i in range(groups):
        first, total = np.uint64(i) * size, 0.0
        for j in range(first, first + size):
            total += u[j] * v[j]
        dots[i] = total
    return dots


@kernel
def _factors(terms: Terms, squares: np.ndarray) -> np.ndarray:
    """The penalty's factors, without weights, for groups of these squared lengths. It reuses the array."""
    to_factors(squares, terms.p, terms.eps, terms.lam)
    return squares


@kernel
def _try(profile: _Profile, t: float) -> _Trial:
    terms, xx, xd, dd, data_slope, bend = profile
    unweighted = _factors(terms, np.abs(xx + t * (2 * xd + t * dd)))
    total = moment = slope = curvature = 0.0
    for i in range(len(xx)):
        factor = terms.weights[i] * unweighted[i]
        total += factor
        moment += factor * (xx[i] + t * (2 * xd[i] + t * dd[i]))
        slope += factor * (xd[i] + t * dd[i])
        curvature += factor * dd[i]
    # Each term of either penalty is a simple multiple of its factor, so the value needs no further power.
    penalty = (moment + terms.eps**2 * total) / terms.p if terms.p > 0 else -(terms.eps**2) * total
    data = t * (data_slope + t * bend / 2)
    return _Trial(t, penalty + data, slope + data_slope + t * bend, curvature + bend)
