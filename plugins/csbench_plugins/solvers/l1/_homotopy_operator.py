"""The l1 homotopy for a real operator: the method "homotopy" of `bp`, `bpdn` and `lasso`.

The main loop is `OperatorHomotopy.follow`. A step costs one product with the adjoint, and one more product
to fetch a column that enters. So a solution with few nonzero entries is found without writing the operator
out. `_homotopy_steps.py` has the mathematics, and the steps that the loop calls.
"""

import math

import numpy as np

from csbench.toolkit import norm
from csbench_plugins.solvers._incremental_qr import ZERO_COSINE, ZERO_RESIDUAL
from csbench_plugins.solvers.l1._homotopy_steps import (
    NO_COLUMN,
    bound_entry_rates,
    enter_column,
    exit_column_or_end,
    find_next_exit,
    max_path_steps,
    move_dual_point,
    path_settings,
    path_solution,
    primal_point,
    start_path,
)
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution

#: A path counts as fast if it has taken fewer than the first number of steps, plus the second number for
#: each time that it has halved the residual.
_INITIAL_STEPS = 4
_STEPS_PER_HALVING = 8

#: The factorisation of k active columns costs m k^2. This limit on that cost is about a second of work.
_MAX_QR_WORK = 2**32
#: This many columns may be active, however large m is.
_MIN_CAPACITY = 64


class OperatorHomotopy:
    """A path that can be paused, so that other methods can be tried, and resumed later.

    The length of a column is unknown until it is fetched. So the bounds and correlations of the dual point
    refer to the columns of A as they are, and only the active columns are scaled to unit length.
    """

    def __init__(self, problem: L1Problem) -> None:
        m, n = problem.A.shape
        affordable_columns = max(math.isqrt(_MAX_QR_WORK // m), _MIN_CAPACITY)
        self._problem = problem
        self._capacity = min(m, n, affordable_columns)
        self._path = start_path(problem.y, path_settings(problem), np.ones(n), self._capacity)
        self._scalars = self._path.scalars[0]
        self._steps = 0
        self._correlation_scale = 0.0  # The largest correlation of a column with y, once it is known.

    def follow(self, max_steps: int, only_while_fast: bool = False) -> L1Solution:
        """Follow the path for up to `max_steps` more steps, and return the point that it has reached."""
        qr, dual, _, column_factors = self._path
        scalars = self._scalars

        for _ in range(min(max_steps, max_path_steps(self._capacity))):
            if scalars["ended"] or self._is_out_of_room():
                break
            if only_while_fast and not self._is_fast():
                break

            # 1. Find how far z can move before an active column leaves or the path ends.
            exit_distance = find_next_exit(qr, dual.signs, scalars)

            # 2. Move z that far, unless the constraint of another column stops it sooner.
            entering, distance = self._move_until_entry(exit_distance)

            # 3. Update the active set.
            if entering == NO_COLUMN:
                exit_column_or_end(qr, dual.signs, scalars)
            else:
                unit_bound = dual.bounds[entering] * column_factors[entering]
                enter_column(qr, dual.signs, scalars, entering, distance, unit_bound)

            self._steps += 1
            self._problem.log.record_step(float(scalars["residual_norm"]), self._x)
        return path_solution(self._problem, self._x(), dual.z, scalars["ended"])

    def _x(self) -> np.ndarray:
        return primal_point(self._path)

    def _is_out_of_room(self) -> bool:
        """Return whether the path may need more active columns than it can afford."""
        is_full = self._path.qr.size[0] == self._capacity
        return is_full and self._capacity < min(self._problem.A.shape)

    def _is_fast(self) -> bool:
        """Return whether the residual has fallen quickly enough for the steps taken so far."""
        halvings = -math.log2(max(norm(self._path.qr.residual), ZERO_RESIDUAL))
        return self._steps < _INITIAL_STEPS + _STEPS_PER_HALVING * halvings

    def _move_until_entry(self, max_distance: float) -> tuple[int, float]:
        """Move z along r until a column enters, but by at most `max_distance`.

        Return the column, which is then loaded, or `NO_COLUMN`, and the distance.
        """
        if not max_distance > 0:
            return NO_COLUMN, max_distance
        A = self._problem.A
        dual = self._path.dual
        r = self._path.qr.residual
        r_norm = self._scalars["r_norm"]

        slopes = A.rmatvec(r[: A.shape[0]] / r_norm)  # How fast each correlation changes as z moves.
        if self._correlation_scale == 0:
            self._correlation_scale = np.abs(slopes).max()
        # A negative error is a safety margin: a slope that is mere rounding error lets no column enter.
        margin = -ZERO_COSINE * self._correlation_scale
        bound_entry_rates(dual, slopes, margin, self._scalars["nonnegative"])

        entering = NO_COLUMN
        distance = max_distance
        j = int(dual.entry_rates.argmax())
        if dual.entry_rates[j] > 1 / max_distance:
            entering = j
            self._load_unit_column(j)
            progress_to_bound = np.sign(slopes[j]) * dual.correlations[j]
            distance = max(dual.bounds[j] - progress_to_bound, 0.0) / abs(slopes[j])
        if distance < math.inf:
            move_dual_point(dual, r, r_norm, slopes, 0.0, distance)
        return entering, distance

    def _load_unit_column(self, j: int) -> None:
        """Fetch column j by one product, and put it, scaled to unit length, where `enter_column` needs it."""
        m, n = self._problem.A.shape
        impulse = np.zeros(n)
        impulse[j] = 1
        column = self._problem.A.matvec(impulse)
        factor = 1 / (norm(column) or 1.0)
        self._path.column_factors[j] = factor
        self._path.qr.new_column[:m] = column * factor
