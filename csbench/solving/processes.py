"""The programs that a solver has started: which are alive, and the memory and CPU time that they use."""

import contextlib
import os
import sys
import time

try:
    import resource
except ImportError:  # Windows keeps no account of programs that have ended.
    resource = None  # type: ignore[assignment]

#: Linux books a process's time when it stops running, so one that has just answered gets this long to stop.
_SETTLE_SECONDS = 0.004


def read_proc(name: str) -> bytes:
    """A file of /proc. Several are read round every solve, where pathlib would be the larger cost."""
    descriptor = os.open(f"/proc/{name}", os.O_RDONLY)
    try:
        return b"".join(iter(lambda: os.read(descriptor, 2**16), b""))
    finally:
        os.close(descriptor)


def helpers() -> list[int]:
    """The ids of this process's descendants. Where there are none, that takes one system call to learn."""
    if hasattr(os, "waitid"):
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return []
    return descendants(os.getpid())


def descendants(pid: int) -> list[int]:
    if os.access(f"/proc/{pid}/task/{pid}/children", os.R_OK):
        return _descendants(pid)
    import psutil

    with contextlib.suppress(psutil.Error):
        return [each.pid for each in psutil.Process(pid).children(recursive=True)]
    return []


def _descendants(pid: int) -> list[int]:
    children: list[int] = []
    with contextlib.suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):  # noqa: PTH208
            with contextlib.suppress(OSError):
                children += map(int, read_proc(f"{pid}/task/{thread}/children").split())
    return children + [each for child in children for each in _descendants(child)]


def is_alive(pid: int) -> bool:
    import psutil

    with contextlib.suppress(psutil.Error):
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    return False


def private_bytes(pid: int) -> int:
    """What a process shares with no other. Where reading that needs privileges, as on macOS, all it holds."""
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        with contextlib.suppress(psutil.AccessDenied):
            return int(process.memory_full_info().uss)
        return int(process.memory_info().rss)
    return 0


def helpers_cpu_seconds() -> float:
    """The CPU time of the programs that this process has started, whether they have ended or live on."""
    return _ended_cpu_seconds() + sum(map(_cpu_seconds, helpers()))


def _ended_cpu_seconds() -> float:
    if resource is None:
        return 0.0
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return ended.ru_utime + ended.ru_stime


def _cpu_seconds(pid: int) -> float:
    """The time of a process, and of those that it has waited for. Zero if it is gone."""
    if sys.platform != "linux":
        import psutil

        with contextlib.suppress(psutil.Error):
            return float(sum(psutil.Process(pid).cpu_times()[:4]))
        return 0.0
    try:
        deadline = time.monotonic() + _SETTLE_SECONDS
        while (fields := _status(pid))[0] == b"R" and time.monotonic() < deadline:
            time.sleep(_SETTLE_SECONDS / 40)
        # /proc counts in hundredths of a second. This is clock_getcpuclockid(pid), which counts nanoseconds.
        own = time.clock_gettime(~pid << 3 | 2)
    except OSError:
        return 0.0
    return own + (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def _status(pid: int) -> list[bytes]:
    return read_proc(f"{pid}/stat").rpartition(b")")[2].split()
