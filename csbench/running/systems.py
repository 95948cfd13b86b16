"""Checking that the operating system can run a study."""

from importlib.util import find_spec

from csbench.errors import InputError


def require_posix() -> None:
    """Refuse a system that is not POSIX.

    Enforcing limits and cleaning up after solvers need its process groups, signals and resource accounting.
    """
    if not (find_spec("fcntl") and find_spec("resource")):
        raise InputError(
            "running a study needs a POSIX system, so on Windows use WSL; "
            "solve, report, figure and the dashboard work here"
        )
