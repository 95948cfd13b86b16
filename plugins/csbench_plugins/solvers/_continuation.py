"""Bookkeeping for the continuation solvers of Pant 2012: iterations, the callback, the trace and the result.

The loops themselves are in the solvers' files, under `smoothed/` and `regularized/`. They are built from
these parts:

- `_schedules`: the smoothing eps, the weight lambda and the number of steps in each stage;
- `_penalties`: the smoothed sparsity penalties;
- `_objectives`: a penalty together with the data, which holds the iterate x;
- `_directions`: conjugate-gradient and BFGS search directions;
- `_line_search`: step sizes.
"""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._objectives import SmoothedObjective
from csbench_plugins.solvers._schedules import ContinuationStage

#: A gradient counts as zero if it is below this fraction of the penalty's slope at an entry of size eps.
_SMALL_GRADIENT = 0.05


@kernel
def measure_change_and_copy(previous: np.ndarray, x: np.ndarray) -> float:
    """Return |x - previous| / |previous|, and copy x into `previous`. Any change from zero counts as 1."""
    squared_change = 0.0
    squared_size = 0.0
    for i in range(len(x)):
        squared_change += abs2(x[i] - previous[i])
        squared_size += abs2(previous[i])
        previous[i] = x[i]
    if squared_size:
        return math.sqrt(squared_change / squared_size)
    return 1.0 if squared_change > 0 else 0.0


class ContinuationLog:
    """The record of a continuation's steps and stages, from which the solver's result is built.

    It calls the callback after every step. The trace holds the relative change of x in every stage.
    """

    def __init__(self, objective: SmoothedObjective, callback: Callable[..., object] | None) -> None:
        self._objective = objective
        self._callback = callback
        self._iterations = 0
        self._last_step_length = 0.0
        self._ended_on_short_step = True  # A problem that needs no stage is already solved.
        self._x_at_stage_start = objective.x.copy()
        self._stage_changes: list[float] = []

    def record_step(self, step_length: float) -> None:
        """Count a step that moved x by this distance, and pass the new x to the callback."""
        self._iterations += 1
        self._last_step_length = step_length
        if self._callback:
            self._callback(self._objective.x.copy(), products=self._products())

    def record_stage(self, stage: ContinuationStage) -> None:
        """Note that this stage has ended, and how far it moved x."""
        self._ended_on_short_step = self._last_step_length <= stage.tol
        self._stage_changes.append(measure_change_and_copy(self._x_at_stage_start, self._objective.x))

    def recovery(self) -> csbench.Recovery:
        """Return the current x with its counts and its trace.

        The solver has converged if the last stage ended on a short step and the gradient is near zero. A
        short step alone is not enough, because steps are also short when a method stalls.
        """
        return csbench.Recovery(
            self._objective.x,
            iterations=self._iterations,
            products=self._products(),
            converged=bool(self._ended_on_short_step and self._gradient_is_small()),
            trace={"change": self._stage_changes},
        )

    def _gradient_is_small(self) -> bool:
        penalty = self._objective.penalty
        largest_entry = np.abs(self._objective.last_gradient).max()
        return bool(largest_entry <= _SMALL_GRADIENT * penalty.eps * penalty.factors.max())

    def _products(self) -> int | None:
        """Return the number of products with a dense matrix. csbench itself counts those of an operator."""
        return self._objective.products if self._objective.is_dense else None
