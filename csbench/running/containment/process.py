"""A child process that cannot outlive its owner, and takes all that it started with it."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from csbench.running.containment import protocol
from csbench.running.containment.environment import FAMILY, child_environment
from csbench.solving.processes import descendants, private_bytes

_LAST_WORDS = 12000

#: The guard's script. On Linux it also finds the programs that left the group, by their environment.
_GUARD = f"""
trap "" HUP INT TERM
read line
for file in $(grep -lszxF "{FAMILY}=$0" /proc/[0-9]*/environ); do
    file=${{file%/*}}
    kill -9 "${{file##*/}}"
done
rm -rf -- "$0"
kill -9 0
"""


class ChildProcess:
    def __init__(self) -> None:
        self.scratch = tempfile.TemporaryDirectory(prefix="csbench-", ignore_cleanup_errors=True)
        # The guard leads the process group, and waits on a pipe that only this process can write to.
        # However this process ends, the pipe closes and the guard kills the group.
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL}
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, self.scratch.name],
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            process_group=0,
            **quiet,
        )
        theirs, self._commands = os.pipe()
        self._replies, replies = os.pipe()
        self._errors, errors = os.pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "csbench.running.containment.child", str(theirs), str(replies)],
            stdin=subprocess.DEVNULL,
            stderr=errors,
            pass_fds=(theirs, replies),
            env=child_environment(self.scratch.name),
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
        self._memory_kills = _memory_kills()
        self.fresh_memory = 0  # What it held when it had loaded the study.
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

    def memory(self) -> int:
        """Its own resident bytes."""
        with contextlib.suppress(psutil.Error):
            return int(self._watch.memory_info().rss)
        return 0

    def helpers_exceed(self, limit: int) -> bool:
        """Whether the programs that it started hold more than `limit` bytes that they share with no other."""
        family, resident = descendants(self._process.pid), 0
        for pid in family:
            with contextlib.suppress(psutil.Error):
                resident += psutil.Process(pid).memory_info().rss
        return resident > limit and sum(map(private_bytes, family)) > limit  # The second is slow to read.

    def is_stopped(self) -> bool:
        with contextlib.suppress(psutil.Error):
            return bool(self._watch.status() == psutil.STATUS_STOPPED)
        return False

    def was_signalled(self) -> bool:
        return -(self._process.returncode or 0) in protocol.OUTSIDE_SIGNALS

    def was_killed_for_memory(self) -> bool:
        return self._process.returncode == -signal.SIGKILL and _memory_kills() > self._memory_kills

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
                if each.create_time() >= self._born and each.environ().get(FAMILY) == self.scratch.name:
                    yield each

    def kill(self) -> None:
        family = []
        with contextlib.suppress(psutil.Error):
            family = self._watch.children(recursive=True)
        with contextlib.suppress(OSError):
            os.killpg(self._guard.pid, signal.SIGKILL)
        for each in [self._watch, *family, *self._strays()]:  # Some may have left the group.
            with contextlib.suppress(psutil.Error):
                each.kill()
        self._process.wait()
        self._guard.communicate()
        for descriptor in (self._commands, self._replies, self._errors):
            os.close(descriptor)
        self.scratch.cleanup()


def _memory_kills() -> int:
    """How many processes Linux has killed for want of memory, on the machine or in a job's share of it."""
    with contextlib.suppress(OSError, IndexError):
        return int(Path("/proc/vmstat").read_text().partition("oom_kill ")[2].split()[0])
    return 0
