"""The memory of the solver's process and of its helpers, read between solves."""

import os
import resource
import time

from csbench.solving.processes import helpers, private_bytes, read_proc


class Scales:
    """`held` is what this process, and what its helpers, held at the last reading."""

    def __init__(self) -> None:
        self.read()

    def read(self) -> None:
        others = helpers()
        self._uses = {pid: _use(pid) for pid in (os.getpid(), *others)}
        self.held = self._uses[os.getpid()][0], sum(map(private_bytes, others))
        self.time = time.perf_counter()

    def growth(self) -> int:
        """How far the processes of the last reading have risen since, at their peaks. It reads again."""
        before = self._uses
        self.read()
        pairs = [(before[pid], use) for pid, use in self._uses.items() if pid in before]
        return sum(peak - start for (start, old_peak), (_, peak) in pairs if peak > old_peak)


def _use(pid: int) -> tuple[int, int]:
    """A process's resident bytes: now, and at their peak."""
    try:
        status = read_proc(f"{pid}/status")
    except (FileNotFoundError, ProcessLookupError):  # It has ended, or this is not Linux.
        if pid != os.getpid():
            return 0, 0
        import psutil

        return psutil.Process().memory_info().rss, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    now, peak = (
        1024 * int((status.partition(key)[2] or b"0").split(None, 1)[0]) for key in (b"VmRSS:", b"VmHWM:")
    )
    return now, peak
