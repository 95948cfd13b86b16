"""The steps of the l1 homotopy (Osborne, Presnell & Turlach 2000; Donoho & Tsaig 2008), taken in the dual.

With t = 1/lambda, the lasso's dual point z = t (y - A x) is the projection of t y on |A'z| <= w. While
the active columns S and their signs s stay the same,

    z = A_S d + t r    and    x_S = f - d / t,

where f and r are the coefficients and residual of y's least-squares fit by A_S, and A_S'A_S d = w s. A column
enters when z meets its constraint, and leaves when its coefficient meets zero. This form has two merits.
A column that depends on A_S is orthogonal to r, so it never enters. And once r = 0 and f has the signs s,
z already proves f optimal, so the rest of the path is not followed.

A step is `look`, a search for the column that enters, and `move`. The fit holds unit columns.
"""

from typing import Any, NamedTuple

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._active_set import (
    ZERO_RESIDUAL,
    Fit,
    append,
    back_substitute,
    project_out,
    remove,
)
from csbench_plugins.solvers._arithmetic import dot

_ZERO_COEFFICIENT = 1e-12
_SHRUNK = 1e-2
_TINY = 1e-150

#: The scalars of a path, as a record that kernels change in place.
WALK = np.dtype(
    [
        ("radius", float),  # It ends where |y - A x| falls to this,
        ("last", float),  # or t rises to this.
        ("nonnegative", np.intp),
        ("size", np.intp),  # The number of active columns.
        ("t", float),
        ("length", float),  # |r|
        ("cleaned", float),  # The largest |r| since r was last made orthogonal to the active columns.
        ("place", np.intp),  # Where in the fit the next column to leave is, or -1;
        ("when", float),  # and the t at which it leaves or the path ends.
        ("residual", float),  # |y - A x|
        ("ended", np.intp),
    ]
)


class Dual(NamedTuple):
    """z and, per column: its bound, its sign if active, its correlation with z to within `slack`, scratch."""

    z: np.ndarray
    bounds: np.ndarray
    signs: np.ndarray
    correlations: np.ndarray
    slack: np.ndarray
    urgency: np.ndarray


@kernel
def look(fit: Fit, signs: np.ndarray, walk: Any) -> float:
    """Find the next exit, or the end. Returns how far z moves until then."""
    size, r = walk.size, fit.residual
    length = np.sqrt(dot(r, r))
    if length < _SHRUNK * walk.cleaned:  # Rounding error that was small beside the old r no longer is.
        length = walk.cleaned = project_out(fit.Q, size, r, fit.rhs[0])
    walk.length, walk.cleaned = length, max(walk.cleaned, length)
    back_substitute(fit, size)
    walk.place, walk.when = -1, walk.last
    if walk.radius > length:  # |y - A x|^2 = |r|^2 + |A_S d|^2 / t^2
        walk.when = np.sqrt(dot(fit.rhs[1, :size], fit.rhs[1]) / (walk.radius**2 - length**2))
    for i in range(size):
        if signs[fit.chosen[i]] * fit.solution[0, i] < -_ZERO_COEFFICIENT:
            crossing = max(fit.solution[1, i] / fit.solution[0, i], walk.t)
            if crossing < walk.when:
                walk.place, walk.when = i, crossing
    return max(walk.when - walk.t, 0.0) * length if length > ZERO_RESIDUAL else 0.0


@kernel
def rank(dual: Dual, cosines: np.ndarray, error: float, nonnegative: int) -> None:
    """Set `urgency`, whose inverse bounds from below how far z can move along r before a column enters."""
    _, bounds, signs, correlations, slack, urgency = dual
    for j in range(len(bounds)):
        room = bounds[j] - slack[j]
        rising = (error + cosines[j]) / max(room - correlations[j], _TINY)
        falling = (error - cosines[j]) / max(room + correlations[j], _TINY)
        urgency[j] = (
            max(rising, 0.0 if nonnegative else falling) if (signs[j] == 0) & (bounds[j] > 0) else 0.0
        )


@kernel
def advance(dual: Dual, r: np.ndarray, length: float, cosines: np.ndarray, error: float, by: float) -> None:
    """Move z along r, of norm `length`."""
    z, _, _, correlations, slack, _ = dual
    for i in range(len(z)):
        z[i] += by / length * r[i]
    for j in range(len(slack)):
        correlations[j] += by * cosines[j]
        slack[j] += by * error


@kernel
def move(fit: Fit, signs: np.ndarray, walk: Any, entering: int, distance: float, bound: float) -> None:
    """Go on to the next event: the one that `look` found, or the entry of the column in `fit.column`."""
    size, t = walk.size, walk.when if entering < 0 else walk.t + distance / walk.length
    walk.t = t
    walk.residual = np.sqrt(walk.length**2 + dot(fit.rhs[1, :size], fit.rhs[1]) / max(t * t, _TINY))
    if entering >= 0:
        signs[entering] = 1.0 if dot(fit.column, fit.residual) > 0 else -1.0
        if size < len(fit.chosen) and append(fit, size, entering):
            # Extend the second right-hand side, R'^-1 w s, whose solution is d.
            known = dot(fit.overlap[:size], fit.rhs[1])
            fit.rhs[1, size] = (signs[entering] * bound - known) / fit.R[size, size]
            walk.size += 1
    elif walk.place >= 0:
        signs[fit.chosen[walk.place]] = 0
        remove(fit, size, walk.place)
        walk.size -= 1
    walk.ended = walk.size == size


@kernel
def primal(fit: Fit, walk: Any, scale: np.ndarray, x: np.ndarray) -> None:
    """Fill in the active entries of x. `scale` holds the factors that made the columns unit."""
    back_substitute(fit, walk.size)
    for i in range(walk.size):
        coefficient = fit.solution[0, i] - fit.solution[1, i] / max(walk.t, _TINY)
        if abs(coefficient) > _ZERO_COEFFICIENT:
            x[fit.chosen[i]] = coefficient * scale[fit.chosen[i]]
