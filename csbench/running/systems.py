"""What a sweep needs of the operating system."""

from importlib.util import find_spec

from csbench.errors import InputError


def require_posix() -> None:
    """Limits and clean-up rest on POSIX's process groups, signals and accounts of resources."""
    if not (find_spec("fcntl") and find_spec("resource")):
        raise InputError(
            "running a study needs a POSIX system, so on Windows use WSL; "
            "solve, report, figure and the dashboard work here"
        )
