"""One Octave process that serves many solves of one call.

Data pass through files, and single letters through pipes. Octave waits after each letter, so the clock can
stop before any data move: R is ready to compute, D is done, F and T ask for a product with A or its adjoint,
X says that numbers are written, and E that an error is.
"""

import contextlib
import functools
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from csbench.toolkit import off_the_clock
from csbench_plugins.solvers.octave import _source
from csbench_plugins.solvers.octave._values import as_octave, cell

PROGRAM = "octave-cli"

#: Held as text, so that the solver's version covers it.
_SERVER = (Path(__file__).parent / "csbench_serve.m").read_text("utf-8")
_CALL = """function [x, csbench_counts] = csbench_call ({names}), csbench_counts = {{[], []}};
{call}
if (! exist ("x", "var")) error ("the call did not set x"); end
csbench_counts = {{[], []}};
{counts}
end
"""
_COUNTS = ("iterations", "converged")
_PROMPT = 'error ("{name} waits for a key, and nobody is there to press one");'
_STAND_INS = {
    **dict.fromkeys(("input", "keyboard", "kbhit", "yes_or_no"), _PROMPT),
    **dict.fromkeys(("exit", "quit"), 'error ("the solver called {name}");'),
    "pause": f'if (nargin == 0 && strcmp (builtin ("pause", "query"), "on")) {_PROMPT} end\n'
    '[varargout{{1:nargout}}] = builtin ("pause", varargin{{:}});',
}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_SESSIONS = 32


class OctaveError(RuntimeError):
    """What Octave said, and where."""


