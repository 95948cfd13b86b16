"""`Supervisor` runs batches of solves in a child process, and replaces the child if it hangs or dies."""

import math
import socket
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from csbench.errors import InputError, RunError
from csbench.problems.item_files import first_missing
from csbench.running.containment import messages
from csbench.running.containment.file_cache import FileCache
from csbench.running.containment.host import HostDescription
from csbench.running.containment.limits import PREPARING_SECONDS, CurrentStage
from csbench.running.containment.messages import KeptSample, Message, Stage, StageStarted
from csbench.running.containment.process import ChildProcess
from csbench.running.containment.rows import Failure, Row, failed_row, over_time_limit, unbuilt_problem
from csbench.running.containment.setup_cache import SetupCache
from csbench.scoring.packed import PackedAnswer

#: The limits are checked this often.
_CHECK_SECONDS = 0.04

#: After reading messages, the supervisor sleeps this long, so that it does not wake for each one.
_SLEEP_SECONDS = 0.004

#: If two checks lie this far apart, the machine or the job was suspended in between.
_SUSPENSION_SECONDS = 2.0

#: A solve gets this many tries if what ended it may not be the solver's fault.
_MAX_TRIES = 3

#: The status of a failure that the machine caused. It is never stored.
_MACHINE = "machine"

#: Small leaks add up. So a child is replaced once it has grown by twice the memory limit, and by at least
#: this.
_MIN_LEAKED_BYTES = 10**9

#: Makes the message that asks a child for some solves. Its second argument says whether a child was lost.
_Command = Callable[[list[int], bool], Message]


@dataclass
class BatchResult:
    """What came of a batch. It may lack some of the batch's solves, which must then be sent again.

    `costs` holds the seconds that each row took, with building and scoring. `host` describes the machine.
    """

    rows: list[Row] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    samples: list[KeptSample] = field(default_factory=list)
    host: HostDescription | None = None


@dataclass
class WorkerHistory:
    """What earlier children have shown, and later ones need to know. The supervisors of one worker share it.

    It holds the results of set-ups. It also lists what killed or hung a child, and is left out from then on:
    the solvers whose warm-up did, and the numbers of the solves whose call for a convergence curve did.
    `files` fetches the items of data sets from the client. It is None on the client itself.
    """

    setups: SetupCache = field(default_factory=SetupCache)
    labels_without_warm_up: set[str] = field(default_factory=set)
    numbers_without_tracing: set[int] = field(default_factory=set)
    files: FileCache | None = None


@dataclass
class _ChildLost(Exception):
    """The child cannot go on.

    Attributes
    ----------
    failure
        What happened.
    stage
        What the child was doing.
    worth_retrying
        Whether the cause may lie outside that solve, so that a new child should try it again.
    row
        The row to store if it is not tried again, in case the child has already sent one.
    """

    failure: Failure
    stage: CurrentStage
    worth_retrying: bool
    row: Row | None = None


