"""Decide whose fault an error is. A fault of the machine must never be stored as a solver's miss."""

import errno
import signal
import subprocess
import traceback
from collections.abc import Iterator

from csbench.errors import Skip
from csbench.running.containment.rows import Failure
from csbench.solving.answers import BadAnswer

#: The signals with which people, queueing systems and kernels end a process that may have done nothing wrong.
OUTSIDE_SIGNALS = {
    getattr(signal, f"SIG{name}", None)
    for name in ("TERM", "KILL", "INT", "HUP", "QUIT", "USR1", "USR2", "XCPU", "BUS")
}

#: The errors by which a system says that a disk is full or broken, or that it has run out of something.
_MACHINE_ERRNOS = {
    getattr(errno, name)
    for name in (
        "ENOSPC",
        "EDQUOT",
        "EFBIG",
        "EROFS",
        "EIO",
        "ESTALE",
        "EMFILE",
        "ENFILE",
        "ENOMEM",
        "EAGAIN",
    )
}


class MachineFault(Exception):
    """The solve gets no row. It is tried again in a new process, and the run stops if that does not help."""


def raise_if_machine_fault(error: BaseException, missing_libraries: tuple[str, ...] = ()) -> None:
    """Raise `MachineFault` if the machine caused `error`, or an error that led to it.

    `missing_libraries` are those that the client has and this machine has not.
    """
    for cause in _causes(error):
        if isinstance(cause, ImportError) and missing_libraries:
            raise MachineFault(f"{headline(cause)}; install {', '.join(missing_libraries)} there")
        if _is_shortage(cause):
            raise MachineFault(headline(cause))


def _is_shortage(error: BaseException) -> bool:
    if isinstance(error, ImportError):
        return "failed to map segment" in str(error)  # There was no memory for a compiled library.
    if isinstance(error, RuntimeError):
        return str(error) == "can't start new thread"
    return isinstance(error, OSError) and error.errno in _MACHINE_ERRNOS


def helper_was_ended_from_outside(error: BaseException) -> bool:
    """Say whether `error` reports that a signal from outside ended a program that the solver ran."""
    return any(
        isinstance(cause, subprocess.CalledProcessError) and -cause.returncode in OUTSIDE_SIGNALS
        for cause in _causes(error)
    )


def _causes(error: BaseException) -> Iterator[BaseException]:
    """Yield an error, then the one that caused it, and so on."""
    seen_ids = set()
    current: BaseException | None = error
    while current is not None and id(current) not in seen_ids:
        seen_ids.add(id(current))
        yield current
        current = current.__cause__ or current.__context__


def failure_of(error: BaseException) -> Failure:
    """Return the status and the message to store for an error of a solver."""
    if isinstance(error, Skip):
        return Failure("skipped", str(error))
    if isinstance(error, BadAnswer):
        return Failure("error", str(error))
    return Failure("error", with_traceback(error))


def headline(error: BaseException) -> str:
    """Return the last line of an error's traceback, which holds its type and its message."""
    return traceback.format_exception_only(error)[-1].strip()


def with_traceback(error: BaseException) -> str:
    """Describe an error by its headline, and then by its traceback from the plugin's code downwards."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("csbench."):
        frames = frames.tb_next
    return headline(error) + "\n" + "".join(traceback.format_exception(type(error), error, frames))
