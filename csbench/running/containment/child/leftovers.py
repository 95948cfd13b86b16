"""Undo what a solver may have changed in its process, so that the next solve does not meet it."""

import contextlib
import os
import signal
import sys
import threading
import time
import warnings
from dataclasses import dataclass
from typing import Any, TextIO

from threadpoolctl import ThreadpoolController

from csbench.solving.libraries import THREAD_VARIABLES, SolverSettings, limit_library_threads
from csbench.solving.processes import helper_pids
from csbench.solving.stopwatch import Stopwatch

#: Threads and helpers that outlive a solve are watched for this long, to see whether they are computing.
_WATCH_SECONDS = 0.02

#: Those that were already found idle are watched again after this long.
_REWATCH_SECONDS = 1.0

#: A helper may take a moment to tidy up, so it is watched up to this many times.
_WATCHES_FOR_HELPERS = 10


@dataclass(slots=True)
class _StandardStream:
    """A stream as it was at the start: its name in `sys`, its descriptor, a copy of that, and its object."""

    name: str
    descriptor: int
    spare_descriptor: int
    file: TextIO


class Leftovers:
    """Remembers the state of the process from before any solver ran, and restores it.

    `helpers` holds the ids of the processes that the last call left alive. `settings` keeps each solver's
    own settings of PyTorch and JAX.
    """

    def __init__(self) -> None:
        self.helpers: list[int] = []
        self._working_folder = os.open(".", getattr(os, "O_PATH", os.O_RDONLY))
        self._streams = [
            _StandardStream("stdout", 1, os.dup(1), sys.stdout),
            _StandardStream("stderr", 2, os.dup(2), sys.stderr),
        ]
        self._warning_filters = list(warnings.filters)
        self._thread_pools: list[Any] = []
        self._module_count = 0
        self._own_thread_count = threading.active_count()
        self._thread_count = self._own_thread_count
        self._watched_at = 0.0
        self._environment = dict(_raw_environment())
        self.settings = SolverSettings()
        self._limit_threads()  # A plugin may have asked for more as it was imported.

    def clear(self) -> None:
        """Undo a change of folder, of streams or of threads, a pending alarm, and fatal warnings."""
        with contextlib.suppress(OSError):
            os.fchdir(self._working_folder)
        signal.alarm(0)
        self._restore_streams()
        self._limit_threads()
        if warnings.filters != self._warning_filters:
            self._drop_new_fatal_warnings()

    def still_computing(self) -> bool:
        """Say whether threads or helpers are left that would run on the next solve's clock.

        Idle ones would not.
        """
        previous_thread_count = self._thread_count
        previous_helpers = self.helpers
        self._thread_count = threading.active_count()
        self.helpers = helper_pids()
        if self._thread_count <= self._own_thread_count and not self.helpers:
            return False

        none_is_new = self._thread_count <= previous_thread_count and set(self.helpers) <= set(
            previous_helpers
        )
        if none_is_new and time.monotonic() - self._watched_at < _REWATCH_SECONDS:
            return False

        for _ in range(_WATCHES_FOR_HELPERS if self.helpers else 1):
            with Stopwatch() as stopwatch:
                time.sleep(_WATCH_SECONDS)
            self._watched_at = time.monotonic()
            if stopwatch.cpu < _WATCH_SECONDS / 10:
                return False
        return True

    def _restore_streams(self) -> None:
        for stream in self._streams:
            os.dup2(stream.spare_descriptor, stream.descriptor)
            try:
                is_usable = not stream.file.closed
            except ValueError:  # Its buffer was detached.
                is_usable = False
            if not is_usable:
                stream.file = os.fdopen(stream.descriptor, "w", 1, errors="backslashreplace", closefd=False)
            setattr(sys, stream.name, stream.file)

    def _limit_threads(self) -> None:
        if _raw_environment() != self._environment:
            os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
            self._environment = dict(_raw_environment())
        limit_library_threads()
        if self._module_count != len(sys.modules):  # An import may have loaded another BLAS.
            self._module_count = len(sys.modules)
            self._thread_pools = ThreadpoolController().lib_controllers
        for pool in self._thread_pools:
            if pool.get_num_threads() != 1:
                pool.set_num_threads(1)

    def _drop_new_fatal_warnings(self) -> None:
        """Remove new filters that turn warnings into errors.

        Other new ones stay, since libraries add them.
        """
        kept = []
        for warning_filter in warnings.filters:
            action = warning_filter[0]
            if action != "error" or warning_filter in self._warning_filters:
                kept.append(warning_filter)
        self._warning_filters = kept
        warnings.resetwarnings()
        warnings.filters.extend(kept)  # type: ignore[attr-defined]


def _raw_environment() -> Any:
    """Return the dictionary behind `os.environ`, which is a hundred times quicker to compare."""
    return getattr(os.environ, "_data", os.environ)
