"""The state and compiled steps of the l1 homotopy (Osborne, Presnell & Turlach 2000; Donoho & Tsaig 2008).

The homotopy follows the solution of the lasso while lam falls from infinity. The main loops are in
`_homotopy.py`, for a matrix, and in `_homotopy_operator.py`.

The path is followed in the dual. With t = 1 / lam, the dual point z = t (y - A x) is the projection of t y on
the set |A'z| <= w. While the active columns A_S and their signs s stay the same,

    z = A_S d + t r    and    x_S = f - d / t,

where f and r are the coefficients and the residual of the least-squares fit of y by A_S, and d solves
A_S'A_S d = w s, the entrywise product of the weights and the signs.
So z moves along r as t grows. A column enters when its correlation with z reaches its bound
w, and leaves when its coefficient reaches zero.

This form has two advantages. A column that depends on A_S is orthogonal to r, so it never enters. And once
r = 0 and f has the signs s, z already proves f optimal, so the rest of the path need not be followed.

A QR factorisation of the active columns, scaled to unit length, is kept up to date. It gives both f and d.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._incremental_qr import (
    ZERO_RESIDUAL,
    IncrementalQR,
    append_column,
    back_substitute,
    empty_qr,
    orthogonalize,
    remove_column,
)
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution

#: Stands for the index of a column where no column enters or leaves.
NO_COLUMN = -1

#: The end of a path is exact apart from rounding, so basis pursuit is held to this whatever the tolerance.
_EXACT_TOL = 1e-8
#: A path is given up after about this many steps for each column that could be active.
_STEPS_PER_COLUMN = 20
_SPARE_STEPS = 100
#: A weight of zero is raised to this fraction of the largest, so that the path has a beginning.
_MIN_WEIGHT_FRACTION = 1e-11
#: A coefficient below this is rounding error. The norm of y is 1.
_ZERO_COEFFICIENT = 1e-12
#: The residual r is made orthogonal to the active columns again whenever it has shrunk by this factor.
_REORTHOGONALIZE_FACTOR = 1e-2
#: A divisor is raised to this, so that it is never zero.
_TINY = 1e-150

#: The scalar variables of a path. Kernels can change the fields of a NumPy record in place.
_PATH_SCALARS = np.dtype(
    [
        ("radius", float),  # The path ends when |y - A x| falls to this,
        ("final_t", float),  # or when t rises to this.
        ("nonnegative", np.intp),  # Whether only positive coefficients may enter.
        ("t", float),
        ("residual_norm", float),  # |y - A x|
        ("r_norm", float),  # |r|, the residual norm of the least-squares fit.
        ("max_r_norm", float),  # The largest |r| since r was last made orthogonal to the active columns.
        ("exit_position", np.intp),  # The position among the active columns of the next one to leave.
        ("exit_t", float),  # The t at which that column leaves or, if there is none, the path ends.
        ("ended", np.intp),
    ]
)


class DualState(NamedTuple):
    """The dual point, and what is known about each of its n constraints |a'z| <= w.

    Attributes
    ----------
    z
        The dual point, padded with zeros like the residual of the QR factorisation.
    bounds
        The bound on the correlation of each column with z.
    signs
        The sign of each active column, and zero for the other columns.
    correlations, correlation_errors
        The approximate correlation of each column with z, and a bound on its error.
    entry_rates
        Working space for `bound_entry_rates`.
    """

    z: np.ndarray
    bounds: np.ndarray
    signs: np.ndarray
    correlations: np.ndarray
    correlation_errors: np.ndarray
    entry_rates: np.ndarray


class HomotopyPath(NamedTuple):
    """The current point of a path.

    Attributes
    ----------
    qr
        The least-squares fit of y by the active columns.
    dual
        The dual point and its constraints.
    scalars
        An array that holds one record of the type `_PATH_SCALARS`.
    column_factors
        The factors that scale the columns of A to unit length.
    """

    qr: IncrementalQR
    dual: DualState
    scalars: np.ndarray
    column_factors: np.ndarray


class PathSettings(NamedTuple):
    """The parts of an `L1Problem` that define its path, in a form that kernels can take.

    Attributes
    ----------
    weights
        The weights of the penalty, all positive.
    nonnegative
        Whether x must be at least zero.
    radius, final_t
        The path ends when |y - A x| falls to `radius`, or when t = 1 / lam rises to `final_t`.
    """

    weights: np.ndarray
    nonnegative: bool
    radius: float
    final_t: float


def path_settings(problem: L1Problem) -> PathSettings:
    """Return the settings of the path that ends at the solution of the problem."""
    weights = problem.penalty.weights
    if len(problem.penalty.unpenalized):
        weights = np.where(weights > 0, weights, _MIN_WEIGHT_FRACTION * weights.max())
    final_t = 1 / problem.lam if problem.lam else math.inf
    return PathSettings(weights, problem.penalty.nonnegative, problem.radius, final_t)


def max_path_steps(capacity: int) -> int:
    """Return the number of steps after which a path of at most `capacity` active columns is given up."""
    return _STEPS_PER_COLUMN * capacity + _SPARE_STEPS


def path_solution(problem: L1Problem, x: np.ndarray, padded_z: np.ndarray, ended: bool) -> L1Solution:
    """Return a point of the path as a solution, and check its certificate if the path has ended there."""
    z = padded_z[: len(problem.y)]
    if not ended:
        return L1Solution(x, z, is_optimal=False, method="homotopy")
    return problem.certify(x, z, "homotopy", problem.tol if problem.lam else _EXACT_TOL)


@kernel
def start_path(
    y: np.ndarray, settings: PathSettings, column_factors: np.ndarray, capacity: int
) -> HomotopyPath:
    """Return the start of the path, where t, x and z are zero, with room for `capacity` active columns."""
    n = len(column_factors)
    qr = empty_qr(y, capacity)
    dual = DualState(
        z=np.zeros(len(qr.residual)),
        bounds=np.empty(n),
        signs=np.zeros(n),
        correlations=np.zeros(n),
        correlation_errors=np.zeros(n),
        entry_rates=np.zeros(n),
    )
    for j in range(n):
        dual.bounds[j] = settings.weights[j] * column_factors[j]

    scalars = np.zeros(1, _PATH_SCALARS)
    scalars[0].radius = settings.radius
    scalars[0].final_t = settings.final_t
    scalars[0].nonnegative = settings.nonnegative
    return HomotopyPath(qr, dual, scalars, column_factors)


@kernel
def find_next_exit(qr: IncrementalQR, signs: np.ndarray, scalars: Any) -> float:
    """Find the t at which the next column leaves or the path ends, and return how far z moves until then."""
    size = qr.size[0]
    r_norm = np.sqrt(dot(qr.residual, qr.residual))
    if r_norm < _REORTHOGONALIZE_FACTOR * scalars.max_r_norm:
        # Rounding error that was small beside the earlier r is no longer small beside this one.
        r_norm = orthogonalize(qr.Q, size, qr.residual, qr.rhs[0])
        scalars.max_r_norm = r_norm
    scalars.r_norm = r_norm
    scalars.max_r_norm = max(scalars.max_r_norm, r_norm)

    scalars.exit_position = NO_COLUMN
    scalars.exit_t = scalars.final_t
    if scalars.radius > r_norm:  # Solve radius^2 = |y - A x|^2 = |r|^2 + |A_S d|^2 / t^2 for t.
        scalars.exit_t = np.sqrt(_squared_norm_of_A_d(qr) / (scalars.radius**2 - r_norm**2))

    # The coefficient f - d / t reaches zero at t = d / f, if f has the opposite sign to the coefficient.
    back_substitute(qr)
    for position in range(size):
        f = qr.solution[0, position]
        d = qr.solution[1, position]
        if signs[qr.indices[position]] * f < -_ZERO_COEFFICIENT:
            crossing_t = max(d / f, scalars.t)
            if crossing_t < scalars.exit_t:
                scalars.exit_position = position
                scalars.exit_t = crossing_t

    if r_norm > ZERO_RESIDUAL:
        return max(scalars.exit_t - scalars.t, 0.0) * r_norm
    return 0.0


@kernel
def bound_entry_rates(dual: DualState, cosines: np.ndarray, cosine_error: float, nonnegative: int) -> None:
    """Set `dual.entry_rates` so that z can move at least 1 / rate along r before the column enters.

    `cosines` holds the rate at which each correlation changes as z moves, to within `cosine_error`.
    """
    _, bounds, signs, correlations, correlation_errors, entry_rates = dual
    for j in range(len(bounds)):
        safe_bound = bounds[j] - correlation_errors[j]
        upward_rate = (cosine_error + cosines[j]) / max(safe_bound - correlations[j], _TINY)
        downward_rate = (cosine_error - cosines[j]) / max(safe_bound + correlations[j], _TINY)
        rate = max(upward_rate, 0.0 if nonnegative else downward_rate)
        may_enter = (signs[j] == 0) & (bounds[j] > 0)  # Unlike `and`, `&` lets the loop vectorise.
        entry_rates[j] = rate if may_enter else 0.0


@kernel
def move_dual_point(
    dual: DualState, r: np.ndarray, r_norm: float, cosines: np.ndarray, cosine_error: float, distance: float
) -> None:
    """Move z by `distance` along r, and update its correlations and their error bounds."""
    z, _, _, correlations, correlation_errors, _ = dual
    for i in range(len(z)):
        z[i] += distance / r_norm * r[i]
    for j in range(len(correlations)):
        correlations[j] += distance * cosines[j]
        correlation_errors[j] += distance * cosine_error


@kernel
def enter_column(
    qr: IncrementalQR, signs: np.ndarray, scalars: Any, j: int, distance: float, bound: float
) -> None:
    """Advance t by the distance that z has moved, and make column j active. It must be in `qr.new_column`.

    `bound` is the bound on the correlation of the unit column with z. The path ends if the column cannot be
    added.
    """
    _advance_t(qr, scalars, scalars.t + distance / scalars.r_norm)
    signs[j] = 1.0 if dot(qr.new_column, qr.residual) > 0 else -1.0
    position = qr.size[0]
    if append_column(qr, j):
        # The second right-hand side is R'^-1 w s, so that its solution is d. Extend it by one entry.
        earlier_terms = dot(qr.projections[:position], qr.rhs[1])
        qr.rhs[1, position] = (signs[j] * bound - earlier_terms) / qr.R[position, position]
    else:
        scalars.ended = True


@kernel
def exit_column_or_end(qr: IncrementalQR, signs: np.ndarray, scalars: Any) -> None:
    """Advance t to the event that `find_next_exit` found: a column leaves, or the path ends."""
    _advance_t(qr, scalars, scalars.exit_t)
    if scalars.exit_position == NO_COLUMN:
        scalars.ended = True
    else:
        signs[qr.indices[scalars.exit_position]] = 0
        remove_column(qr, scalars.exit_position)


@kernel
def primal_point(path: HomotopyPath) -> np.ndarray:
    """Return the x that belongs to the current point of the path."""
    qr = path.qr
    t = max(path.scalars[0].t, _TINY)
    back_substitute(qr)
    x = np.zeros(len(path.column_factors))
    for position in range(qr.size[0]):
        coefficient = qr.solution[0, position] - qr.solution[1, position] / t
        if abs(coefficient) > _ZERO_COEFFICIENT:
            j = qr.indices[position]
            x[j] = coefficient * path.column_factors[j]
    return x


@kernel
def _advance_t(qr: IncrementalQR, scalars: Any, t: float) -> None:
    """Set t, and the value of |y - A x| there."""
    scalars.t = t
    scalars.residual_norm = np.sqrt(scalars.r_norm**2 + _squared_norm_of_A_d(qr) / max(t * t, _TINY))


@kernel
def _squared_norm_of_A_d(qr: IncrementalQR) -> float:
    """Return |A_S d|^2, which equals |R d|^2."""
    R_d = qr.rhs[1, : qr.size[0]]
    return dot(R_d, R_d)