class Supervisor:
    """Owns one child process at a time. Only one thread may use it at a time.

    `payload` is the packed study. `timeout` and `memory` are its limits for one solve.
    """

    def __init__(
        self, payload: bytes, timeout: float, memory: int, history: WorkerHistory | None = None
    ) -> None:
        self._payload = payload
        self._timeout = timeout
        self._memory = memory
        self._history = history or WorkerHistory()
        self._child: ChildProcess | None = None
        self._host: HostDescription | None = None

        # What the child is doing, and when it or this machine was last seen to be suspended.
        self._stage = CurrentStage(StageStarted(Stage.LOAD), time.monotonic())
        self._suspended_at = -math.inf

    def close(self) -> None:
        """Kill the child, if there is one. The next batch starts another."""
        child = self._child
        self._child = None
        if child:
            child.kill()

    def run(
        self, numbers: list[int], keeps: list[int], budget: float, on_progress: Callable[[BatchResult], None]
    ) -> BatchResult:
        """Work on the solves with these numbers for about `budget` seconds, and return their rows.

        `keeps` says for each solve whether to return its signals too; see `rows.KEEP_SUCCESS`. `on_progress`
        is called many times a second with the result so far, and may raise an error to give the batch up.
        """
        keeps_by_number = dict(zip(numbers, keeps, strict=True))

        def command(remaining: list[int], is_retry: bool) -> Message:
            # After a loss, solves go one at a time, so that another loss points to a single one.
            remaining_keeps = [keeps_by_number[number] for number in remaining]
            return messages.RunBatch(remaining, remaining_keeps, budget, may_group=not is_retry)

        return self._work_on(numbers, command, on_progress)

    def score(
        self, answers: dict[int, PackedAnswer], budget: float, on_progress: Callable[[BatchResult], None]
    ) -> BatchResult:
        """Score stored answers, given by their solves' numbers, as `run` would have. No solver is called.

        The rows hold only what depends on the metrics. A row has no scores if its problem could not be built.
        """

        def command(remaining: list[int], is_retry: bool) -> Message:
            return messages.ScoreBatch({number: answers[number] for number in remaining}, budget)

        return self._work_on(list(answers), command, on_progress)

    def _work_on(
        self, numbers: list[int], command: _Command, on_progress: Callable[[BatchResult], None]
    ) -> BatchResult:
        result = BatchResult()
        try:
            self._run_with_retries(numbers, command, result, on_progress)
        except BaseException:
            self.close()
            raise
        return result

    def _run_with_retries(
        self,
        numbers: list[int],
        command: _Command,
        result: BatchResult,
        on_progress: Callable[[BatchResult], None],
    ) -> None:
        tries: Counter[int] = Counter()
        while numbers:
            try:
                child = self._child or self._start_child(lambda: on_progress(result))
                result.host = self._host
                child.send(command(numbers, bool(tries)))
                self._follow_batch(child, result, on_progress)
                return
            except _ChildLost as loss:
                cpu_time = self._child.cpu_seconds() if self._child else None
                wall_time = time.monotonic() - loss.stage.start
                self.close()

                finished = {row.number for row in result.rows}
                numbers = [number for number in numbers if number not in finished]
                if not numbers:
                    return
                number = loss.row.number if loss.row else loss.stage.announcement.number
                if number is None:
                    number = numbers[0]
                tries[number] += 1

                may_retry = loss.worth_retrying or loss.stage.announcement.in_group
                if not may_retry or tries[number] >= _MAX_TRIES:
                    final_row = self._assign_blame(loss, number, cpu_time, wall_time)
                    if final_row:
                        result.rows.append(final_row)
                        result.costs.append(math.inf)
                    return

    def _start_child(self, on_wait: Callable[[], None]) -> ChildProcess:
        """Start a child, and wait until it has loaded the study."""
        self._enter(StageStarted(Stage.LOAD), time.monotonic())
        try:
            child = ChildProcess()
        except OSError as error:
            raise _ChildLost(Failure(_MACHINE, str(error)), self._stage, worth_retrying=True) from None
        self._child = child

        history = self._history
        child.send(
            messages.LoadStudy(
                self._payload,
                child.scratch.name,
                set(history.labels_without_warm_up),
                set(history.numbers_without_tracing),
            )
        )
        while time.monotonic() < self._stage.start + PREPARING_SECONDS:
            on_wait()
            for message in self._receive(child):
                if isinstance(message, messages.Ready):
                    self._host = message.host
                    child.memory_when_ready = child.resident_bytes()
                    return child
                self._handle_at_any_stage(message)
        raise RunError(f"a worker did not load the study's plugins within {PREPARING_SECONDS:g} s")

    def _follow_batch(
        self, child: ChildProcess, result: BatchResult, on_progress: Callable[[BatchResult], None]
    ) -> None:
        """Handle the child's messages and watch its limits, until it has finished the batch."""
        checked_at = time.monotonic()
        self._enter(StageStarted(Stage.BUILD), checked_at)
        self._suspended_at = -math.inf
        while True:
            received = self._receive(child)
            now = time.monotonic()
            if now - checked_at > _SUSPENSION_SECONDS or (not received and child.is_suspended()):
                self._suspended_at = now

            for message in received:
                if isinstance(message, messages.BatchFinished):
                    if message.must_be_replaced or self._has_leaked(child):
                        self.close()
                    return
                if isinstance(message, messages.FilesWanted):
                    waited = self._place_files(message, child, lambda: on_progress(result))
                    # That wait counts against no time limit, and does not mean that the job was suspended.
                    self._stage.start += waited
                    checked_at += waited
                    now += waited
                else:
                    self._handle(message, child, result, now)

            if now - checked_at >= _CHECK_SECONDS:
                checked_at = now
                on_progress(result)
                self._check_limits(child, now)
            if received and not child.may_be_blocked:
                time.sleep(_SLEEP_SECONDS)

    def _handle(self, message: Message, child: ChildProcess, result: BatchResult, now: float) -> None:
        match message:
            case StageStarted():
                self._enter(message, now)
            case messages.SolvesFinished():
                self._reject_timeouts_during_suspension(message, now)
                result.rows += message.rows
                result.costs += message.costs
                result.samples += message.samples
                self._enter(StageStarted(Stage.BUILD), now)
            case messages.SetupWanted():
                child.send(messages.CachedSetup(self._history.setups.get(message.key)))
            case messages.SetupFinished():
                failure = message.result.failure if message.result else None
                if failure and failure.status == "timeout" and self._stage.start <= self._suspended_at:
                    timeout = over_time_limit(self._stage.time_limit(self._timeout))
                    raise _ChildLost(timeout, self._stage, worth_retrying=True)
                self._history.setups.add(message.key, message.result)
                self._enter(StageStarted(Stage.BUILD), now)
            case _:
                self._handle_at_any_stage(message)

    def _place_files(
        self, wanted: messages.FilesWanted, child: ChildProcess, on_wait: Callable[[], None]
    ) -> float:
        """Fetch the files that the child waits for, and return the seconds that this took."""
        start = time.monotonic()
        cache = self._history.files
        if cache is None:  # This is the client, so a file must have changed.
            raise first_missing(wanted.files).changed_error()
        for file in wanted.files:
            try:
                cache.place(file, wanted.folder / file.path.name, on_wait)
            except OSError as error:
                raise RunError(
                    f"the worker on {socket.gethostname()} cannot store its copy of {file.path}: "
                    f"{error.strerror or error}"
                ) from None
        child.send(messages.FilesPlaced())
        return time.monotonic() - start

    def _handle_at_any_stage(self, message: Message) -> None:
        match message:
            case messages.TimeExcused():
                self._stage.preparing += message.preparing
                self._stage.paused += message.paused
            case messages.MachineFailed():
                raise _ChildLost(Failure(_MACHINE, message.reason), self._stage, worth_retrying=True)
            case messages.StudyRefused():
                raise InputError(message.reason) if message.is_input_error else RunError(message.reason)

    def _enter(self, announcement: StageStarted, now: float) -> None:
        self._stage = CurrentStage(announcement, now)

    def _receive(self, child: ChildProcess) -> list[Message]:
        """Wait a moment for messages. Raise `_ChildLost` if the child has died."""
        try:
            return child.receive(_CHECK_SECONDS)
        except EOFError:
            cause = child.cause_of_death()
        if child.was_killed_for_memory():
            reason = (
                "the system ran out of memory within the study's limit; lower `memory`, or use fewer workers"
            )
            raise _ChildLost(Failure(_MACHINE, reason), self._stage, worth_retrying=True)
        # A death between two calls may well be the late effect of an earlier solver.
        between_calls = self._stage.announcement.stage in (Stage.BUILD, Stage.SCORE)
        raise _ChildLost(
            Failure("crashed", cause), self._stage, between_calls or child.was_ended_from_outside()
        )

    def _check_limits(self, child: ChildProcess, now: float) -> None:
        if now <= self._stage.start:  # It has only just been announced, and newer messages may be waiting.
            return
        failure = self._stage.broken_limit(child, now, self._timeout, self._memory)
        if failure:
            was_suspended = self._stage.start <= self._suspended_at
            raise _ChildLost(
                failure, self._stage, worth_retrying=failure.status == "timeout" and was_suspended
            )

    def _reject_timeouts_during_suspension(self, finished: messages.SolvesFinished, now: float) -> None:
        """Have a solve tried again if it passed its time limit only while the job was suspended."""
        if now - sum(finished.costs) > self._suspended_at:
            return
        for row in finished.rows:
            if row.status == "timeout":
                raise _ChildLost(Failure(row.status, row.message or ""), self._stage, True, row)

    def _has_leaked(self, child: ChildProcess) -> bool:
        growth = child.resident_bytes() - child.memory_when_ready
        return growth > max(2 * self._memory, _MIN_LEAKED_BYTES)

    def _assign_blame(
        self, loss: _ChildLost, number: int, cpu_time: float | None, wall_time: float
    ) -> Row | None:
        """Draw the consequence of a lost child, and return the solve's row if it gets one now.

        `cpu_time` is all that the child had used, and `wall_time` the length of its last stage.
        """
        if loss.row:
            return loss.row
        last = loss.stage.announcement
        if loss.failure.status == _MACHINE or last.stage in (Stage.LOAD, Stage.SCORE):
            raise RunError(
                f"the worker on {socket.gethostname()} failed while {last.stage}: {loss.failure.message}\n"
                "That is not counted against any solver. Finished rows are kept; mend it, and run the same "
                "command again"
            ) from None

        if last.stage == Stage.BUILD:
            return failed_row(number, unbuilt_problem(loss.failure.message))
        if last.stage == Stage.SOLVE:
            solvers_cpu_time = None if cpu_time is None else max(0.0, cpu_time - last.cpu_time)
            return failed_row(number, loss.failure, last.hints, solvers_cpu_time, wall_time, last.marks)

        # In the other stages the solve is sent again, and the next child knows what to avoid.
        if last.stage == Stage.WARM_UP:
            self._history.labels_without_warm_up.add(last.label)
        elif last.stage == Stage.TRACE:
            self._history.numbers_without_tracing.add(number)
        elif last.setup_key is not None:
            self._history.setups.add_death(last.setup_key, loss.failure)
        return None
