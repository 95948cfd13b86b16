"""The l1 homotopy (Osborne, Presnell & Turlach 2000; Donoho & Tsaig 2008), followed in the dual.

With t = 1/lambda, the lasso's dual point z = t (y - A x) is the projection of t y on |A'z| <= 1. While
the active columns S and their signs s stay the same,

    z = A_S d + t r    and    x_S = f - d / t,

where f and r are the coefficients and residual of y's least-squares fit by A_S, and A_S'A_S d = s. A column
enters when z meets its constraint, and leaves when its coefficient meets zero. This form has two merits.
A column that depends on A_S is orthogonal to r, so it never enters. And once r = 0 and f has the signs s,
z already proves f optimal, so the rest of the path is not followed.

The loop works on unit columns, for which the bound 1 becomes `Columns.scale`.
"""

from typing import NamedTuple

import numpy as np

from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._active_set import (
    ZERO_COSINE,
    ZERO_RESIDUAL,
    Fit,
    append,
    back_substitute,
    empty_fit,
    plain_int,
    project_out,
    remove,
)
from csbench_plugins.solvers._scalars import dot
from csbench_plugins.solvers._screening import Columns, load, scan, screened

_STEPS_PER_COLUMN = 20
_ZERO_COEFFICIENT = 1e-12
_SHRUNK = 1e-2
_TINY = 1e-150


class Path(NamedTuple):
    """Where the homotopy ended: x, the dual point z, and |y - A x| after each step."""

    x: np.ndarray
    z: np.ndarray
    residuals: np.ndarray


class _Dual(NamedTuple):
    """z and, per column: its sign if active, its correlation with z to within `slack`, and scratch space."""

    z: np.ndarray
    signs: np.ndarray
    correlations: np.ndarray
    slack: np.ndarray
    urgency: np.ndarray
    cosines: np.ndarray


def follow_path(A: np.ndarray, y: np.ndarray, radius: float) -> Path:
    """Follow the path for real A and unit y until |y - A x| = radius, or to its end. Nothing is verified."""
    m, n = A.shape
    fit = empty_fit(y, min(m, n))
    dual = _Dual(
        np.zeros(len(fit.residual)),
        np.zeros(n),
        np.zeros(n),
        np.zeros(n),
        np.empty(n),
        np.zeros(n, np.float32),
    )
    x, residuals = np.zeros(n), np.empty(_STEPS_PER_COLUMN * (min(m, n) + 5))
    steps = _follow(screened(A), fit, dual, float(radius), residuals, x)
    return Path(x, dual.z[:m], residuals[:steps])


@kernel
def _entry_distance(columns: Columns, fit: Fit, dual: _Dual, j: int, length: float) -> float:
    """How far z can move along r, of norm `length`, before it meets column j's constraint."""
    load(columns, j, fit.column)
    cosine, correlation = dot(fit.column, fit.residual) / length, dot(fit.column, dual.z)
    dual.correlations[j], dual.slack[j], dual.urgency[j] = correlation, 0.0, 0.0
    if abs(cosine) < ZERO_COSINE:
        return np.inf
    return max(columns.scale[j] - (correlation if cosine > 0 else -correlation), 0.0) / abs(cosine)


@kernel
def _first_entry(
    columns: Columns, fit: Fit, dual: _Dual, length: float, error: float, reach: float
) -> tuple[int, float]:
    """The first column to enter before z has moved by `reach`, and the distance; or -1 and `reach`."""
    _, signs, correlations, slack, urgency, cosines = dual
    bounds = columns.scale
    for j in range(len(bounds)):  # 1 / urgency is a lower bound on the distance.
        room = bounds[j] - slack[j]
        rising = (error + cosines[j]) / max(room - correlations[j], _TINY)
        falling = (error - cosines[j]) / max(room + correlations[j], _TINY)
        urgency[j] = max(rising, falling) if (signs[j] == 0) & (bounds[j] > 0) else 0.0
    first = -1
    while True:
        candidate, top = plain_int(-1), 1 / reach
        for j in range(len(bounds)):
            if urgency[j] > top:
                candidate, top = j, urgency[j]
        if candidate < 0:
            return first, reach
        distance = _entry_distance(columns, fit, dual, candidate, length)
        if distance < reach:
            first, reach = candidate, distance


