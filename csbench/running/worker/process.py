"""A child process that cannot outlive its owner, and takes all that it started with it."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

import psutil

from csbench.running import protocol

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREAD_COUNTS} | {"VECLIB_MAXIMUM_THREADS": "1"}
_LAST_WORDS = 12000

#: Programs inherit this variable, which marks even those that left the group and lost their parent.
_FAMILY = "CSBENCH_SCRATCH"


class ChildProcess:
    def __init__(self) -> None:
        self.scratch = tempfile.TemporaryDirectory(prefix="csbench-", ignore_cleanup_errors=True)
        # The guard leads the process group, and waits on a pipe that only this process can write to.
        # However this process ends, the pipe closes and the guard kills the group.
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL}
        script = 'read line; rm -rf -- "$0"; kill -9 0'
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", script, self.scratch.name],
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            process_group=0,
            **quiet,
        )
        theirs, self._commands = os.pipe()
        self._replies, replies = os.pipe()
        self._errors, errors = os.pipe()
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "csbench.running.child", str(theirs), str(replies)],
            stdin=subprocess.DEVNULL,
            stderr=errors,
            pass_fds=(theirs, replies),
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths, _FAMILY: self.scratch.name},
            process_group=self._guard.pid,
            **quiet,
        )
        for descriptor in (theirs, replies, errors):
            os.close(descriptor)
        self._watch = psutil.Process(self._process.pid)
        self._born = self._watch.create_time() - 1
        self._inbox = protocol.Inbox(self._replies)
        self._poll = select.poll()
        self._poll.register(self._replies, select.POLLIN)
        self._poll.register(self._errors, select.POLLIN)
        self._last_words = b""
        self.busy = False  # Whether the last look found a pipe so full that the child may be waiting.

    def send(self, *message: Any) -> None:
        self._last_words = b""
        with contextlib.suppress(BrokenPipeError):  # Then `receive` reports its death.
            protocol.send(self._commands, *message)

    def receive(self, seconds: float) -> list[tuple[Any, ...]]:
        """Wait up to `seconds` for messages. Raises `EOFError` when the child is dead and all are read."""
        dead = self._process.poll() is not None
        ready = dict(self._poll.poll(0 if dead else 1000 * seconds))
        self.busy = self._errors in ready and self._read_errors()
        if self._replies in ready:
            messages = self._inbox.read()
            self.busy |= bool(self._inbox.buffer) or len(messages) > 200
            return messages
        if dead:
            raise EOFError
        return []

    def _read_errors(self) -> bool:
        """Keep only the end of standard error, so that a flood costs no memory."""
        chunk = os.read(self._errors, 2**16)
        self._last_words = (self._last_words + chunk)[-_LAST_WORDS:]
        if not chunk:
            self._poll.unregister(self._errors)
        return bool(chunk)

    def memory(self, with_descendants: bool = False) -> int:
        """Resident bytes. Of the programs that it started, only what they share with no other counts."""
        total = 0
        with contextlib.suppress(psutil.Error):
            total = self._watch.memory_info().rss
            for each in self._watch.children(recursive=True) if with_descendants else ():
                total += each.memory_full_info().uss
        return total

    def cpu_seconds(self) -> float | None:
        with contextlib.suppress(psutil.Error):
            return float(sum(self._watch.cpu_times()[:2]))
        return None

    def cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        if self._errors in dict(self._poll.poll(0)):
            self._read_errors()
        code = self._process.returncode
        if code is None:
            cause = "closed its pipe"
        elif code >= 0:
            cause = f"exited with status {code}"
        else:
            name = signal.Signals(-code).name if -code in list(signal.Signals) else f"signal {-code}"
            cause = f"was killed by {name} ({signal.strsignal(-code)})"
        words = self._last_words.decode(errors="replace").partition("Extension modules:")[0].strip()
        return f"the process {cause}" + (f"; its last output:\n{words}" if words else "")

    def _strays(self) -> Iterator[psutil.Process]:
        for pid in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                each = psutil.Process(pid)
                if each.create_time() >= self._born and each.environ().get(_FAMILY) == self.scratch.name:
                    yield each

    def kill(self) -> None:
        descendants = []
        with contextlib.suppress(psutil.Error):
            descendants = self._watch.children(recursive=True)
        with contextlib.suppress(OSError):
            os.killpg(self._guard.pid, signal.SIGKILL)
        for each in [self._watch, *descendants, *self._strays()]:  # Some may have left the group.
            with contextlib.suppress(psutil.Error):
                each.kill()
        self._process.wait()
        self._guard.communicate()
        for descriptor in (self._commands, self._replies, self._errors):
            os.close(descriptor)
        self.scratch.cleanup()
