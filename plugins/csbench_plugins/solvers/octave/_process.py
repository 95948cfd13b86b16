"""Start an Octave process that runs `csbench_serve.m`, exchange signals with it, and clean up after it.

Data pass through files in a temporary folder. Two pipes carry only signals, of one byte each. After each
signal that it sends, Octave waits until it is told to go on.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import weakref
from dataclasses import dataclass, field
from pathlib import Path

from csbench_plugins.solvers.octave._errors import OctaveError

OCTAVE_PROGRAM = "octave-cli"
#: Solvers are timed on one thread.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
#: Waits until its input closes. Then it kills the process $0 and deletes the folder $1.
_WATCHDOG_SCRIPT = 'read line; kill -9 "$0"; rm -rf "$1"'


@dataclass
class _OctaveResources:
    """All that must be released when an `OctaveProcess` ends.

    It is an object of its own, because a finalizer must not refer to the object that it watches.

    Attributes
    ----------
    folder
        The temporary folder.
    owner_pid
        The Python process that made it.
    processes
        Octave and then its watchdog, once they are started.
    pipe_ends
        The file descriptors of Python's ends of the pipes.
    """

    folder: Path
    owner_pid: int
    processes: list[subprocess.Popen[bytes]] = field(default_factory=list)
    pipe_ends: list[int] = field(default_factory=list)

    def release(self) -> None:
        """Kill the processes, close the pipes and delete the folder."""
        if os.getpid() != self.owner_pid:  # A forked copy of the owner must leave them alone.
            return
        for process in reversed(self.processes):
            with process:  # Leaving the block waits for the process, and closes its input.
                process.kill()
        for pipe_end in self.pipe_ends:
            os.close(pipe_end)
        shutil.rmtree(self.folder, ignore_errors=True)


class OctaveProcess:
    """An Octave process and its temporary folder. Fill the folder first, and then call `start`.

    Both are removed by `close`, or else when this object is collected or Python exits.
    """

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="csbench-octave-")).resolve()
        self._resources = _OctaveResources(self.folder, os.getpid())
        self._finalizer = weakref.finalize(self, self._resources.release)

    def start(self, server_folder: Path) -> None:
        """Start Octave on the `csbench_serve.m` in `server_folder`, which lies in the temporary folder."""
        octave_input, self._to_octave = os.pipe()
        self._from_octave, octave_output = os.pipe()
        self._resources.pipe_ends += [self._to_octave, self._from_octave]
        serve = f'csbench_serve (pwd (), "/dev/fd/{octave_input}", "/dev/fd/{octave_output}")'
        flags = ["--norc", "--no-history", "--quiet", "--path", server_folder.name, "--eval", serve]
        try:
            self._octave = subprocess.Popen(
                [OCTAVE_PROGRAM, *flags],
                cwd=self.folder,
                env=os.environ | _ONE_THREAD,
                pass_fds=(octave_input, octave_output),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        finally:
            os.close(octave_input)
            os.close(octave_output)
        self._resources.processes.append(self._octave)
        self._resources.processes.append(self._start_watchdog())

    def _start_watchdog(self) -> subprocess.Popen[bytes]:
        """Start a shell that cleans up if Python is killed. A busy Octave would not notice that itself."""
        return subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG_SCRIPT, str(self._octave.pid), str(self.folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def advance(self) -> bytes:
        """Let Octave go on until it sends its next signal, and return that signal."""
        try:
            with contextlib.suppress(BrokenPipeError):  # If Octave has ended, the read below finds out.
                os.write(self._to_octave, b".")
            reply = os.read(self._from_octave, 1)
        except BaseException:  # After an interrupt, nobody knows what Octave is doing.
            self.close()
            raise
        if not reply:
            status = self._octave.wait()
            self.close()
            if status < 0:
                raise OctaveError(f"Octave was ended by {signal.Signals(-status).name}")
            raise OctaveError(f"Octave left with status {status}")
        return reply

    @property
    def is_running(self) -> bool:
        return self._finalizer.alive and self._octave.poll() is None

    def close(self) -> None:
        """End Octave and delete the folder. A second call does nothing."""
        self._finalizer()
