"""The solves of one child process, each ending in a row, whatever the solver does short of dying."""

import contextvars
import time
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.errors import InputError, Skip
from csbench.problems.arrays import read_only
from csbench.problems.building import Builder, Problem, relocated
from csbench.problems.solve import BadAnswer, as_recovery
from csbench.running.child import clock, scoring
from csbench.running.child.arguments import hints_for, matrix_for
from csbench.running.child.host import memory_use
from csbench.running.child.leftovers import Leftovers, own_copies
from csbench.running.job import Job
from csbench.running.protocol import (
    BUILD,
    KEEP_MISS,
    KEEP_SUCCESS,
    SCORE,
    SOLVE,
    WARM_UP,
    Row,
    clipped,
    over_memory,
    over_time,
)
from csbench.studies.choices import Entrant

#: Memory is read at most this often, and only after solves that took a tenth of it: none quicker fills much.
_WEIGH_SECONDS = 0.02

Sample = dict[str, Any] | None


class Solves:
    """`announce(stage, ...)` tells the supervisor what is about to run. Solvers in `cold` get no warm-up."""

    def __init__(self, job: Job, announce: Callable[..., None], cold: set[str]) -> None:
        self.job, self.announce, self.cold = job, announce, cold
        self.builder = Builder(job.components, job.moved)
        self.metrics = [job.components["metric", name] for name in job.metrics]
        self.preparations = clock.Preparations()
        self.leftovers = Leftovers()
        self.warm: set[object] = set()
        self.spent = False  # Set once this process is no longer fit for other solves.
        self._built: tuple[object, Any] = (None, None)
        self._seals: dict[int, object] = {}
        self._probe = np.empty(0)
        self._memory, self._weighed = memory_use(), 0.0

    def run(self, number: int, keep: int) -> tuple[Row, Sample]:
        trial_number, cell = divmod(number, len(self.job.cells))
        point, entrant = self.job.cells[cell]
        solver = self.job.components["solver", entrant.choice.name]
        try:
            if self._built[0] != (point.id, trial_number):
                self.announce(BUILD)
                self._built, self._seals = (None, None), {}
                self._built = (point.id, trial_number), self.builder.build(point, trial_number)
            problem = self._built[1]
            A = matrix_for(solver, problem, self.job.memory)
            hints = hints_for(solver, entrant, problem, point, trial_number)
        except Skip as reason:
            return Row(number, "skipped", clipped(str(reason)), None), None
        except InputError as error:
            raise InputError(f"cannot build the problem with n = {point.n}, m = {point.m}: {error}") from None
        except (Exception, SystemExit) as error:
            status = "memory" if isinstance(error, MemoryError) else "error"
            return Row(number, status, clipped(f"the problem could not be built:\n{_explained(error)}")), None
        options = relocated(entrant.choice.options, self.job.moved)
        self._warm_up(solver, entrant, A, problem.y, hints, own_copies(options))
        for _ in range(3):
            before = self.preparations.count()
            row, recovery = self._timed(number, solver, A, problem, hints, own_copies(options))
            if recovery is None or self.preparations.count() == before:
                break
            hints = hints_for(solver, entrant, problem, point, trial_number)
        if recovery is None:
            return row, None
        return self._scored(row, scoring.Answer(solver, problem, recovery.x), recovery, keep)

    def _warm_up(self, solver: Component, entrant: Entrant, A: Any, y: np.ndarray, *keywords: Any) -> None:
        key = (entrant.label, type(A), y.dtype)
        if key not in self.warm and entrant.label not in self.cold:
            self.warm.add(key)
            self.announce(WARM_UP, entrant.label, memory_use()[0])
            contextvars.copy_context().run(clock.warm_up, solver, A, y, *keywords)
            self.leftovers.clear()
            self._weighed = 0.0

    def _timed(
        self, number: int, solver: Component, A: Any, problem: Problem, hints: dict[str, Any], options: Any
    ) -> tuple[Row, Any]:
        told, y = ",".join(hints), problem.y
        seal = self._seals.get(id(A)) or self._seals.setdefault(id(A), self._seal(A, y))
        handed = read_only(A) if isinstance(A, np.ndarray) else A.fresh()
        data, keywords = read_only(y), hints | options
        if (now := time.perf_counter()) - self._weighed > _WEIGH_SECONDS or A.shape[0] * A.shape[1] > 10**5:
            self._memory, self._weighed = memory_use(), now
        # A context of its own keeps a solver's np.seterr from reaching the next.
        call = contextvars.copy_context().run
        answer = failure = None
        self.announce(SOLVE, told, self._memory[0], time.process_time())
        cpu, wall = clock.cpu_seconds(), time.perf_counter()
        try:
            answer = call(solver.function, handed, data, **keywords)
        except (Exception, KeyboardInterrupt, GeneratorExit) as error:
            failure = error
        wall, cpu = time.perf_counter() - wall, clock.cpu_seconds() - cpu
        self.leftovers.clear()
        self.spent |= self.leftovers.still_computing()
        status, message, recovery = "ok", None, None
        if self._seal(A, y) != seal:
            self._built = (None, None)
            self.builder.forget()
            status, message = "error", "the solver wrote to its inputs A or y; it should work on a copy"
        elif isinstance(failure, MemoryError) or (wall > _WEIGH_SECONDS / 10 and self._overate()):
            self.spent = True
            status, message = "memory", str(failure or "") or over_memory(self.job.memory)
        elif isinstance(failure, Skip):
            return Row(number, "skipped", clipped(str(failure)), None, told), None
        elif failure is not None:
            status, message = "error", _explained(failure)
        else:
            try:
                recovery = as_recovery(answer, handed)
            except Exception as error:
                status, message = "error", str(error) if isinstance(error, BadAnswer) else _explained(error)
        return Row(number, status, message and clipped(message), False, told, cpu, wall), recovery

    def _seal(self, A: Any, y: np.ndarray) -> object:
        """Changes if A or y do: read-only flags do not stop compiled code. It costs one product."""
        if not isinstance(A, np.ndarray):
            return (y.tobytes(),)
        if len(self._probe) != A.shape[1] or self._probe.dtype != A.dtype:
            self._probe = np.random.default_rng(0).uniform(1, 2, A.shape[1]).astype(A.dtype)
        return y.tobytes(), A.dot(self._probe).tobytes()

    def _overate(self) -> bool:
        """Whether the solve just ended had a peak past the limit, between two looks of the supervisor."""
        (start, old_peak), self._memory = self._memory, memory_use()
        self._weighed = time.perf_counter()
        return self._memory[1] > max(old_peak, start + self.job.memory)

    def _scored(self, row: Row, answer: scoring.Answer, recovery: Any, keep: int) -> tuple[Row, Sample]:
        number, _, _, _, told, cpu, wall, *_ = row
        if wall is not None and wall > self.job.timeout:
            return row._replace(status="timeout", message=over_time(self.job.timeout)), None
        self.announce(SCORE)
        scores, complaints = answer.scores(self.metrics)
        success = bool(self.job.rule.holds(scores.get(self.job.rule.metric)))
        message = clipped("\n".join(complaints)) if complaints else None
        counts = recovery.iterations, recovery.products, recovery.converged
        wanted = (
            keep & (KEEP_SUCCESS if success else KEEP_MISS) and len(recovery.x) <= scoring.MAX_SAMPLE_SIZE
        )
        sample = answer.sample(recovery) if wanted else None
        return Row(number, "ok", message, success, told, cpu, wall, *counts, scores), sample


def _explained(error: BaseException) -> str:
    """The exception, then the traceback from the plugin's code down."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("csbench."):
        frames = frames.tb_next
    headline = traceback.format_exception_only(error)[-1].strip()
    return headline + "\n" + "".join(traceback.format_exception(type(error), error, frames))
