"""The homotopy's path for real data: compiled on a matrix, and on an operator from columns fetched singly."""

import math
from typing import Any

import numpy as np

from csbench.toolkit import kernel, norm
from csbench_plugins.solvers._active_set import ZERO_COSINE, ZERO_RESIDUAL, Fit, empty_fit, plain_int
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._screening import Columns, load, scan, screened
from csbench_plugins.solvers.l1._homotopy import WALK, Dual, advance, look, move, primal, rank
from csbench_plugins.solvers.l1._task import Attempt, Task

#: The end of a path is exact but for rounding, so it is held to this whatever the tolerance.
_EXACT = 1e-8
_STEPS_PER_COLUMN = 20
#: A weight of zero is raised to this share of the largest, so that the path has a beginning.
_LIGHTEST = 1e-11
#: An operator's path starts with this many steps, and earns the second number by halving the residual.
_FIRST_STEPS, _EARNED_STEPS = 4, 8
#: The most that m k^2 may be for a path of k columns, which then takes about a second; but k may be 64.
_PATH_WORK, _PATH_COLUMNS = 2**32, 64


class _Path:
    """The state of a path for unit y, with room for `capacity` active columns."""

    def __init__(self, task: Task, capacity: int, scale: np.ndarray) -> None:
        self.task, self.scale, self.fit = task, scale, empty_fit(task.y, capacity)
        weights, last = task.penalty.weights, 1 / task.lam if task.lam else math.inf
        if len(task.penalty.free):
            weights = np.where(weights > 0, weights, _LIGHTEST * weights.max())
        self.dual = Dual(np.zeros(len(self.fit.residual)), weights * scale, *np.zeros((4, len(scale))))
        self.walk = np.zeros(1, WALK)[0]
        self.walk["radius"], self.walk["last"] = task.radius, last
        self.walk["nonnegative"] = task.penalty.nonnegative

    def x(self) -> np.ndarray:
        primal(self.fit, self.walk, self.scale, x := np.zeros(len(self.scale)))
        return x

    def attempt(self) -> Attempt:
        task, z = self.task, self.dual.z[: len(self.task.y)]
        if not self.walk["ended"]:
            return Attempt(self.x(), z, False)
        return task.judged(self.x(), z, task.tol if task.lam else _EXACT)


def follow_matrix(task: Task) -> Attempt:
    """The end of the path, for a dense A."""
    columns, log = screened(task.A), task.log
    path = _Path(task, min(task.A.shape), columns.scale)
    most = _STEPS_PER_COLUMN * (min(task.A.shape) + 5)
    cosines, residuals = np.empty(len(path.scale), np.float32), np.empty(1 if log.callback else most)
    for _ in range(most // len(residuals)):
        steps = _follow(columns, path.fit, path.dual, path.walk, cosines, residuals)
        log.spend(task.A, steps)
        log.residuals += residuals[: steps - 1].tolist()
        log.step(float(residuals[steps - 1]), path.x)
        if path.walk["ended"]:
            break
    return path.attempt()


@kernel
def _follow(
    columns: Columns, fit: Fit, dual: Dual, walk: Any, cosines: np.ndarray, residuals: np.ndarray
) -> int:
    """Take a step for each entry of `residuals`, or fewer if the path ends, and return their number."""
    steps = 0
    while steps < len(residuals) and not walk.ended:
        entering, distance = plain_int(-1), look(fit, dual.signs, walk)
        if distance > 0:
            error = scan(columns.coarse, fit.residual, walk.length, cosines)
            rank(dual, cosines, error, walk.nonnegative)
            entering, distance = _first_entry(columns, fit, dual, walk, distance)
            if distance < np.inf:
                advance(dual, fit.residual, walk.length, cosines, error, distance)
        if entering >= 0:
            load(columns, entering, fit.column)
        move(fit, dual.signs, walk, entering, distance, dual.bounds[entering])
        residuals[steps] = walk.residual
        steps += 1
    return steps


@kernel
def _first_entry(columns: Columns, fit: Fit, dual: Dual, walk: Any, reach: float) -> tuple[int, float]:
    """The first column to enter before z has moved by `reach`, and the distance; or -1 and `reach`.

    The urgent columns are settled in double precision, until none of the rest could come sooner.
    """
    first, urgency = plain_int(-1), dual.urgency
    while True:
        j, top = plain_int(-1), 1 / reach
        for other in range(len(urgency)):
            if urgency[other] > top:
                j, top = other, urgency[other]
        if j < 0:
            return first, reach
        load(columns, j, fit.column)
        cosine, correlation = dot(fit.column, fit.residual) / walk.length, dot(fit.column, dual.z)
        dual.correlations[j], dual.slack[j], urgency[j] = correlation, 0.0, 0.0
        if (cosine if walk.nonnegative else abs(cosine)) >= ZERO_COSINE:
            distance = max(dual.bounds[j] - (correlation if cosine > 0 else -correlation), 0.0) / abs(cosine)
            if distance < reach:
                first, reach = j, distance


class OperatorPath(_Path):
    """A path that can be left and taken up again. A step costs one product, and a column that enters another.

    The columns' lengths are unknown until then, so here the dual's bounds and correlations are A's own.
    """

    def __init__(self, task: Task) -> None:
        m, n = task.A.shape
        super().__init__(task, min(m, n, max(math.isqrt(_PATH_WORK // m), _PATH_COLUMNS)), np.ones(n))
        self.steps, self.gain = 0, 0.0

    def follow(self, steps: int, while_gaining: bool = False) -> Attempt:
        """Go on for up to `steps`, while there is room; if so asked, only while the residual falls fast."""
        walk, capacity = self.walk, len(self.fit.chosen)
        for _ in range(min(steps, _STEPS_PER_COLUMN * (capacity + 5))):
            if walk["ended"] or walk["size"] == capacity < min(self.task.A.shape):
                break
            halvings = -math.log2(max(norm(self.fit.residual), ZERO_RESIDUAL))
            if while_gaining and self.steps >= _FIRST_STEPS + _EARNED_STEPS * halvings:
                break
            self._step()
        return self.attempt()

    def _step(self) -> None:
        A, fit, dual, walk = self.task.A, self.fit, self.dual, self.walk
        entering, distance = -1, look(fit, dual.signs, walk)
        if distance > 0:
            cosines = A.rmatvec(fit.residual[: A.shape[0]] / walk["length"])
            self.gain = self.gain or np.abs(cosines).max()
            rank(dual, cosines, -ZERO_COSINE * self.gain, walk["nonnegative"])  # Rounding lets none enter.
            if dual.urgency[j := int(dual.urgency.argmax())] > 1 / distance:
                entering, distance = j, self._fetch(j, cosines[j])
            if distance < math.inf:
                advance(dual, fit.residual, walk["length"], cosines, 0.0, distance)
        move(fit, dual.signs, walk, entering, distance, dual.bounds[entering] * self.scale[entering])
        self.steps += 1
        self.task.log.step(float(walk["residual"]), self.x)

    def _fetch(self, j: int, cosine: float) -> float:
        """Load unit column j, and return how far z moves before it enters."""
        (m, n), dual = self.task.A.shape, self.dual
        impulse = np.zeros(n)
        impulse[j] = 1
        column = self.task.A.matvec(impulse)
        self.scale[j] = 1 / (norm(column) or 1.0)
        self.fit.column[:m] = column * self.scale[j]
        return max(dual.bounds[j] - np.sign(cosine) * dual.correlations[j], 0.0) / abs(cosine)
