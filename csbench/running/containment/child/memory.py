"""Measure the resident memory of this process and of its helper processes, between solves.

The supervisor looks at the child's memory only 25 times a second. The peak that the system records also
reveals a spike between two such looks.
"""

import os
import resource
import time
from typing import NamedTuple

from csbench.solving.processes import helper_pids, private_bytes, read_proc


class _ResidentBytes(NamedTuple):
    now: int
    peak: int


class MemoryMonitor:
    """Takes readings of memory.

    Attributes
    ----------
    own_bytes, helpers_bytes
        What this process, and what its helpers, held at the last reading.
    read_at
        When that was, by `time.perf_counter`.
    """

    def __init__(self) -> None:
        self.read()

    def read(self) -> None:
        """Take a new reading."""
        helpers = helper_pids()
        self._by_pid = {pid: _resident_bytes(pid) for pid in (os.getpid(), *helpers)}
        self.own_bytes = self._by_pid[os.getpid()].now
        self.helpers_bytes = sum(private_bytes(pid) for pid in helpers)
        self.read_at = time.perf_counter()

    def peak_growth(self) -> int:
        """Take a new reading, and return by how many bytes the processes have risen above the last one."""
        previous = self._by_pid
        self.read()
        growth = 0
        for pid, current in self._by_pid.items():
            # A peak that has not moved may be an old one, and says nothing about the time in between.
            if pid in previous and current.peak > previous[pid].peak:
                growth += current.peak - previous[pid].now
        return growth


def _resident_bytes(pid: int) -> _ResidentBytes:
    try:
        status = read_proc(f"{pid}/status")
    except (FileNotFoundError, ProcessLookupError):  # It has ended, or this is not Linux.
        if pid != os.getpid():
            return _ResidentBytes(0, 0)
        import psutil

        return _ResidentBytes(
            psutil.Process().memory_info().rss, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        )
    return _ResidentBytes(_bytes_in_field(status, b"VmRSS:"), _bytes_in_field(status, b"VmHWM:"))


def _bytes_in_field(status: bytes, field: bytes) -> int:
    """Read a field of /proc/PID/status, which counts kibibytes. A process that has just ended lacks it."""
    _, _, rest = status.partition(field)
    return 1024 * int(rest.split(maxsplit=1)[0]) if rest else 0
