"""Running batches of solves in a child process, and replacing it when it breaks a limit or dies."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from csbench.errors import InputError, RunError
from csbench.running import protocol
from csbench.running.protocol import BUILD, SOLVE, WARM_UP, Row
from csbench.running.worker.process import ChildProcess

#: How often the limits are checked, and how long the child is left to pile up messages.
_LOOK_SECONDS, _NAP_SECONDS = 0.04, 0.004

#: Building, scoring and loading get at least this long, and imports and compilation this much extra.
_CHORE_SECONDS, _PREPARING_SECONDS = 120.0, 600.0
_WARM_UP_EXTRA_SECONDS = 2.0


@dataclass
class Outcome:
    """What became of a batch. `costs` holds each row's seconds, all chores included."""

    rows: list[tuple[Any, ...]] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    samples: list[tuple[int, bool, dict[str, Any]]] = field(default_factory=list)
    host: dict[str, Any] = field(default_factory=dict)


class Abandoned(Exception):
    """Nobody waits for this batch any more."""


@dataclass(slots=True)
class _Stage:
    """What the child last said that it was about to do."""

    name: str
    details: tuple[Any, ...]
    start: float
    preparing: float = 0.0


class Supervisor:
    """Owns one child at a time. Used by one thread at a time."""

    def __init__(self, payload: bytes, timeout: float, memory: int) -> None:
        self.payload, self.timeout, self.memory = payload, timeout, memory
        self.cold: set[str] = set()  # Solvers that a warm-up kills or hangs.
        self.host: dict[str, Any] = {}
        self._child: ChildProcess | None = None
        self._fresh_memory = 0

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()

    def run(
        self, numbers: list[int], keeps: list[int], budget: float, look: Callable[[Outcome], None]
    ) -> Outcome:
        """Do a batch's first solves, for about `budget` seconds. `look` is called many times a second."""
        outcome = Outcome()
        try:
            child = self._child or self._start(lambda: look(outcome))
            outcome.host = self.host
            child.send(numbers, keeps, budget)
            self._follow(child, numbers, outcome, look)
        except BaseException:
            self.close()
            raise
        return outcome

    def _start(self, look: Callable[[], None]) -> ChildProcess:
        self._child = child = ChildProcess()
        child.send(self.payload, child.scratch.name, self.cold)
        deadline = time.monotonic() + _PREPARING_SECONDS
        while time.monotonic() < deadline:
            look()
            try:
                messages = child.receive(_LOOK_SECONDS)
            except EOFError:
                raise RunError(
                    f"a worker cannot load the study's plugins: {child.cause_of_death()}"
                ) from None
            for kind, *details in messages:
                if kind == "refused":
                    raise _refusal(*details)
                if kind == "ready":
                    self.host, self._fresh_memory = details[0], child.memory()
                    return child
        raise RunError(f"a worker did not load the study's plugins within {_PREPARING_SECONDS:g} s")

    def _follow(
        self, child: ChildProcess, numbers: list[int], outcome: Outcome, look: Callable[[Outcome], None]
    ) -> None:
        looked = time.monotonic()
        stage = _Stage(BUILD, (), looked)
        while True:
            try:
                messages = child.receive(_LOOK_SECONDS)
            except EOFError:
                return self._fail("crashed", child.cause_of_death(), stage, numbers, outcome)
            now = time.monotonic()
            for message in messages:
                kind = message[0]
                if kind == "row":
                    _, row, cost, sample = message
                    outcome.rows.append(row)
                    outcome.costs.append(cost)
                    if sample is not None:
                        outcome.samples.append((row[0], row[3], sample))
                    stage = _Stage(BUILD, (), now)
                elif kind == "preparing":
                    stage.preparing = min(stage.preparing + message[1], _PREPARING_SECONDS)
                elif kind == "refused":
                    raise _refusal(*message[1:])
                elif kind == "done":
                    # Small leaks add up over many solves, so a swollen child is replaced too.
                    swollen = child.memory() > self._fresh_memory + max(2 * self.memory, 10**9)
                    return self.close() if message[1] or swollen else None
                else:
                    stage = _Stage(kind, message[1:], now)
            if now - looked >= _LOOK_SECONDS:
                deep, looked = int(2 * now) != int(2 * looked), now
                look(outcome)
                if now > stage.start and (breach := self._breach(child, stage, now, deep)):
                    return self._fail(*breach, stage, numbers, outcome)
            if messages and not child.busy:
                time.sleep(_NAP_SECONDS)

    def _breach(self, child: ChildProcess, stage: _Stage, now: float, deep: bool) -> tuple[str, str] | None:
        limits = {SOLVE: self.timeout, WARM_UP: self.timeout + _WARM_UP_EXTRA_SECONDS}
        limit = limits.get(stage.name, max(self.timeout, _CHORE_SECONDS))
        # One beat's grace: a solve that ends within it is judged by its own clock.
        if now - stage.start > limit + stage.preparing + 1.5 * protocol.BEAT_SECONDS:
            return "timeout", protocol.over_time(limit)
        # What the child held before the solve is not the solver's. Chores may hold a few matrices.
        start = stage.details[1] if stage.name in (SOLVE, WARM_UP) else self._fresh_memory + 4 * self.memory
        allowance = 10**9 if stage.preparing or stage.name not in limits else 0
        if child.memory(deep and now - stage.start > 0.2) > start + self.memory + allowance:
            return "memory", protocol.over_memory(self.memory)
        return None

    def _fail(self, status: str, reason: str, stage: _Stage, numbers: list[int], outcome: Outcome) -> None:
        """End the child, and give the solve that it was in its row."""
        seconds = time.monotonic() - stage.start
        cpu = self._child.cpu_seconds() if self._child else None
        self.close()
        if stage.name == WARM_UP:
            self.cold.add(stage.details[0])  # No row: only a real problem may count against a solver.
        elif len(outcome.rows) < len(numbers):
            row = Row(numbers[len(outcome.rows)], status, protocol.clipped(f"while {stage.name}: {reason}"))
            if stage.name == SOLVE:
                told, _, cpu_before = stage.details
                spent = None if cpu is None else max(0.0, cpu - cpu_before)
                row = Row(row.number, status, protocol.clipped(reason), False, told, spent, seconds)
            outcome.rows.append(tuple(row))
            outcome.costs.append(math.inf)


def _refusal(bad_input: bool, message: str) -> Exception:
    return InputError(message) if bad_input else RunError(message)
