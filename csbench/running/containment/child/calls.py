"""Make the calls of one solve: its set-up, its warm-up, the timed call, and a traced call for its curve."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from csbench.components.values import Recovery
from csbench.problems.problem import Split
from csbench.running.containment.child.guard import SolverGuard
from csbench.running.containment.child.pending import PendingSolve
from csbench.running.containment.child.seeding import SeedingPolicy
from csbench.running.containment.child.setups import SetupRunner
from csbench.running.containment.job import JobSettings
from csbench.running.containment.messages import Stage
from csbench.running.containment.rows import Failure, over_time_limit
from csbench.solving.call import SolverCall
from csbench.solving.preparations import MAX_TIMINGS, Retiming
from csbench.solving.states import SetupState

_COMPILES_EVERY_TIME = (
    "the solver compiles code anew in every call, and its time leaves that out, with any work that the "
    "compiler does in advance; define the compiled function once, outside the solver"
)


@dataclass(slots=True)
class _FinishedCall:
    """A call that has been made, with its answer or else its failure."""

    call: SolverCall
    recovery: Recovery | None
    failure: Failure | None


class SolverCaller:
    """Calls the solver of a `PendingSolve`, and fills in what came of it.

    The two sets name what has killed or hung an earlier child, and is therefore left out.
    """

    def __init__(
        self,
        settings: JobSettings,
        guard: SolverGuard,
        setups: SetupRunner,
        labels_without_warm_up: set[str],
        numbers_without_tracing: set[int],
    ) -> None:
        self._settings = settings
        self._guard = guard
        self._setups = setups
        self._labels_without_warm_up = labels_without_warm_up
        self._numbers_without_tracing = numbers_without_tracing
        self._retimings: dict[str, Retiming] = defaultdict(Retiming)  # By the solver's label.
        self._seeding = SeedingPolicy()
        self._warmed_up: set[object] = set()

    def solve(self, solve: PendingSolve) -> None:
        """Set the solve's `recovery` or its `failure`, with its times and its curve."""
        state = None
        if solve.solver.component.setup:
            setup = self._setups.result_for(solve)
            solve.setup_time = setup.cpu_time
            solve.failure = setup.failure
            state = setup.state
            if setup.failure:
                return

        finished = self._call(solve, state, traced=False)
        traced = None
        if self._wants_traced_call(solve, finished):
            traced = self._call(solve, state, traced=True)
            if traced.recovery and not _answers_agree(traced.recovery, finished.recovery):
                finished = (
                    traced  # The two calls did different things, so the curve's own call gives the row.
                )

        solve.cpu_time = finished.call.stopwatch.cpu
        solve.wall_time = finished.call.stopwatch.wall
        if finished.recovery is None:
            solve.failure = finished.failure
        elif solve.wall_time > self._settings.timeout:
            solve.failure = over_time_limit(self._settings.timeout)
        else:
            solve.recovery = finished.recovery
            if self._retimings[solve.entry.label].compiles_every_time:
                solve.remarks.append(_COMPILES_EVERY_TIME)
            self._add_curve(solve, finished.recovery, solve.cpu_time, traced)

    def _call(self, solve: PendingSolve, state: SetupState | None, traced: bool) -> _FinishedCall:
        """Make a timed call.

        Repeat it if it imported or compiled something, if it lost a helper process, or if it drew from a
        global random generator that was not seeded.
        """
        stage = Stage.TRACE if traced else Stage.SOLVE
        label = solve.entry.label
        retiming = self._retimings[label]
        for timing in range(1, MAX_TIMINGS + 1):
            call = SolverCall(
                solve.solver,
                solve.problem,
                state,
                dense_limit=self._settings.memory,
                traced=traced,
                seeded=timing > 1 or self._seeding.is_needed(label),
            )
            self._warm_up_once(solve, call, state)

            retiming.before_call()
            outcome = self._guard.run(call, stage, solve.number)
            timed_a_preparation = outcome.failure is None and retiming.after_call(call.A.shape, timing)
            is_repeatable = self._seeding.after_call(label, call)
            if self._guard.inputs_overwritten:
                break
            if is_repeatable and not timed_a_preparation and not outcome.lost_a_helper:
                break
        return _FinishedCall(call, outcome.value, outcome.failure)

    def _warm_up_once(self, solve: PendingSolve, call: SolverCall, state: SetupState | None) -> None:
        """Warm a solver up for the types of this call's arguments, unless that has been done."""
        label = solve.entry.label
        key = (label, type(call.A), call.y.dtype)
        if key not in self._warmed_up and label not in self._labels_without_warm_up:
            self._warmed_up.add(key)
            self._guard.warm_up(call, state, solve.number, label)

    def _wants_curve(self, solve: PendingSolve) -> bool:
        return self._settings.convergence and solve.point.split is Split.TEST

    def _wants_traced_call(self, solve: PendingSolve, untraced: _FinishedCall) -> bool:
        if not self._wants_curve(solve) or not solve.solver.component.takes_callback:
            return False
        if solve.number in self._numbers_without_tracing or self._guard.inputs_overwritten:
            return False
        # An error may come from calling a callback that is None, so it is worth a call with one.
        ended_normally = untraced.failure is None or untraced.failure.status == "error"
        return ended_normally and untraced.call.stopwatch.wall <= self._settings.timeout

    def _add_curve(
        self, solve: PendingSolve, answer: Recovery, cpu_time: float, traced: _FinishedCall | None
    ) -> None:
        """Give a solve its curve, or a remark on why it is lost.

        Without iterates, its row is its only point.
        """
        if traced is None or traced.call.tracer is None:
            if self._wants_curve(solve) and solve.number in self._numbers_without_tracing:
                solve.remarks.append("the curve is lost: given a callback, the solver hung or died")
        elif traced.failure:
            solve.remarks.append(f"the curve is lost: given a callback, it failed: {traced.failure.message}")
        else:
            solve.curve = traced.call.tracer.curve(answer, cpu_time)
            if traced.call.tracer.complaint:
                solve.remarks.append(traced.call.tracer.complaint)


def _answers_agree(traced: Recovery, untraced: Recovery | None) -> bool:
    if untraced is None or traced.iterations != untraced.iterations:
        return False
    largest_difference = np.abs(traced.x - untraced.x).max()
    return bool(largest_difference <= 1e-6 * np.abs(untraced.x).max())
