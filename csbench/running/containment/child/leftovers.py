"""What a solver may leave behind in its process, where the next solve would meet it."""

import contextlib
import os
import signal
import sys
import threading
import time
import warnings
from typing import Any

from threadpoolctl import ThreadpoolController

from csbench.solving.processes import helpers
from csbench.solving.stopwatch import Stopwatch

#: Threads and helpers that outlive a solve are watched this long, and once in `_WATCH_EVERY` if none is new.
_WATCH_SECONDS, _WATCH_EVERY = 0.02, 1.0


class Leftovers:
    """Remembers the state of the process before any solver has run."""

    def __init__(self) -> None:
        self._folder = os.open(".", getattr(os, "O_PATH", os.O_RDONLY))
        self._streams = {"stdout": sys.stdout, "stderr": sys.stderr}
        self._descriptors = {"stdout": (1, os.dup(1)), "stderr": (2, os.dup(2))}
        self._modules = 0
        self._pools: list[Any] = []
        self._filters = list(warnings.filters)
        self._threads = self._own_threads = threading.active_count()
        self._watched = 0.0
        self.helpers: list[int] = []  # The processes that the last solve left.

    def clear(self) -> None:
        """Undo a change of folder, of streams or of BLAS threads, a pending alarm, and fatal warnings."""
        with contextlib.suppress(OSError):
            os.fchdir(self._folder)
        signal.alarm(0)
        self._restore_streams()
        self._limit_threads()
        if warnings.filters != self._filters:
            self._filters = [each for each in warnings.filters if each[0] != "error" or each in self._filters]
            warnings.resetwarnings()
            warnings.filters.extend(self._filters)  # type: ignore[attr-defined]

    def _restore_streams(self) -> None:
        for name, (descriptor, spare) in self._descriptors.items():
            os.dup2(spare, descriptor)
            try:
                usable = not self._streams[name].closed
            except ValueError:  # Its buffer was detached.
                usable = False
            if not usable:
                self._streams[name] = os.fdopen(descriptor, "w", 1, errors="backslashreplace", closefd=False)
            setattr(sys, name, self._streams[name])

    def _limit_threads(self) -> None:
        if self._modules != len(sys.modules):  # An import may have loaded another BLAS.
            self._modules, self._pools = len(sys.modules), ThreadpoolController().lib_controllers
        for pool in self._pools:
            if pool.get_num_threads() != 1:
                pool.set_num_threads(1)

    def still_computing(self) -> bool:
        """Whether threads or helpers would run on the next solve's clock. Idle ones would not."""
        before = self._threads, self.helpers
        self._threads, self.helpers = threading.active_count(), helpers()
        if self._threads <= self._own_threads and not self.helpers:
            return False
        known = self._threads <= before[0] and set(self.helpers) <= set(before[1])
        if known and time.monotonic() - self._watched < _WATCH_EVERY:
            return False
        for _ in range(10 if self.helpers else 1):  # A helper may take a moment to tidy up.
            with Stopwatch() as watch:
                time.sleep(_WATCH_SECONDS)
            self._watched = time.monotonic()
            if watch.cpu < _WATCH_SECONDS / 10:
                return False
        return True
