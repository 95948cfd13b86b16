"""The checks round each call of a solver: what it did to its inputs, to memory and to the process."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from csbench.running.containment.child.arguments import Task
from csbench.running.containment.child.faults import MachineFault, blame_machine, headline
from csbench.running.containment.child.leftovers import Leftovers
from csbench.running.containment.child.memory import Scales
from csbench.running.containment.protocol import over_memory

#: Memory is read at most this often, and only after solves that took a tenth of it: none quicker fills much.
_WEIGH_SECONDS = 0.02


class Conduct:
    """Calls `rebuild` if a solver spoils the problem, and sets `spent` if it spoils the process."""

    def __init__(self, memory: int, lacking: tuple[str, ...], rebuild: Callable[[], None]) -> None:
        self.memory, self.lacking, self.rebuild = memory, lacking, rebuild
        self.spent = False
        self.leftovers, self.scales = Leftovers(), Scales()
        self._probe = np.empty(0)
        self._imprinted: tuple[Any, bytes] = None, b""
        self._seal: object = None

    def imprint(self, A: Any) -> bytes:
        """Tells one matrix from another, at the cost of one product."""
        if self._imprinted[0] is not A:
            self._imprinted = A, self._product(A if isinstance(A, np.ndarray) else A.fresh())
        return self._imprinted[1]

    def forget(self) -> None:
        self._imprinted = None, b""

    def _product(self, A: Any) -> bytes:
        if len(self._probe) != A.shape[1] or self._probe.dtype != A.dtype:
            self._probe = np.random.default_rng(0).uniform(1, 2, A.shape[1]).astype(A.dtype)
        return bytes(A.dot(self._probe).tobytes())

    def begin(self, task: Task) -> tuple[int, int]:
        """Returns the bytes that this process and its helpers hold, which are not this call's."""
        A = task.A
        # Read-only flags do not stop compiled code, so the inputs are compared afterwards.
        self._seal = task.problem.y.tobytes(), isinstance(A, np.ndarray) and self.imprint(A)
        if time.perf_counter() - self.scales.time > _WEIGH_SECONDS or A.shape[0] * A.shape[1] > 10**5:
            self.scales.read()
        return self.scales.held

    def end(self, task: Task, seconds: float, failure: BaseException | None) -> tuple[str, str] | None:
        """Tidy up. Returns the status and message of a breach, or raises `MachineFault`."""
        if failure is not None:
            blame_machine(failure, self.lacking)
        self.leftovers.clear()
        self.spent |= self.leftovers.still_computing()
        A, short = task.A, isinstance(failure, MemoryError)
        if (task.problem.y.tobytes(), isinstance(A, np.ndarray) and self._product(A)) != self._seal:
            self.rebuild()
            return "error", "the solver wrote to its inputs A or y; it should work on a copy"
        growth = self.scales.growth() if short or seconds > _WEIGH_SECONDS / 10 else 0
        # NumPy says how much it asked for. Within the limit, the machine should have had that.
        if failure and growth + getattr(failure, "_total_size", self.memory) < self.memory:
            raise MachineFault(f"{headline(failure)}, though the study's memory limit allows it")
        if short or growth > self.memory:
            self.spent = True
            return "memory", str(failure or "") or over_memory(self.memory)
        return None
