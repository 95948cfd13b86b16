"""The limits on the time and the memory of each stage of a child's work."""

from dataclasses import dataclass

from csbench.running.containment.messages import HEARTBEAT_SECONDS, SOLVER_STAGES, Stage, StageStarted
from csbench.running.containment.process import ChildProcess
from csbench.running.containment.rows import Failure, over_memory_limit, over_time_limit

#: Imports and compilation get this much time on top of any limit.
PREPARING_SECONDS = 600.0

#: Building a problem and scoring an answer get this long, or the study's time limit if that is longer.
_BUILD_AND_SCORE_SECONDS = 120.0

#: A call may be off the clock for as long as its time limit, and for at least this long.
_MIN_PAUSED_SECONDS = 30.0

#: A warm-up or a traced call gets this much more, since its time is no result.
_SLACK_SECONDS = 2.0

#: A callback may slow a solver down by this factor.
_TRACING_SLOWDOWN = 5

#: Building and scoring may hold this many matrices of the largest size that the memory limit allows.
_MATRICES_OUTSIDE_A_CALL = 4

#: Extra memory for a compiler, and for our own work outside a call.
_SLACK_BYTES = 10**9


@dataclass(slots=True)
class CurrentStage:
    """What the child last announced, and when.

    `preparing` and `paused` add up the seconds since then that it spent on imports and compilation, and off
    the clock. They do not count against the time limit.
    """

    announcement: StageStarted
    start: float
    preparing: float = 0.0
    paused: float = 0.0

    def broken_limit(self, child: ChildProcess, now: float, timeout: float, memory: int) -> Failure | None:
        """Return the failure if the child has passed the study's `timeout` or `memory` in this stage."""
        time_limit = self.time_limit(timeout)
        excused = min(self.preparing, PREPARING_SECONDS) + min(
            self.paused, max(time_limit, _MIN_PAUSED_SECONDS)
        )
        # The next heartbeat may yet excuse some time. A call that ends before it is judged by its own clock.
        grace = 1.5 * HEARTBEAT_SECONDS
        if now - self.start > time_limit + excused + grace:
            return over_time_limit(time_limit)
        if self._exceeds_memory(child, memory):
            return over_memory_limit(memory)
        return None

    def time_limit(self, timeout: float) -> float:
        """Return the seconds that this stage may take, in a study with this time limit for a solve."""
        match self.announcement.stage:
            case Stage.SOLVE:
                return timeout
            case Stage.SET_UP:
                return self.announcement.setup_timeout
            case Stage.WARM_UP:
                return timeout + _SLACK_SECONDS
            case Stage.TRACE:
                return _TRACING_SLOWDOWN * timeout + _SLACK_SECONDS
            case _:
                return max(timeout, _BUILD_AND_SCORE_SECONDS)

    def _exceeds_memory(self, child: ChildProcess, memory: int) -> bool:
        if self.announcement.stage not in SOLVER_STAGES:
            allowed = child.memory_when_ready + (_MATRICES_OUTSIDE_A_CALL + 1) * memory + _SLACK_BYTES
            return child.resident_bytes() > allowed

        allowed = self.announcement.own_bytes + memory
        if self.preparing:
            allowed += _SLACK_BYTES
        unused = allowed - child.resident_bytes()
        return unused < 0 or child.helpers_exceed(self.announcement.helpers_bytes + unused)
