"""Line searches for the continuation solvers. Each chooses a step size alpha for the step x + alpha d.

Below, f(alpha) is the objective at x + alpha d. The module `_line_function` evaluates it.
"""

import math
from dataclasses import dataclass

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._line_function import LinePoint, evaluate_line, make_line_function
from csbench_plugins.solvers._penalties import SmoothedPenalty

#: The fixed-point search ends when a round changes alpha by no more than this fraction.
_FIXED_POINT_TOL = 1e-2
#: Fletcher's rho: a step must achieve this fraction of the decrease that the slope at alpha = 0 predicts.
_SUFFICIENT_DECREASE = 0.1
#: Fletcher's sigma: at the end of a step, the slope must have flattened to this fraction of its first value.
_SUFFICIENT_FLATTENING = 0.1
#: Fletcher's tau: a new trial stays this many lengths of the last interval away from the ends of it.
_MIN_MOVE = 0.1
#: Fletcher's chi: an extrapolation goes at most this many lengths of the last interval beyond it.
_MAX_MOVE = 9.0


@dataclass(slots=True)
class SearchLine:
    """The line x + alpha d along which a step is to be taken.

    Attributes
    ----------
    x
        The current iterate.
    d
        The search direction.
    slope
        The objective's derivative along d, at x.
    data_curvature
        The data term's second derivative along d: |A d|^2, or zero if the objective has no data term.
    """

    x: np.ndarray
    d: np.ndarray
    slope: float
    data_curvature: float


def fixed_point_search(penalty: SmoothedPenalty, line: SearchLine, max_rounds: int) -> float:
    """Return the step size from the fixed-point search of Pant 2012, Table 2.4.

    The search rearranges f'(alpha) = 0 into alpha = G(alpha) (2.26), and iterates that from alpha = 0.
    Each round minimises a parabola that lies above f, so any number of rounds lowers the objective.
    """
    if max_rounds == 1:
        # The first round reuses the per-entry weights that the gradient's computation has left in `penalty`.
        curvature = line.data_curvature + penalty.bound_curvature(line.d)
        return -line.slope / curvature if curvature > 0 else 0.0
    return _fixed_point_search(*_kernel_arguments(penalty, line), max_rounds)


def fletcher_search(penalty: SmoothedPenalty, line: SearchLine, max_rounds: int) -> float:
    """Return the step size from Fletcher's inexact line search (1987), or zero if d does not descend.

    The first trial is alpha = 1, which suits quasi-Newton directions. The search interpolates until the
    objective has decreased enough, and extrapolates until the slope has flattened enough.
    """
    if line.slope < 0:
        return _fletcher_search(*_kernel_arguments(penalty, line), max_rounds)
    return 0.0


def _kernel_arguments(penalty: SmoothedPenalty, line: SearchLine) -> tuple[tuple, tuple]:
    """Return the penalty and the line as the two plain tuples that `make_line_function` takes.

    Numba needs four times as long to accept a named tuple from Python, and this call is made in every step.
    """
    penalty_fields = (penalty.p, penalty.eps, penalty.lam, penalty.weights, penalty.factors)
    line_fields = (penalty.groups(line.x), penalty.groups(line.d), line.slope, line.data_curvature)
    return penalty_fields, line_fields


@kernel
def _fixed_point_search(penalty: tuple, line: tuple, max_rounds: int) -> float:
    """Run the loop of `fixed_point_search`."""
    f = make_line_function(penalty, line)
    _, _, _, _, factors = penalty
    _, _, slope, data_curvature = line
    curvature = data_curvature + dot(factors, f.dd)

    alpha = 0.0
    for round_number in range(1, max_rounds + 1):
        # Move to the lowest point of the parabola. This is alpha = G(alpha) (2.29).
        change = -slope / curvature if curvature > 0 else 0.0
        alpha += change
        if round_number == max_rounds or abs(change) <= _FIXED_POINT_TOL * abs(alpha):
            break
        point = evaluate_line(f, alpha)
        slope = point.slope
        curvature = point.bound_curvature
    return alpha


@kernel
def _fletcher_search(penalty: tuple, line: tuple, max_rounds: int) -> float:
    """Run the loop of `fletcher_search`. If no trial is accepted, return the longest that was too short."""
    f = make_line_function(penalty, line)
    _, _, first_slope, _ = line
    start = evaluate_line(f, 0.0)

    # An acceptable step size lies between these two.
    too_short = start
    too_long_alpha = math.inf

    alpha = 1.0
    for _round in range(max_rounds):
        trial = evaluate_line(f, alpha)
        decreased_enough = trial.value <= start.value + _SUFFICIENT_DECREASE * alpha * first_slope
        still_steep = trial.slope < _SUFFICIENT_FLATTENING * first_slope
        if not decreased_enough:
            too_long_alpha = alpha
            alpha = _interpolate(too_short, trial)
        elif still_steep:
            alpha = min(_extrapolate(too_short, trial), (alpha + too_long_alpha) / 2)
            too_short = trial
        else:
            return alpha
    return too_short.alpha


@kernel
def _interpolate(near: LinePoint, far: LinePoint) -> float:
    """Return a step size between two trials, not too close to either.

    It is the lowest point of the parabola that has the values of both trials and the slope of the nearer.
    """
    interval = far.alpha - near.alpha
    fraction = interval * near.slope / (2 * (near.value - far.value + interval * near.slope))
    # In this form, a fraction that is NaN also gives the smallest move.
    fraction = min(fraction, 1 - _MIN_MOVE) if fraction > _MIN_MOVE else _MIN_MOVE
    return near.alpha + interval * fraction


@kernel
def _extrapolate(near: LinePoint, far: LinePoint) -> float:
    """Return a step size beyond two trials: the one at which a straight line through their slopes is zero.

    If the slope has not risen, that zero lies behind the trials, and the largest move is made instead.
    """
    interval = far.alpha - near.alpha
    move = far.slope / (near.slope - far.slope) if far.slope > near.slope else _MAX_MOVE
    return far.alpha + interval * min(max(move, _MIN_MOVE), _MAX_MOVE)
