"""Start, observe and kill one child process. It cannot outlive its owner, and nor can what it starts."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from csbench.running.containment.environment import SCRATCH_VARIABLE, child_environment
from csbench.running.containment.faults import OUTSIDE_SIGNALS
from csbench.running.containment.messages import PIPE_BYTES, Message, MessageReader, write_message
from csbench.solving.processes import descendants, private_bytes

#: This many bytes from the end of the child's standard error are kept, to explain a crash.
_ERROR_OUTPUT_BYTES = 12000

#: If one read brings this many messages, the pipe may have been full.
_MANY_MESSAGES = 200

#: The watchdog is a shell that leads the child's process group. It waits on a pipe that only the owner can
#: write to. However the owner ends, the pipe closes, and the watchdog removes the scratch folder ($0) and
#: kills the group. On Linux it first kills the programs that have left the group, which it finds by their
#: environment.
_WATCHDOG_SCRIPT = f"""
trap "" HUP INT TERM
read line
for file in $(grep -lszxF "{SCRATCH_VARIABLE}=$0" /proc/[0-9]*/environ); do
    file=${{file%/*}}
    kill -9 "${{file##*/}}"
done
rm -rf -- "$0"
kill -9 0
"""


class ChildProcess:
    """A process that runs `csbench.running.containment.child`, and the pipes to it.

    Attributes
    ----------
    scratch
        A temporary folder for the child, which is removed with it.
    memory_when_ready
        Its resident bytes when it had loaded the study. The supervisor sets this.
    may_be_blocked
        Whether the last `receive` found a pipe so full that the child may be waiting to write.
    """

    def __init__(self) -> None:
        self.scratch = tempfile.TemporaryDirectory(prefix="csbench-", ignore_cleanup_errors=True)
        self.memory_when_ready = 0
        self.may_be_blocked = False

        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG_SCRIPT, self.scratch.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        childs_commands, self._commands = os.pipe()
        self._replies, childs_replies = os.pipe()
        _enlarge_pipe(self._replies)
        self._errors, childs_errors = os.pipe()
        module = "csbench.running.containment.child"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(childs_commands), str(childs_replies)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=childs_errors,
            pass_fds=(childs_commands, childs_replies),
            env=child_environment(self.scratch.name),
            process_group=self._watchdog.pid,
        )
        for descriptor in (childs_commands, childs_replies, childs_errors):
            os.close(descriptor)

        self._observer = psutil.Process(self._process.pid)
        self._start_time = self._observer.create_time()
        self._memory_kills_at_start = _count_memory_kills()
        self._reader = MessageReader(self._replies)
        self._error_output = b""
        self._poll = select.poll()
        self._poll.register(self._replies, select.POLLIN)
        self._poll.register(self._errors, select.POLLIN)

    def send(self, message: Message) -> None:
        """Send a message. If the child is dead, the next `receive` reports that."""
        self._error_output = b""
        with contextlib.suppress(BrokenPipeError):
            write_message(self._commands, message)

    def receive(self, seconds: float) -> list[Message]:
        """Wait up to `seconds` for messages. Raise `EOFError` once the child is dead and all are read."""
        is_dead = self._process.poll() is not None
        readable = dict(self._poll.poll(0 if is_dead else 1000 * seconds))
        self.may_be_blocked = self._errors in readable and self._read_error_output()

        if self._replies in readable:
            messages = self._reader.read()
            if self._reader.unfinished or len(messages) > _MANY_MESSAGES:
                self.may_be_blocked = True
            return messages
        if is_dead:
            raise EOFError
        return []

    def resident_bytes(self) -> int:
        """Return the memory of the child itself."""
        with contextlib.suppress(psutil.Error):
            return int(self._observer.memory_info().rss)
        return 0

    def helpers_exceed(self, limit: int) -> bool:
        """Say whether the programs that the child has started hold more than `limit` bytes of their own."""
        helpers = descendants(self._process.pid)
        resident = 0
        for pid in helpers:
            with contextlib.suppress(psutil.Error):
                resident += psutil.Process(pid).memory_info().rss
        # Resident memory includes what is shared, but it is much quicker to read.
        return resident > limit and sum(private_bytes(pid) for pid in helpers) > limit

    def cpu_seconds(self) -> float | None:
        """Return the CPU time that the child has used, or None if it is gone."""
        with contextlib.suppress(psutil.Error):
            times = self._observer.cpu_times()
            return float(times.user + times.system)
        return None

    def is_suspended(self) -> bool:
        """Say whether a signal such as SIGSTOP has suspended the child."""
        with contextlib.suppress(psutil.Error):
            return bool(self._observer.status() == psutil.STATUS_STOPPED)
        return False

    def was_ended_from_outside(self) -> bool:
        """Say whether the child died of a signal that a person, a queueing system or the kernel may send."""
        return -(self._process.returncode or 0) in OUTSIDE_SIGNALS

    def was_killed_for_memory(self) -> bool:
        """Say whether Linux killed the child because the machine, or the job's share of it, was full."""
        was_killed = self._process.returncode == -signal.SIGKILL
        return was_killed and _count_memory_kills() > self._memory_kills_at_start

    def cause_of_death(self) -> str:
        """Say how the child ended, and what it last wrote to standard error."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        if self._errors in dict(self._poll.poll(0)):
            self._read_error_output()

        cause = f"the process {_how_it_ended(self._process.returncode)}"
        # Python's fault handler ends its report with a long list of modules, which helps nobody.
        last_output, _, _ = self._error_output.decode(errors="replace").partition("Extension modules:")
        if last_output.strip():
            cause += f"; its last output:\n{last_output.strip()}"
        return cause

    def kill(self) -> None:
        """End the child and every program that it has started, and remove its scratch folder."""
        helpers = []
        with contextlib.suppress(psutil.Error):
            helpers = self._observer.children(recursive=True)
        with contextlib.suppress(OSError):
            os.killpg(self._watchdog.pid, signal.SIGKILL)
        for process in [self._observer, *helpers, *self._detached_helpers()]:  # Some may have left the group.
            with contextlib.suppress(psutil.Error):
                process.kill()

        self._process.wait()
        self._watchdog.communicate()
        for descriptor in (self._commands, self._replies, self._errors):
            os.close(descriptor)
        self.scratch.cleanup()

    def _read_error_output(self) -> bool:
        """Read from the child's standard error, and say whether there was any. Only its end is kept."""
        chunk = os.read(self._errors, 2**16)
        self._error_output = (self._error_output + chunk)[-_ERROR_OUTPUT_BYTES:]
        if not chunk:
            self._poll.unregister(self._errors)
        return bool(chunk)

    def _detached_helpers(self) -> Iterator[psutil.Process]:
        """Find the programs that the child started, by their environment, wherever they now belong."""
        earliest_start = self._start_time - 1  # Start times are rounded.
        for pid in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                is_recent = process.create_time() >= earliest_start
                if is_recent and process.environ().get(SCRATCH_VARIABLE) == self.scratch.name:
                    yield process


def _enlarge_pipe(descriptor: int) -> None:
    """Let a pipe hold `PIPE_BYTES`, if the system allows it. A smaller one makes the child wait more."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


def _how_it_ended(return_code: int | None) -> str:
    if return_code is None:
        return "closed its pipe"
    if return_code >= 0:
        return f"exited with status {return_code}"
    number = -return_code
    name = signal.Signals(number).name if number in list(signal.Signals) else f"signal {number}"
    return f"was killed by {name} ({signal.strsignal(number)})"


def _count_memory_kills() -> int:
    """Return how many processes Linux has killed so far for lack of memory."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/vmstat").read_text().splitlines():
            name, _, count = line.partition(" ")
            if name == "oom_kill":
                return int(count)
    return 0
