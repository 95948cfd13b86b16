"""Find the helper processes that a solver has started, and measure their memory and CPU time.

Several of these functions run around every solve. So on Linux they read /proc directly, and they import
psutil, which is slower, only where they need it.
"""

import contextlib
import os
import sys
import time

try:
    import resource
except ImportError:  # Windows keeps no account of the programs that have ended.
    resource = None  # type: ignore[assignment]

#: Linux adds to a process's CPU time when it stops running. One that has just answered gets this long to
#: stop.
_SETTLE_SECONDS = 0.004

#: Places in /proc/PID/stat, counted from the field after the process's name.
_STATE_FIELD = 0
_CHILDREN_USER_TICKS_FIELD = 13
_CHILDREN_SYSTEM_TICKS_FIELD = 14

#: The bit that turns the id of a process's CPU clock into that of a thread's.
_ONE_THREAD_ONLY = 4


def read_proc(name: str) -> bytes:
    """Read a file of /proc, with less overhead than pathlib has."""
    descriptor = os.open(f"/proc/{name}", os.O_RDONLY)
    try:
        chunks = []
        while chunk := os.read(descriptor, 2**16):
            chunks.append(chunk)
        return b"".join(chunks)
    finally:
        os.close(descriptor)


def helper_pids() -> list[int]:
    """Return the ids of this process's descendants. If it has none, one system call shows that."""
    if hasattr(os, "waitid"):
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return []
    return descendants(os.getpid())


def descendants(pid: int) -> list[int]:
    """Return the ids of a process's children, of their children, and so on."""
    if os.access(f"/proc/{pid}/task/{pid}/children", os.R_OK):
        return _descendants_on_linux(pid)
    import psutil

    with contextlib.suppress(psutil.Error):
        return [process.pid for process in psutil.Process(pid).children(recursive=True)]
    return []


def _descendants_on_linux(pid: int) -> list[int]:
    children: list[int] = []
    with contextlib.suppress(OSError):  # Any process or thread may end while we look.
        for thread in os.listdir(f"/proc/{pid}/task"):  # noqa: PTH208
            with contextlib.suppress(OSError):
                children += map(int, read_proc(f"{pid}/task/{thread}/children").split())

    family = list(children)
    for child in children:
        family += _descendants_on_linux(child)
    return family


def is_alive(pid: int) -> bool:
    """Say whether a process exists and has not ended."""
    import psutil

    with contextlib.suppress(psutil.Error):
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    return False


def private_bytes(pid: int) -> int:
    """Return the memory that a process shares with no other.

    Where reading that needs privileges, as on macOS, return all of its resident memory.
    """
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        with contextlib.suppress(psutil.AccessDenied):
            return int(process.memory_full_info().uss)
        return int(process.memory_info().rss)
    return 0


def update_cpu_clock() -> float:
    """Make `time.process_time` exact at this moment, and return the CPU seconds that doing so took.

    Linux adds a running thread's time to that of its process only every few milliseconds, or when the
    thread's own clock is read. It makes an exception for the calling thread, but not under `ulimit -t`.
    """
    start = time.thread_time()
    if "jax" not in sys.modules or sys.platform != "linux":
        return 0.0
    # JAX computes in a thread of its own, which may still be running when it has delivered a result.
    with contextlib.suppress(OSError):
        for thread in os.listdir("/proc/self/task"):  # noqa: PTH208
            with contextlib.suppress(OSError):
                time.clock_gettime(_cpu_clock_id(int(thread)) | _ONE_THREAD_ONLY)
    return time.thread_time() - start


def helpers_cpu_seconds() -> float:
    """Return the CPU time of all programs that this process has started, whether they have ended or not."""
    seconds = 0.0
    if resource is not None:
        ended = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = ended.ru_utime + ended.ru_stime
    for pid in helper_pids():
        seconds += _cpu_seconds(pid)
    return seconds


def _cpu_seconds(pid: int) -> float:
    """Return the CPU time of a process and of its children that have ended, or zero if it is gone."""
    if sys.platform != "linux":
        import psutil

        with contextlib.suppress(psutil.Error):
            times = psutil.Process(pid).cpu_times()
            return float(times.user + times.system + times.children_user + times.children_system)
        return 0.0

    try:
        fields = _status_once_settled(pid)
        own_seconds = time.clock_gettime(_cpu_clock_id(pid))
    except OSError:
        return 0.0
    children_ticks = int(fields[_CHILDREN_USER_TICKS_FIELD]) + int(fields[_CHILDREN_SYSTEM_TICKS_FIELD])
    return own_seconds + children_ticks / os.sysconf("SC_CLK_TCK")


def _cpu_clock_id(pid: int) -> int:
    """Compute what C's clock_getcpuclockid gives on Linux.

    That clock is far finer than the ticks of /proc.
    """
    return ~pid << 3 | 2


def _status_once_settled(pid: int) -> list[bytes]:
    """Wait a moment for a process to stop running, and return the fields of its /proc/PID/stat."""
    deadline = time.monotonic() + _SETTLE_SECONDS
    while True:
        _, _, after_name = read_proc(f"{pid}/stat").rpartition(b")")
        fields = after_name.split()
        if fields[_STATE_FIELD] != b"R" or time.monotonic() >= deadline:
            return fields
        time.sleep(_SETTLE_SECONDS / 40)
