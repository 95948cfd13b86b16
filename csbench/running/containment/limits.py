"""What a child is doing, and whether it has passed the limits of that."""

from dataclasses import dataclass
from typing import Any

from csbench.running.containment import protocol
from csbench.running.containment.process import ChildProcess
from csbench.running.containment.protocol import SET_UP, SOLVE, TRACE, WARM_UP

#: Building and scoring get at least this long. Imports and compilation get this much extra.
CHORE_SECONDS, PREPARING_SECONDS = 120.0, 600.0

#: A call may be off the clock for as long as its limit, and for this long at least.
_PAUSED_SECONDS = 30.0
_EXTRA_SECONDS = 2.0

#: The stages in which the solver's code runs. The first of their details is the memory held before.
CALLS = (SET_UP, WARM_UP, SOLVE, TRACE)


@dataclass(slots=True)
class Stage:
    """What the child last said that it was about to do, and the seconds since that are not the solver's."""

    name: str
    details: tuple[Any, ...]
    start: float
    preparing: float = 0.0
    paused: float = 0.0

    def seconds_allowed(self, timeout: float) -> float:
        if self.name == SET_UP:
            return float(self.details[2])
        limits = {SOLVE: timeout, WARM_UP: timeout + _EXTRA_SECONDS, TRACE: 5 * timeout + _EXTRA_SECONDS}
        return limits.get(self.name, max(timeout, CHORE_SECONDS))

    def breach(self, child: ChildProcess, now: float, timeout: float, memory: int) -> tuple[str, str] | None:
        limit = self.seconds_allowed(timeout)
        excused = min(self.preparing, PREPARING_SECONDS) + min(self.paused, max(limit, _PAUSED_SECONDS))
        # One beat's grace: a call that ends within it is judged by its own clock.
        if now - self.start > limit + excused + 1.5 * protocol.BEAT_SECONDS:
            return "timeout", protocol.over_time(limit)
        # What was held before the call is not the solver's. Chores may hold a few matrices.
        calling = self.name in CALLS
        own, helpers = self.details[0] if calling else (child.fresh_memory + 4 * memory, 0)
        room = own + memory + (10**9 if self.preparing or not calling else 0) - child.memory()
        if room < 0 or (calling and child.helpers_exceed(helpers + room)):
            return "memory", protocol.over_memory(memory)
        return None
