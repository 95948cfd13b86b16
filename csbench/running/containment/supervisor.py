"""Running batches of solves in a child process, and replacing it when it breaks a limit or dies."""

import math
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from csbench.errors import InputError, RunError
from csbench.running.containment import protocol
from csbench.running.containment.limits import CALLS, PREPARING_SECONDS, Stage
from csbench.running.containment.process import ChildProcess
from csbench.running.containment.protocol import BUILD, SCORE, SET_UP, SOLVE, TRACE, WARM_UP, Row, SetUp
from csbench.running.containment.shelf import Shelf

#: How often the limits are checked, and how long the child is left to pile up messages.
_LOOK_SECONDS, _NAP_SECONDS = 0.04, 0.004

#: If two looks lie this far apart, the machine or the job was suspended.
_STALL_SECONDS = 2.0

#: A solve that was ended by something that may not be the solver's doing gets this many tries.
_TRIES = 3


@dataclass
class Outcome:
    """What became of a batch. `costs` holds each row's seconds, all chores included."""

    rows: list[tuple[Any, ...]] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    samples: list[tuple[int, bool, dict[str, Any]]] = field(default_factory=list)
    host: dict[str, Any] = field(default_factory=dict)


class Abandoned(Exception):
    """Nobody waits for this batch any more."""


@dataclass
class _Ended(Exception):
    """The child cannot go on. The status "machine" is never stored. In `doubt`, it is worth another try."""

    status: str
    reason: str
    stage: Stage
    doubt: bool