@kernel
def _first_exit(fit: Fit, size: int, signs: np.ndarray, t: float) -> tuple[int, float]:
    """The place of the first coefficient to reach zero, and the time; or -1 and infinity."""
    place, when = -1, np.inf
    for i in range(size):
        if signs[fit.chosen[i]] * fit.solution[0, i] < -_ZERO_COEFFICIENT:
            crossing = max(fit.solution[1, i] / fit.solution[0, i], t)
            if crossing < when:
                place, when = i, crossing
    return place, when


@kernel
def _advance(dual: _Dual, r: np.ndarray, length: float, error: float, distance: float) -> None:
    z, _, correlations, slack, _, cosines = dual
    for i in range(len(z)):
        z[i] += distance / length * r[i]
    for j in range(len(slack)):
        correlations[j] += distance * cosines[j]
        slack[j] += distance * error


@kernel
def _enter(columns: Columns, fit: Fit, size: int, signs: np.ndarray, j: int) -> bool:
    """Activate column j, and extend the second right-hand side, R'^-1 s, whose solution is d."""
    load(columns, j, fit.column)
    signs[j] = 1.0 if dot(fit.column, fit.residual) > 0 else -1.0
    if not append(fit, size, j):
        return False
    known = dot(fit.overlap[:size], fit.rhs[1])
    fit.rhs[1, size] = (signs[j] * columns.scale[j] - known) / fit.R[size, size]
    return True


@kernel
def _follow(
    columns: Columns, fit: Fit, dual: _Dual, radius: float, residuals: np.ndarray, x: np.ndarray
) -> int:
    """Fill x, `dual.z` and `residuals`, and return the number of steps."""
    r, size, steps, t, cleaned = fit.residual, plain_int(0), 0, 0.0, 1.0
    while True:
        length = np.sqrt(dot(r, r))
        if length < _SHRUNK * cleaned:  # Rounding error that was small beside the old r no longer is.
            length = cleaned = project_out(fit.Q, size, r, fit.rhs[0])
        cleaned = max(cleaned, length)
        back_substitute(fit, size)
        offset = dot(fit.rhs[1, :size], fit.rhs[1])  # |y - A x|^2 = |r|^2 + offset / t^2
        end = np.sqrt(offset / (radius * radius - length * length)) if radius > length else np.inf
        place, when = _first_exit(fit, size, dual.signs, t)
        if when >= end:
            place, when = -1, end
        entering = plain_int(-1)
        if length > ZERO_RESIDUAL and size < len(fit.chosen):
            error = scan(columns.coarse, r, length, dual.cosines)
            reach = max(when - t, 0.0) * length
            entering, distance = _first_entry(columns, fit, dual, length, error, reach)
            if entering >= 0:
                when = t + distance / length
            if distance < np.inf:
                _advance(dual, r, length, error, distance)
        t = when
        residuals[steps] = np.sqrt(length * length + offset / (t * t))
        steps += 1
        if steps == len(residuals) or (entering < 0 and place < 0):
            break
        if entering < 0:
            dual.signs[fit.chosen[place]] = 0
            remove(fit, size, place)
            size -= 1
        elif _enter(columns, fit, size, dual.signs, entering):
            size += 1
        else:
            break
    for i in range(size):
        coefficient = fit.solution[0, i] - fit.solution[1, i] / t
        if abs(coefficient) > _ZERO_COEFFICIENT:
            x[fit.chosen[i]] = coefficient * columns.scale[fit.chosen[i]]
    return steps
