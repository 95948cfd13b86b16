"""One call of a solver: timed, checked, and repeated if the first time said nothing about it."""

import contextlib
import contextvars
import time
from collections.abc import Callable
from dataclasses import dataclass

from csbench.components.values import Recovery
from csbench.problems.arrays import read_only
from csbench.running.containment.child import clock
from csbench.running.containment.child.arguments import Task
from csbench.running.containment.child.conduct import Conduct
from csbench.running.containment.child.curves import Tracer
from csbench.running.containment.child.faults import verdict_on, was_stopped
from csbench.running.containment.child.states import Frozen
from csbench.running.containment.protocol import SOLVE, TRACE, WARM_UP
from csbench.solving.processes import is_alive
from csbench.solving.solve import BadAnswer, as_recovery
from csbench.solving.stopwatch import Stopwatch


@dataclass(slots=True)
class Call:
    """How a call ended. It has a `recovery` if its status is ok."""

    status: str
    message: str
    told: str
    watch: Stopwatch
    recovery: Recovery | None
    tracer: Tracer | None
    disturbed: bool


class Caller:
    """`tell(stage, ...)` tells the supervisor what is about to run."""

    def __init__(self, conduct: Conduct, tell: Callable[..., None]) -> None:
        self.conduct, self.tell = conduct, tell
        self.preparations = clock.Preparations()

    def warm_up(self, task: Task, state: Frozen | None) -> None:
        self.tell(WARM_UP, self.conduct.begin(task), task.entrant.label)
        A, y, hints = clock.rehearsal(task, small=state is None)
        keywords = task.solver.solve_arguments(hints | task.own_options(), state and state.copy(A))
        with contextlib.suppress(Exception, KeyboardInterrupt):  # What matters will show in a real solve.
            contextvars.copy_context().run(task.solver.function, A, y, **keywords)
        self.conduct.leftovers.clear()
        self.conduct.scales.read()

    def call(self, task: Task, hints: dict[str, object], state: Frozen | None, traced: bool = False) -> Call:
        """Call again if the clock covered an import or a compilation, or if a helper was taken away."""
        for _ in range(3):
            before = self.preparations.count()
            call = self._once(task, hints, state, traced)
            if not (call.disturbed or (call.recovery and self.preparations.count() != before)):
                break
            hints = task.hints()
        return call

    def _once(self, task: Task, hints: dict[str, object], state: Frozen | None, traced: bool) -> Call:
        A, y, told, watch = task.handed(), read_only(task.problem.y), ",".join(hints), Stopwatch()
        tracer = Tracer(task, A, watch) if traced else None
        keywords = task.solver.solve_arguments(
            hints | task.own_options(), state and state.copy(A), tracer.callback if tracer else None
        )
        # A context of its own keeps a solver's np.seterr from reaching the next.
        run, function = contextvars.copy_context().run, task.solver.function
        answer = failure = recovery = None
        helpers = self.conduct.leftovers.helpers
        self.tell(TRACE if traced else SOLVE, self.conduct.begin(task), told, time.process_time())
        try:
            with watch:
                answer = run(function, A, y, **keywords)
        except (Exception, KeyboardInterrupt, GeneratorExit) as error:
            failure = error
        status, message = self.conduct.end(task, watch.wall, failure) or verdict_on(failure)
        if status == "ok":
            try:
                recovery = as_recovery(answer, A)
            except Exception as error:
                status, message = ("error", str(error)) if isinstance(error, BadAnswer) else verdict_on(error)
        lost = status == "error" and (was_stopped(failure) or not all(map(is_alive, helpers)))
        return Call(status, message, told, watch, recovery, tracer, lost)