class Supervisor:
    """Owns one child at a time. Used by one thread at a time."""

    def __init__(self, payload: bytes, timeout: float, memory: int) -> None:
        self.payload, self.timeout, self.memory = payload, timeout, memory
        # The labels whose warm-up, and the solves whose call with a callback, killed or hung a child.
        self.spared: set[str | int] = set()
        self.shelf = Shelf()
        self.host: dict[str, Any] = {}
        self._child: ChildProcess | None = None

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()

    def run(
        self, numbers: list[int], keeps: list[int], budget: float, look: Callable[[Outcome], None]
    ) -> Outcome:
        """Do a batch's first solves, for about `budget` seconds. `look` is called many times a second."""
        outcome, tries = Outcome(), [0] * len(numbers)
        try:
            while (done := len(outcome.rows)) < len(numbers):
                try:
                    child = self._child or self._start(lambda: look(outcome))
                    outcome.host = self.host
                    child.send(numbers[done:], keeps[done:], budget)
                    self._follow(child, outcome, look)
                    break
                except _Ended as end:
                    cpu = self._child.cpu_seconds() if self._child else None
                    seconds, done = time.monotonic() - end.stage.start, len(outcome.rows)
                    self.close()
                    if done < len(numbers):
                        tries[done] += 1
                        if not end.doubt or tries[done] >= _TRIES:
                            self._blame(end, numbers[done], cpu, seconds, outcome)
                            break
        except BaseException:
            self.close()
            raise
        return outcome

    def _start(self, look: Callable[[], None]) -> ChildProcess:
        stage = Stage("loading the study's plugins", (), time.monotonic())
        try:
            self._child = child = ChildProcess()
        except OSError as error:
            raise _Ended("machine", str(error), stage, True) from None
        child.send(self.payload, child.scratch.name, self.spared)
        while time.monotonic() < stage.start + PREPARING_SECONDS:
            look()
            for kind, *details in _receive(child, stage):
                _heed(kind, details, stage)
                if kind == "ready":
                    self.host, child.fresh_memory = details[0], child.memory()
                    return child
        raise RunError(f"a worker did not load the study's plugins within {PREPARING_SECONDS:g} s")

    def _follow(self, child: ChildProcess, outcome: Outcome, look: Callable[[Outcome], None]) -> None:
        looked = time.monotonic()
        stage = Stage(BUILD, (), looked)
        stalled = -math.inf
        while True:
            messages = _receive(child, stage)
            now = time.monotonic()
            if now - looked > _STALL_SECONDS or (not messages and child.is_stopped()):
                stalled = now
            for message in messages:
                kind = message[0]
                if kind == "row":
                    _, row, cost, sample = message
                    if row[1] == "timeout" and now - cost <= stalled:
                        raise _Ended("timeout", row[2], stage, True)
                    outcome.rows.append(row)
                    outcome.costs.append(cost)
                    if sample is not None:
                        outcome.samples.append((row[0], row[3], sample))
                    stage = Stage(BUILD, (), now)
                elif kind in CALLS or kind == SCORE:
                    stage = Stage(kind, message[1:], now)
                elif kind == "recall":
                    child.send(self.shelf.recall(message[1]))
                elif kind == "shelve":
                    if message[2] and message[2].status == "timeout" and stage.start <= stalled:
                        raise _Ended("timeout", protocol.over_time(stage.details[2]), stage, True)
                    self.shelf.keep(*message[1:])
                    stage = Stage(BUILD, (), now)
                elif kind == "done":
                    # Small leaks add up over many solves, so a swollen child is replaced too.
                    swollen = child.memory() > child.fresh_memory + max(2 * self.memory, 10**9)
                    return self.close() if message[1] or swollen else None
                else:
                    _heed(kind, message[1:], stage)
            if now - looked >= _LOOK_SECONDS:
                looked = now
                look(outcome)
                if now > stage.start and (breach := stage.breach(child, now, self.timeout, self.memory)):
                    raise _Ended(*breach, stage, breach[0] == "timeout" and stage.start <= stalled)
            if messages and not child.busy:
                time.sleep(_NAP_SECONDS)

    def _blame(self, end: _Ended, number: int, cpu: float | None, seconds: float, outcome: Outcome) -> None:
        """Give the solve its row, if the solver was at fault on a real problem."""
        stage, row = end.stage, None
        if end.status == "machine" or stage.name not in (*CALLS, BUILD):
            raise RunError(
                f"the worker on {socket.gethostname()} failed while {stage.name}: {end.reason}\n"
                "That is not counted against any solver. Finished rows are kept; mend it, and run the same "
                "command again"
            ) from None
        if stage.name in (WARM_UP, TRACE):
            self.spared.add(stage.details[1] if stage.name == WARM_UP else number)
        elif stage.name == SET_UP:  # The next child will find this, and write the rows.
            self.shelf.keep(stage.details[1], SetUp.failed(end.status, end.reason, None), fatal=True)
        elif stage.name == SOLVE:
            _, told, cpu_before = stage.details
            spent = None if cpu is None else max(0.0, cpu - cpu_before)
            row = Row.failed(number, end.status, end.reason, told, spent, seconds)
        else:
            row = Row.failed(number, "skipped", protocol.unbuilt(end.reason))
        if row:
            outcome.rows.append(tuple(row))
            outcome.costs.append(math.inf)


def _receive(child: ChildProcess, stage: Stage) -> list[tuple[Any, ...]]:
    try:
        return child.receive(_LOOK_SECONDS)
    except EOFError:
        cause = child.cause_of_death()
    if child.was_killed_for_memory():
        cause = "the system ran out of memory within the study's limit; lower `memory`, or use fewer workers"
        raise _Ended("machine", cause, stage, True)
    # Between calls, a death may well be the late effect of an earlier solver.
    raise _Ended("crashed", cause, stage, child.was_signalled() or stage.name in (BUILD, SCORE))


def _heed(kind: str, details: Any, stage: Stage) -> None:
    """Act on a message that may come at any stage."""
    if kind == "preparing":
        stage.preparing += details[0]
    elif kind == "paused":
        stage.paused += details[0]
    elif kind == "machine":
        raise _Ended("machine", details[0], stage, True)
    elif kind == "refused":
        raise InputError(details[1]) if details[0] else RunError(details[1])