class Session:
    def __init__(self, paths: tuple[Path, ...], call: str, names: tuple[str, ...], files: list[Path]) -> None:
        self.paths, self.names = paths, names
        self.plan = _source.plan_for(call, files)
        self.home = Path(tempfile.mkdtemp(prefix="csbench-octave-")).resolve()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._pipes: list[int] = []
        self.close = weakref.finalize(self, _end, os.getpid(), self._processes, self._pipes, self.home)
        self._furnish(call)
        self._start()

    def _furnish(self, call: str) -> None:
        packages, call = _source.split_packages(call)
        own, lone = self.home / "own", self.home / "lone"
        for folder in (own, lone, self.home / "work"):
            folder.mkdir()
        counts = (
            f'if (exist ("{name}", "var")) csbench_counts{{{place}}} = {name}; end'
            for place, name in enumerate(_COUNTS, 1)
            if name in _source.names_in(call) and name not in self.names
        )
        texts = {
            "csbench_serve": _SERVER,
            "csbench_call": _CALL.format(names=", ".join(self.names), call=call, counts="\n".join(counts)),
        }
        for name, body in _STAND_INS.items():
            texts[name] = f"function varargout = {name} (varargin)\n{body.format(name=name)}\nend\n"
        for name, text in texts.items():
            (own / f"{name}.m").write_text(text, "utf-8")
        # A lone file is copied, or its neighbours would run too, though no hash covers them.
        for path in reversed(self.paths):
            if not path.is_dir():
                shutil.copyfile(path, lone / path.name)
        folders = [_source.search_path(path) if path.is_dir() else [lone] for path in self.paths]
        self._save(
            "plan.mat",
            names=cell(self.names),
            packages=cell(packages),
            folders=cell(map(str, [own, *(folder for each in folders for folder in each)])),
            called=cell(self.plan.called),
            forgotten=cell(self.plan.forgotten),
            forget_all=self.plan.forget_all,
        )

    def _start(self) -> None:
        (theirs_in, self._out), (self._in, theirs_out) = os.pipe(), os.pipe()
        self._pipes += [self._out, self._in]
        serve = f'csbench_serve (pwd (), "/dev/fd/{theirs_in}", "/dev/fd/{theirs_out}")'
        command = [PROGRAM, "--norc", "--no-history", "--quiet", "--path", "own", "--eval", serve]
        silent: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        try:
            octave = subprocess.Popen(
                command,
                cwd=self.home,
                env=os.environ | _ONE_THREAD,
                pass_fds=(theirs_in, theirs_out),
                stdin=subprocess.DEVNULL,
                **silent,
            )
        finally:
            os.close(theirs_in)
            os.close(theirs_out)
        self._processes.append(octave)
        # A busy Octave would not notice that this process was killed; a shell that waits on a pipe does.
        watch = ["/bin/sh", "-c", 'read line; kill -9 "$0"; rm -rf "$1"', str(octave.pid), str(self.home)]
        self._processes.append(subprocess.Popen(watch, stdin=subprocess.PIPE, **silent))

    def load(self, values: list[Any], **facts: Any) -> None:
        """Pass a problem, and wait until Octave has nothing left to do but solve it."""
        work = self.home / "work"
        if any(work.iterdir()):
            shutil.rmtree(work)
            work.mkdir()
        self._save("request.mat", values=cell(values), **as_octave(facts))
        self._step()

    def run(self, products: Mapping[bytes, Callable[[np.ndarray], np.ndarray]]) -> None:
        """Solve it. This is all that is timed."""
        while (letter := self._step()) != b"D":
            with off_the_clock():
                self._step()
                vectors = self._numbers(0)[1]
            product = products[letter](vectors)
            with off_the_clock():
                self._save("product.mat", w=product)
                self._step()

    def answer(self) -> tuple[np.ndarray, np.ndarray]:
        """The counts that the call set, negative where it did not, and x."""
        self._step()
        return self._numbers(len(_COUNTS))

    @property
    def alive(self) -> bool:
        return self.close.alive and self._processes[0].poll() is None

    def _step(self) -> bytes:
        """Let Octave go on, up to its next letter."""
        try:
            with contextlib.suppress(BrokenPipeError):
                os.write(self._out, b".")
            letter = os.read(self._in, 1)
        except BaseException:  # Interrupted, so nobody knows what Octave is doing.
            self.close()
            raise
        if letter == b"E":
            raise self._error()
        if not letter:
            status = self._processes[0].wait()
            self.close()
            how = (
                f"was ended by {signal.Signals(-status).name}" if status < 0 else f"left with status {status}"
            )
            raise OctaveError(f"Octave {how}")
        return letter

    def _save(self, name: str, /, **variables: Any) -> None:
        from scipy.io import savemat

        (self.home / name).unlink(missing_ok=True)  # Some filesystems flush a file that is overwritten.
        savemat(self.home / name, variables, long_field_names=True)

    def _numbers(self, counts: int) -> tuple[np.ndarray, np.ndarray]:
        data = np.fromfile(self.home / "numbers")
        (self.home / "numbers").unlink()
        head, values = data[1 : 1 + counts], data[1 + counts :]
        if data[0]:
            real, imaginary = np.split(values, 2)
            values = real + 1j * imaginary
        return head, values

    def _error(self) -> Exception:
        message, *frames = (self.home / "error").read_text("utf-8", "replace").split("\0")
        places = [place for frame in frames if (place := self._place(*frame.split(" ", 1)))]
        call = re.escape(str(self.home / "own" / "csbench_call.m"))
        message = re.sub(
            rf"line (\d+) of file {call}", lambda at: f"line {int(at[1]) - 1} of the call", message
        )
        message = re.sub(r"(?<=undefined) near line \d+, column \d+", "", message)
        text = " ".join(message.replace(f"{self.home / 'lone'}/", "").split())
        text += f" ({'; called from '.join(places[:4])})" if places else ""
        if "undefined" in message and not all(path.is_dir() for path in self.paths):
            text += ". Of a file in path, Octave sees nothing that lies beside it; name its folder"
        return MemoryError(text) if message.startswith("out of memory") else OctaveError(text)

    def _place(self, line: str, name: str) -> str | None:
        file = Path(name)
        if file.name == "csbench_call.m":
            return f"line {int(line) - 1} of the call"
        if not name or file.parent == self.home / "own":
            return None
        root = next((path for path in self.paths if file.parent.is_relative_to(path)), file.parent)
        return f"{file.relative_to(root)}, line {line}"


def _end(owner: int, processes: list[subprocess.Popen[bytes]], pipes: list[int], home: Path) -> None:
    if owner != os.getpid():  # A forked copy of this process owns none of it.
        return
    for process in reversed(processes):
        with process:
            process.kill()
    for pipe in pipes:
        os.close(pipe)
    shutil.rmtree(home, ignore_errors=True)


@functools.cache
def _sessions(process: int, thread: int) -> dict[object, tuple[object, Session]]:
    """By entry, the state of its files and its session; the last used comes last."""
    return {}


def session_for(paths: tuple[Path, ...], call: str, names: tuple[str, ...]) -> Session:
    """A process for each entry, since the functions of two may share a name. An edit starts a new one."""
    sessions, key = _sessions(os.getpid(), threading.get_ident()), (paths, call, names)
    files = _source.code_files(paths)
    stamps = [(file, file.stat().st_ctime_ns, file.stat().st_size) for file in files]
    known, session = sessions.pop(key, (None, None))
    if session is None or known != stamps or session.plan.restart or not session.alive:
        if session:
            session.close()
        session = Session(paths, call, names, files)
    sessions[key] = stamps, session
    if len(sessions) > _MOST_SESSIONS:
        sessions.pop(next(iter(sessions)))[1].close()
    return session
