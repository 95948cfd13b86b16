"""Run many solves of one call in one Octave process, since Octave is slow to start.

Octave sends a signal of one letter after each step, and then waits. So Python can stop the clock before
any data move, and only the computing is timed. `csbench_serve.m` is the other side of this exchange.

    R   Octave is ready to compute.
    D   The call is done.
    F   The call wants a product with A.
    T   The call wants a product with the adjoint of A.
    X   Octave has written numbers: the answer, or the vectors for a product.
    E   Octave has written an error.

A solve goes R, D, X. For each product that Octave asks of Python, F (or T), X, R comes before the D.
"""

import functools
import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from csbench.toolkit import off_the_clock
from csbench_plugins._operator import Products
from csbench_plugins.solvers.octave._code_files import find_code_files
from csbench_plugins.solvers.octave._errors import reported_error
from csbench_plugins.solvers.octave._process import OctaveProcess
from csbench_plugins.solvers.octave._reset_plan import plan_reset
from csbench_plugins.solvers.octave._session_folder import COUNT_VARIABLES, SessionFolder
from csbench_plugins.solvers.octave._values import as_cell_array, as_octave

_DONE = b"D"
_FORWARD_PRODUCT = b"F"
_ERROR = b"E"
#: A thread keeps at most this many Octave processes. The one that it used longest ago is closed first.
_MAX_SESSIONS = 32


@dataclass(frozen=True)
class OctaveCall:
    """What a session runs. Each gets its own process, since two users' functions may share a name.

    Attributes
    ----------
    statements
        The MATLAB statements that set x.
    paths
        The files and folders that hold the user's code.
    variable_names
        The variables that the statements are given.
    """

    statements: str
    paths: tuple[Path, ...]
    variable_names: tuple[str, ...]


@dataclass(frozen=True)
class OctaveAnswer:
    """The result of one solve.

    Attributes
    ----------
    x
        The answer, flattened in MATLAB's order.
    iterations, converged
        The variables of these names, or None if the call did not set them to a number.
    """

    x: np.ndarray
    iterations: int | None
    converged: bool | None


class OctaveSession:
    """An Octave process for one call. A solve is `send_problem`, then `run_call`, then `read_answer`."""

    def __init__(self, call: OctaveCall) -> None:
        files = find_code_files(call.paths)
        self._call = call
        self._file_versions = _file_versions(files)
        self._plan = plan_reset(call.statements, files)
        self._process = OctaveProcess()
        self._folder = SessionFolder(self._process.folder, call.paths)
        self._folder.prepare(call.statements, call.variable_names, self._plan)
        self._process.start(self._folder.generated)

    def send_problem(
        self, variables: Mapping[str, Any], *, m: int, n: int, seed: int, matrix: np.ndarray | None
    ) -> None:
        """Send the call's variables, and wait until Octave has nothing left to do but solve.

        `seed` seeds Octave's random numbers. With `matrix`, Octave computes the products of the handles
        Afun and Atfun itself. Without it, it asks Python for each one.
        """
        self._folder.empty_work_folder()
        request = as_octave({"m": m, "n": n, "seed": seed})
        request["values"] = as_cell_array(variables[name] for name in self._call.variable_names)
        if matrix is not None:
            request["A"] = as_octave(matrix)
        self._folder.write_mat("request.mat", request)
        self._advance()

    def run_call(self, products: Products) -> None:
        """Run the call, and compute the products that it asks for. This is all that is timed."""
        while True:
            request = self._advance()
            if request == _DONE:
                return
            with off_the_clock():
                self._advance()
                _, vectors = self._folder.take_numbers()
            multiply = products.forward if request == _FORWARD_PRODUCT else products.adjoint
            product = multiply(vectors)
            with off_the_clock():
                self._folder.write_mat("product.mat", {"product": product})
                self._advance()

    def read_answer(self) -> OctaveAnswer:
        """Fetch the result of the call, or raise the error with which it ended."""
        self._advance()
        counts, x = self._folder.take_numbers(len(COUNT_VARIABLES))
        iterations, converged = counts  # Each is negative if the call did not set it.
        return OctaveAnswer(
            x,
            iterations=int(iterations) if 0 <= iterations < np.inf else None,
            converged=bool(converged) if converged >= 0 else None,
        )

    def is_reusable(self) -> bool:
        """Check that the process still runs, can be reset, and has the current version of the user's code."""
        if self._plan.needs_new_process or not self._process.is_running:
            return False
        return self._file_versions == _file_versions(find_code_files(self._call.paths))

    def close(self) -> None:
        self._process.close()

    def _advance(self) -> bytes:
        """Let Octave take its next step. Return its signal, or raise the error that it reports."""
        reply = self._process.advance()
        if reply == _ERROR:
            raise reported_error(self._folder)
        return reply


def session_for(call: OctaveCall) -> OctaveSession:
    """Return this thread's session for a call. Start one if there is none that can be used again."""
    sessions = _open_sessions(os.getpid(), threading.get_ident())
    session = sessions.pop(call, None)
    if session is None:
        session = OctaveSession(call)
    elif not session.is_reusable():
        session.close()
        session = OctaveSession(call)
    sessions[call] = session
    if len(sessions) > _MAX_SESSIONS:
        least_recently_used = next(iter(sessions))
        sessions.pop(least_recently_used).close()
    return session


@functools.cache
def _open_sessions(process_id: int, thread_id: int) -> dict[OctaveCall, OctaveSession]:
    """Return the dictionary in which one thread keeps its sessions, with the most recently used last."""
    return {}


def _file_versions(files: list[Path]) -> list[tuple[Path, int, int]]:
    """Return a value that changes when one of the files is edited, added or removed."""
    versions = []
    for file in files:
        status = file.stat()
        versions.append((file, status.st_ctime_ns, status.st_size))
    return versions
