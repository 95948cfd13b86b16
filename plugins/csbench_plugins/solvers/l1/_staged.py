"""An l1 problem as a sequence of lassos with falling lam, each solved roughly from the last one's answer.

This needs few products where the columns that matter are well conditioned. Elsewhere it gives up early.
"""

import math
import sys

import numpy as np

from csbench.toolkit import norm
from csbench_plugins.solvers.l1._descent import Descent
from csbench_plugins.solvers.l1._task import Attempt, Task
from csbench_plugins.solvers.l1._working_sets import WorkingSets

#: A stage solves its optimality conditions to `_ROUGH` lam or better; the next has `_LOWER` times its lam.
_ROUGH, _LOWER = 0.5, 0.3
#: Without a radius, lam falls whenever a stage has not cut the residual to this share.
_PROGRESS = 0.05
#: Below this share of the first lam, rounding spoils the dual point.
_LEAST = 1e-9


class Stages:
    """The search. It can be run again, with more patience, from where it gave up."""

    def __init__(self, task: Task) -> None:
        A, y, log = task.A, task.y, task.log
        stored = A if isinstance(A, np.ndarray) else getattr(A, "sparse", None)
        if stored is None:
            self.descent, correlations = Descent(A, y, task.penalty, log), A.rmatvec(y)
        else:
            self.descent = WorkingSets(stored, y, task.penalty, log)
            correlations = self.descent.correlations
        self.task, self.first = task, float(task.penalty.pulls(correlations).max()) or 1.0
        self.lam, self.accuracy = max(_LOWER * self.first, task.lam), _ROUGH
        self.last_accuracy = _ROUGH
        self.z, self.before = np.zeros_like(task.y), (self.first, 1.0)

    def run(self, steps: int, patience: int = sys.maxsize) -> Attempt:
        """Take up to `steps` steps, and give up at a stage that needs more than `patience`."""
        task, descent, last = self.task, self.descent, self.task.log.steps + steps
        aim = self._aim_at_lam if task.lam else self._aim_at_radius if task.radius else self._aim_at_zero
        while self.lam > _LEAST * self.first or task.lam:
            if not descent.minimise(self.lam, self.accuracy, min(patience, last - task.log.steps)):
                break
            precise, z = self.accuracy <= task.tol, descent.shifted(descent.r) / self.lam
            if aim(z, norm(descent.r)) <= task.tol and precise:
                if (found := task.judged(descent.iterate(), z)).optimal:
                    return found
                self.accuracy = min(self.accuracy, self.last_accuracy) / 4
            self.z, self.last_accuracy = z, self.accuracy
        return Attempt(descent.iterate(), self.z, False)

    def _need(self, accuracy: float) -> None:
        self.accuracy = min(max(accuracy, self.task.tol / 2), _ROUGH)

    def _aim_at_lam(self, z: np.ndarray, residual: float) -> float:
        """Each `_aim` sets the next stage, and returns how far this one was from the problem at hand."""
        miss, self.lam = self.lam / self.task.lam - 1, max(_LOWER * self.lam, self.task.lam)
        self._need(_ROUGH if self.lam > self.task.lam else 0.0)
        return miss

    def _aim_at_radius(self, z: np.ndarray, residual: float) -> float:
        """While the support stays the same |r|^2 is linear in lam^2, so the secant method finds the lam."""
        lam, radius, (old_lam, old_residual) = self.lam, self.task.radius, self.before
        slope = (residual**2 - old_residual**2) / (lam**2 - old_lam**2) if lam != old_lam else 0.0
        if not 0 < slope < (residual / lam) ** 2:
            slope = (residual / lam) ** 2 or 1.0
        change = min(max(1 + (radius**2 - residual**2) / (slope * lam**2), _LOWER**2), 4.0)
        self.before, self.lam = (lam, residual), lam * math.sqrt(change)
        self._need(0.03 * abs(change - 1))
        return abs(residual - radius)

    def _aim_at_zero(self, z: np.ndarray, residual: float) -> float:
        """The method of multipliers: adding lam z to y undoes the lasso's shrinkage."""
        if residual > max(_PROGRESS * self.before[1], self.task.tol):
            self.lam *= _LOWER
        self.before, self.descent.shift = (self.lam, residual), self.lam * z
        self._need(0.1 * norm(z - self.z) / (norm(z) or 1.0))
        return residual
