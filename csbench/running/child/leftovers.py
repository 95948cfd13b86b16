"""What a solver may leave behind in its process, where the next solve would meet it."""

import contextlib
import copy
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

#: Threads that outlive a solve are watched this long, and at most once in `_WATCH_EVERY` if none is new.
_WATCH_SECONDS, _WATCH_EVERY = 0.02, 1.0


def own_copies(options: Mapping[str, Any]) -> Mapping[str, Any]:
    """Options whose arrays and containers a solver may change."""
    mutable = (np.ndarray, list, dict, set)
    return {name: copy.copy(v) if isinstance(v, mutable) else v for name, v in options.items()}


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
        """Whether threads that a solver left would run on the next one's clock. An idle pool would not."""
        before, self._threads = self._threads, threading.active_count()
        if self._threads <= self._own_threads:
            return False
        if self._threads <= before and time.monotonic() - self._watched < _WATCH_EVERY:
            return False
        start = time.process_time()
        time.sleep(_WATCH_SECONDS)
        self._watched = time.monotonic()
        return time.process_time() - start > _WATCH_SECONDS / 10
