"""The solves of one child process, each ending in a row, whatever the solver does short of dying."""

from collections.abc import Callable
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.components.values import Recovery
from csbench.errors import InputError, Skip
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import relocated
from csbench.problems.problem import Split
from csbench.running.containment.child import curves, scoring
from csbench.running.containment.child.arguments import Task
from csbench.running.containment.child.calls import Call, Caller
from csbench.running.containment.child.conduct import Conduct
from csbench.running.containment.child.faults import MachineFault, blame_machine, explained, headline
from csbench.running.containment.child.setups import SetUps
from csbench.running.containment.child.states import Frozen
from csbench.running.containment.protocol import (
    KEEP_MISS,
    KEEP_SUCCESS,
    SCORE,
    Row,
    clipped,
    over_time,
    unbuilt,
)
from csbench.running.distribution.job import Job

Sample = dict[str, Any] | None


class Solves:
    """`tell` and `ask` reach the supervisor. `spared` holds the labels that get no warm-up, and the numbers
    of the solves that get no second call for their curves."""

    def __init__(
        self, job: Job, tell: Callable[..., None], ask: Callable[..., Any], spared: set[str | int]
    ) -> None:
        self.job, self.tell, self.spared = job, tell, spared
        self.builder = ProblemGenerator(job.components, job.moved)
        self.metrics = [job.components["metric", name] for name in job.metrics]
        self.conduct = Conduct(job.memory, job.lacking, self._forget)
        self.caller, self.setups = Caller(self.conduct, tell), SetUps(self.builder, self.conduct, tell, ask)
        self._warm: set[object] = set()
        self._entered: dict[int, tuple[Component, Any]] = {}
        self._built: tuple[object, Any] = (None, None)

    def foresee(self, numbers: list[int]) -> None:
        cells = self.job.cells
        self.builder.foresee((cells[number % len(cells)][0], number // len(cells)) for number in numbers)

    def run(self, number: int, keep: int) -> tuple[Row, Sample]:
        try:
            task = self._task(number)
            hints = task.hints()
        except Skip as reason:
            return Row(number, "skipped", clipped(str(reason)), None), None
        state, setup_time = None, None
        if task.solver.setup:
            setup_time, state, status, message = self.setups.get(task, self.job.setup_timeout)
            if state is None:
                row = Row.failed(number, status, message, ",".join(hints))
                return row._replace(setup_time=setup_time), None
        key = (task.entrant.label, type(task.A), task.problem.y.dtype)
        if key not in self._warm and task.entrant.label not in self.spared:
            self._warm.add(key)
            self.caller.warm_up(task, state)
        row, sample = self._solved(number, task, self.caller.call(task, hints, state), state, keep)
        return row if setup_time is None else row._replace(setup_time=setup_time), sample

    def _forget(self) -> None:
        self._built = (None, None)
        self.builder.forget()
        self.conduct.forget()

    def _task(self, number: int) -> Task:
        """Skips if the problem cannot be built, since no solver has then missed it."""
        trial, cell = divmod(number, len(self.job.cells))
        point, entrant = self.job.cells[cell]
        if id(entrant) not in self._entered:
            options = relocated(entrant.choice.options, self.job.moved)
            solver = self.job.components["solver", entrant.choice.name]
            self._entered[id(entrant)] = solver.adapted(options), options
        solver, options = self._entered[id(entrant)]
        try:
            if self._built[0] != (point.id, trial):
                self._built = (None, None)
                self._built = (point.id, trial), self.builder.build(point, trial)
            task = Task(solver, entrant, options, point, trial, self._built[1])
            task.prepare(self.job.memory)
        except Skip:
            raise
        except InputError as error:
            blame_machine(error, self.job.lacking)
            raise InputError(f"cannot build the problem with n = {point.n}, m = {point.m}: {error}") from None
        except MemoryError as error:
            raise MachineFault(headline(error)) from None
        except (Exception, SystemExit) as error:
            blame_machine(error, self.job.lacking)
            raise Skip(unbuilt(explained(error))) from None
        return task

    def _solved(
        self, number: int, task: Task, call: Call, state: Frozen | None, keep: int
    ) -> tuple[Row, Sample]:
        convergence, traced = self.job.convergence and task.point.split is Split.TEST, None
        timely = call.status in ("ok", "error") and call.watch.wall <= self.job.timeout
        if convergence and task.solver.takes_callback and timely and number not in self.spared:
            traced = self.caller.call(self._task(number), task.hints(), state, traced=True)
            if traced.recovery and not _agree(traced.recovery, call.recovery):
                call = traced  # The two calls did different things, so this one must stand for itself.
        recovery, cpu, wall = call.recovery, call.watch.cpu, call.watch.wall
        if call.status == "skipped":
            return Row.failed(number, call.status, call.message, call.told), None
        if recovery is None:
            return Row.failed(number, call.status, call.message, call.told, cpu, wall), None
        if wall > self.job.timeout:
            return Row.failed(number, "timeout", over_time(self.job.timeout), call.told, cpu, wall), None
        self.tell(SCORE)
        answer = scoring.Answer(task.solver, task.problem, recovery.x)
        scores, complaints = answer.scores(self.metrics, self.job.rule.metric)
        curve = None
        if convergence:
            curve, complaint = _curve(task, recovery, cpu, traced)
            lost = "the curve is lost: given a callback, the solver hung or died" * (number in self.spared)
            complaints += filter(None, (complaint, lost))
        success = bool(self.job.rule.holds(scores.get(self.job.rule.metric)))
        message = clipped("\n".join(complaints)) if complaints else None
        counts = recovery.iterations, recovery.products, recovery.converged
        wanted = (
            keep & (KEEP_SUCCESS if success else KEEP_MISS) and len(recovery.x) <= scoring.MAX_SAMPLE_SIZE
        )
        row = Row(number, "ok", message, success, call.told, cpu, wall, *counts, scores, None, curve)
        return row, answer.sample(recovery) if wanted else None


def _agree(one: Recovery, other: Recovery | None) -> bool:
    if other is None or one.iterations != other.iterations:
        return False
    return bool(np.abs(one.x - other.x).max() <= 1e-6 * np.abs(other.x).max())


def _curve(
    task: Task, recovery: Recovery, cpu: float, traced: Call | None
) -> tuple[curves.Curve | None, str]:
    """The curve that ends in this answer at this time, and what went wrong with it.

    There is none if the solver showed no iterates, for then the row itself is the end point.
    """
    if traced is None or traced.tracer is None:
        return None, ""
    if traced.recovery is None:
        return None, f"the curve is lost: given a callback, it failed: {traced.message}"
    return traced.tracer.curve(recovery, cpu), traced.tracer.complaint
