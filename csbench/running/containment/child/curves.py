"""The callback that a solver gets for `convergence`, and the curve that comes of it."""

import math
from typing import Any, NamedTuple

import numpy as np

from csbench.components.values import Recovery
from csbench.running.containment.child.arguments import Task
from csbench.solving.stopwatch import Stopwatch

#: An iterate is scored if its number is this much above the last one scored. So the first 50 all are.
_SPACING = 1.02
_MOST_POINTS = 48

Curve = dict[str, list[Any]]


class Step(NamedTuple):
    iteration: int
    cpu_time: float
    products: int | None
    rel_error: float


class Tracer:
    """Scores the iterates of one solve off the clock. `complaint` says why some were left out."""

    def __init__(self, task: Task, A: Any, watch: Stopwatch) -> None:
        self.task, self.A, self.watch = task, A, watch
        self.steps: list[Step] = []
        self.complaint = ""
        self.calls, self._next = 0, 1.0

    def callback(self, x: Any, products: Any = None) -> None:
        self.calls += 1
        if self.calls < self._next:
            return
        self.watch.pause()
        try:
            self._next = self.calls * _SPACING
            count = getattr(self.A, "products", None) if products is None else int(products)
            self.steps.append(Step(self.calls, self.watch.cpu, count, error_of(self.task, x)))
        except (TypeError, ValueError, OverflowError) as error:  # Raising would tell the solver something.
            self.complaint = f"the callback takes an iterate of the answer's size: {error}"
        finally:
            self.watch.resume()

    def curve(self, answer: Recovery, cpu: float) -> Curve | None:
        """The steps, scaled to a solve of `cpu` seconds, with the answer in place of the last iterate."""
        if not self.steps:
            return None
        pace = cpu / (self.watch.cpu or 1.0)
        steps = [s._replace(cpu_time=pace * s.cpu_time) for s in self.steps if s.iteration != self.calls]
        steps = _thinned([*steps, Step(self.calls, cpu, answer.products, error_of(self.task, answer.x))])
        return dict(zip(Step._fields, map(list, zip(*steps, strict=True)), strict=True))


def error_of(task: Task, x: Any) -> float:
    """The metric rel_error of an iterate. One that is not finite is infinitely wrong."""
    problem = task.problem
    x = np.asarray(x).reshape(problem.x_true.shape)
    with np.errstate(all="ignore"):
        error = (problem.to_coefficients(x) if task.solver.domain == "signal" else x) - problem.x_true
        ratio = np.vdot(error, error).real / (np.vdot(problem.x_true, problem.x_true).real or 1.0)
    return math.inf if math.isnan(ratio) else math.sqrt(ratio)


def _thinned(steps: list[Step]) -> list[Step]:
    """Points evenly spaced along the curve, so that linear axes, log axes and sudden drops all get some."""
    if len(steps) <= _MOST_POINTS:
        return steps
    iterations, errors = np.array([(step.iteration, step.rel_error) for step in steps]).T
    moves = np.abs(np.diff([iterations, np.log(iterations), np.log(errors.clip(1e-16, 1e3))]))
    shares = moves / moves.sum(axis=1, keepdims=True).clip(1e-9)
    distance = np.concatenate([[0], np.cumsum(shares.sum(axis=0))])
    places = np.searchsorted(distance, np.linspace(0, distance[-1], _MOST_POINTS))
    return [steps[place] for place in np.unique(places)]
