"""`SolverGuard` makes each call of a solver, and then checks what it did to its inputs and to the process."""

import contextlib
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.problems.matrices import Matrix
from csbench.running.containment import faults
from csbench.running.containment.child.connection import SupervisorConnection
from csbench.running.containment.child.leftovers import Leftovers
from csbench.running.containment.child.memory import MemoryMonitor
from csbench.running.containment.job import Job
from csbench.running.containment.messages import Stage, StageStarted
from csbench.running.containment.rows import Failure, over_memory_limit
from csbench.running.containment.setup_cache import SetupKey
from csbench.solving.call import SetupCall, SolverCall
from csbench.solving.processes import is_alive
from csbench.solving.states import SetupState
from csbench.solving.warm_up import warm_up

#: Reading the memory is slow beside a quick solve, so a reading serves the calls of this many seconds.
_READING_LIFETIME_SECONDS = 0.02

#: A matrix with more entries than this may itself have changed the memory, and calls for a new reading.
_LARGE_MATRIX_ENTRIES = 10**5

#: A call that is quicker than this cannot fill much memory, so its peak is not read.
_QUICK_CALL_SECONDS = 0.002

_OVERWROTE_INPUTS = Failure("error", "the solver wrote to its inputs A or y; it should work on a copy")


@dataclass(slots=True)
class CallOutcome:
    """How a guarded call ended.

    Attributes
    ----------
    value
        What the call's `run` returned, if there is no `failure`.
    failure
        Why the call gave nothing, or None.
    lost_a_helper
        Whether a program that the solver had started was killed, so that the failure may not be its fault.
    """

    value: Any = None
    failure: Failure | None = None
    lost_a_helper: bool = False


class SolverGuard:
    """Announces each call to the supervisor, makes it, and tidies up after it.

    Attributes
    ----------
    inputs_overwritten
        Whether a solver has written to A or y. Every problem that shares them must then be generated again.
        Whoever does that resets this flag.
    process_is_spoiled
        Whether a solver has left the process in a state that would be unfair to the next one.
    """

    def __init__(self, job: Job, connection: SupervisorConnection) -> None:
        self.inputs_overwritten = False
        self.process_is_spoiled = False
        self._job = job
        self._connection = connection
        self._leftovers = Leftovers()
        self._memory = MemoryMonitor()
        self._probe = np.empty(0)
        self._fingerprinted_matrix: Matrix = None
        self._fingerprint = b""

    def run(
        self, call: SolverCall | SetupCall, stage: str, number: int, setup_key: SetupKey | None = None
    ) -> CallOutcome:
        """Make a call for the solve with this number. Raise `MachineFault` if the machine made it fail."""
        # Read-only flags do not stop compiled code, so the inputs are compared before and after.
        is_dense = isinstance(call.matrix, np.ndarray)
        matrix_before = self.fingerprint(call.matrix) if is_dense else None
        y_before = call.problem.measurements.tobytes()
        helpers_before = self._leftovers.helpers

        self._leftovers.settings.switch_to(call.solver.component.name)
        self._announce(call, stage, number, setup_key=setup_key)
        outcome = CallOutcome()
        error: BaseException | None = None
        try:
            outcome.value = call.run()
        except (Exception, KeyboardInterrupt, GeneratorExit) as raised:
            faults.raise_if_machine_fault(raised, self._job.missing_libraries)
            error = raised

        self._leftovers.clear()
        if self._leftovers.still_computing():
            self.process_is_spoiled = True

        matrix_after = self._product_with_probe(call.matrix) if is_dense else None
        if matrix_after != matrix_before or call.problem.measurements.tobytes() != y_before:
            self.inputs_overwritten = True
            self._fingerprinted_matrix = None
            return CallOutcome(failure=_OVERWROTE_INPUTS)

        memory_failure = self._memory_failure(call.stopwatch.wall, error)
        if memory_failure:
            self.process_is_spoiled = True
            return CallOutcome(failure=memory_failure)
        if error is not None:
            outcome.failure = faults.failure_of(error)
            helper_died = not all(is_alive(pid) for pid in helpers_before)
            was_disturbed = helper_died or faults.helper_was_ended_from_outside(error)
            outcome.lost_a_helper = outcome.failure.status == "error" and was_disturbed
        return outcome

    def warm_up(self, real_call: SolverCall, state: SetupState | None, number: int, label: str) -> None:
        """Give a solver its warm-up for `real_call`, and tidy up after it."""
        if isinstance(real_call.matrix, np.ndarray):
            # Remember the matrix now. If the warm-up writes to it, the check after the real call notices.
            self.fingerprint(real_call.matrix)
        self._leftovers.settings.switch_to(real_call.solver.component.name)
        self._announce(real_call, Stage.WARM_UP, number, label=label)
        with contextlib.suppress(KeyboardInterrupt):  # In a child process, only a solver can raise it.
            warm_up(real_call, state)
        self._leftovers.clear()
        self._memory.read()

    def fingerprint(self, A: Matrix) -> bytes:
        """Return bytes that tell one matrix from another, as it was when it was first seen."""
        if A is not self._fingerprinted_matrix:
            self._fingerprint = self._product_with_probe(A if isinstance(A, np.ndarray) else A.fresh())
            self._fingerprinted_matrix = A
        return self._fingerprint

    def _product_with_probe(self, A: Matrix) -> bytes:
        """Multiply A by a fixed random vector. That is much quicker than a hash of its entries."""
        if len(self._probe) != A.shape[1] or self._probe.dtype != A.dtype:
            self._probe = np.random.default_rng(0).uniform(1, 2, A.shape[1]).astype(A.dtype)
        return bytes(A.dot(self._probe).tobytes())

    def _announce(
        self,
        call: SolverCall | SetupCall,
        stage: str,
        number: int,
        label: str = "",
        setup_key: SetupKey | None = None,
    ) -> None:
        m, n = call.matrix.shape
        if (
            m * n > _LARGE_MATRIX_ENTRIES
            or time.perf_counter() - self._memory.read_at > _READING_LIFETIME_SECONDS
        ):
            self._memory.read()
        announcement = StageStarted(
            stage,
            number,
            own_bytes=self._memory.own_bytes,
            helpers_bytes=self._memory.helpers_bytes,
            cpu_time=time.process_time(),
            label=label,
            hints=",".join(call.hints),
            setup_key=setup_key,
            setup_timeout=self._job.settings.setup_timeout,
            marks=call.problem.marks,
        )
        self._connection.send(announcement)

    def _memory_failure(self, seconds: float, error: BaseException | None) -> Failure | None:
        """Return the failure if a call of this length passed the memory limit, or tried to."""
        limit = self._job.settings.memory
        if not isinstance(error, MemoryError):
            passed_the_limit = seconds > _QUICK_CALL_SECONDS and self._memory.peak_growth() > limit
            return over_memory_limit(limit) if passed_the_limit else None

        # NumPy says how much it asked for. If that was within the limit, the machine should have had it.
        requested = getattr(error, "_total_size", limit)
        if self._memory.peak_growth() + requested < limit:
            raise faults.MachineFault(f"{faults.headline(error)}, though the study's memory limit allows it")
        return Failure("memory", str(error)) if str(error) else over_memory_limit(limit)
