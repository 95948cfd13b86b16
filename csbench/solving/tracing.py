"""Record a convergence curve: the error of a solver's iterates against its iterations, time and products."""

import math
from typing import Any, NamedTuple

import numpy as np

from csbench.components.values import Recovery
from csbench.problems.matrices import Matrix
from csbench.problems.problem import Problem
from csbench.solving.lazy_arrays import as_numpy
from csbench.solving.stopwatch import Stopwatch

#: An iterate is scored if its number is at least this factor above that of the last one that was scored.
#: So all of the first 50 are, and the cost of scoring grows only with the logarithm of the iterations.
_SPACING = 1.02

_MAX_CURVE_POINTS = 48


class CurvePoint(NamedTuple):
    """One iterate: what it has cost so far, and its relative error.

    The fields are columns of a stored curve.
    """

    iteration: int
    cpu_time: float
    products: int | None
    rel_error: float


class CurveTracer:
    """Scores the iterates of one call, while that call's stopwatch is paused.

    A is the matrix that the solver gets, which counts products if it is an operator. `complaint` says why
    some iterates could not be scored, and is empty if all could.
    """

    def __init__(self, problem: Problem, domain: str, A: Matrix, stopwatch: Stopwatch) -> None:
        self.complaint = ""
        self._problem = problem
        self._domain = domain
        self._A = A
        self._stopwatch = stopwatch
        self._points: list[CurvePoint] = []
        self._iterations = 0
        self._next_to_score = 1.0

    def record(self, x: Any, products: Any = None) -> None:
        """Take note of one iterate. This is the `callback` that the solver gets."""
        self._iterations += 1
        if self._iterations < self._next_to_score:
            return
        self._next_to_score = self._iterations * _SPACING
        try:
            self._score(as_numpy(x), products)  # A lazy iterate is computed while the clock still runs.
        except (TypeError, ValueError, OverflowError) as error:
            # Raising it in the solver would change what the solver does.
            self.complaint = f"the callback takes an iterate of the answer's size: {error}"

    def _score(self, x: Any, products: Any) -> None:
        self._stopwatch.pause()
        try:
            count = getattr(self._A, "products", None) if products is None else int(products)
            self._points.append(CurvePoint(self._iterations, self._stopwatch.cpu, count, self._error(x)))
        finally:
            self._stopwatch.resume()

    def curve(self, answer: Recovery, cpu_time: float) -> list[CurvePoint] | None:
        """Return the curve that ends in `answer` after `cpu_time` seconds, or None if there was no iterate.

        A callback slows a solver down, so the time usually comes from another call without one. The recorded
        times are scaled to end there, and the answer takes the place of the last iterate.
        """
        if not self._points:
            return None
        time_scale = cpu_time / (self._stopwatch.cpu or 1.0)
        points = [
            point._replace(cpu_time=time_scale * point.cpu_time)
            for point in self._points
            if point.iteration != self._iterations
        ]
        points.append(CurvePoint(self._iterations, cpu_time, answer.products, self._error(answer.x)))
        return _thinned(points)

    def _error(self, iterate: Any) -> float:
        """Compute the metric `rel_error` of an iterate. It is infinite for one that is not finite."""
        x_true = self._problem.x_true
        x = np.asarray(iterate).reshape(x_true.shape)
        with np.errstate(all="ignore"):
            if self._domain == "signal":
                x = self._problem.to_coefficients(x)
            error = x - x_true
            squared_ratio = np.vdot(error, error).real / (np.vdot(x_true, x_true).real or 1.0)
        return math.inf if math.isnan(squared_ratio) else math.sqrt(squared_ratio)


def _thinned(points: list[CurvePoint]) -> list[CurvePoint]:
    """Choose points at even distances along the curve.

    Distance counts the iterations, their logarithm and the logarithm of the error alike. So a plot has enough
    points with a linear axis, with a logarithmic axis, and where the error drops suddenly.
    """
    if len(points) <= _MAX_CURVE_POINTS:
        return points
    iterations = np.array([point.iteration for point in points], dtype=float)
    errors = np.array([point.rel_error for point in points]).clip(1e-16, 1e3)

    steps = np.abs(np.diff([iterations, np.log(iterations), np.log(errors)]))
    relative_steps = steps / steps.sum(axis=1, keepdims=True).clip(1e-9)
    distance = np.concatenate([[0], np.cumsum(relative_steps.sum(axis=0))])
    chosen = np.searchsorted(distance, np.linspace(0, distance[-1], _MAX_CURVE_POINTS))
    return [points[index] for index in np.unique(chosen)]
