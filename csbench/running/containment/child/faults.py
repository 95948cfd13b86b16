"""Whose fault an exception is. One of the machine's must never be stored as a solver's miss."""

import errno
import subprocess
import traceback
from collections.abc import Iterator

from csbench.errors import Skip
from csbench.running.containment.protocol import OUTSIDE_SIGNALS

_SHORTAGES = ("ENOSPC", "EDQUOT", "EFBIG", "EROFS", "EIO", "ESTALE", "EMFILE", "ENFILE", "ENOMEM", "EAGAIN")
_ERRNOS = {getattr(errno, name) for name in _SHORTAGES}


class MachineFault(Exception):
    """The solve gets no row. It is tried again in a new process, and the run stops if that does not help."""


def blame_machine(error: BaseException | None, lacking: tuple[str, ...] = ()) -> None:
    """Raise `MachineFault` if the machine caused `error`. It is `lacking` some of the client's libraries."""
    for cause in _chain(error):
        if isinstance(cause, ImportError) and lacking:
            raise MachineFault(f"{headline(cause)}; install {', '.join(lacking)} there")
        if (
            (isinstance(cause, OSError) and cause.errno in _ERRNOS)
            or (isinstance(cause, RuntimeError) and str(cause) == "can't start new thread")
            or (isinstance(cause, ImportError) and "failed to map segment" in str(cause))
        ):
            raise MachineFault(headline(cause))


def was_stopped(error: BaseException | None) -> bool:
    """Whether `error` says that a signal from outside ended a program."""
    programs = (each for each in _chain(error) if isinstance(each, subprocess.CalledProcessError))
    return any(-each.returncode in OUTSIDE_SIGNALS for each in programs)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def verdict_on(failure: BaseException | None) -> tuple[str, str]:
    """The status and the message for what a plugin raised."""
    if failure is None:
        return "ok", ""
    return ("skipped", str(failure)) if isinstance(failure, Skip) else ("error", explained(failure))


def headline(error: BaseException) -> str:
    return traceback.format_exception_only(error)[-1].strip()


def explained(error: BaseException) -> str:
    """The exception, then the traceback from the plugin's code down."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("csbench."):
        frames = frames.tb_next
    return headline(error) + "\n" + "".join(traceback.format_exception(type(error), error, frames))
