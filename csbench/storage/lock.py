"""Reserving a results folder for one run: by `flock` where the filesystem has it, and else by a lease."""

import contextlib
import errno
import random
import time
from collections.abc import Callable, Iterator
from enum import Enum, auto
from os import PathLike
from pathlib import Path
from typing import IO

from csbench.errors import InputError
from csbench.storage.folder import LOCK, require_usable_folder
from csbench.storage.lease import Lease, active_leases

#: The errors by which a filesystem says that it has no locks. Lustre gives ENOSYS, and NFS without its lock
#: daemon gives ENOLCK.
_UNSUPPORTED_ERRORS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)

#: How often to try for a folder, and the range of the random pause between two tries, in seconds.
_ATTEMPTS = 10
_PAUSE_RANGE = (0.01, 0.05)


class _LockResult(Enum):
    """The outcome of one try to lock a file."""

    ACQUIRED = auto()
    HELD_BY_ANOTHER = auto()
    UNSUPPORTED = auto()


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Create the folder if necessary, and hold it until the block or this process ends, however it ends."""
    require_usable_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock_file = (folder / LOCK).open("ab")
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror}") from None

    def take_lock() -> bool:
        # Another machine may see the same folder without locks, and hold it by a lease.
        return _try_flock(lock_file) is _LockResult.ACQUIRED and not active_leases(folder)

    with lock_file, contextlib.ExitStack() as stack:
        if _try_flock(lock_file) is _LockResult.UNSUPPORTED:
            lease = Lease(folder)
            stack.callback(lease.close)
            _take_or_refuse(folder, lease.take)
        else:
            _take_or_refuse(folder, take_lock)
        yield


def is_running(folder: str | PathLike[str]) -> bool:
    """Return whether a run holds the folder. The manifest cannot tell, since a run may have been killed."""
    folder = Path(folder)
    try:
        with (folder / LOCK).open("rb") as lock_file:
            is_locked = _try_flock(lock_file, shared=True) is _LockResult.HELD_BY_ANOTHER
            return is_locked or bool(active_leases(folder))
    except OSError:
        return False


def _take_or_refuse(folder: Path, take: Callable[[], bool]) -> None:
    """Try several times to take a folder, and raise an `InputError` if it stays in use.

    One try is not enough: a dashboard that calls `is_running`, or another run that is about to give way,
    holds the folder for an instant.
    """
    for _ in range(_ATTEMPTS):
        if take():
            return
        time.sleep(random.SystemRandom().uniform(*_PAUSE_RANGE))
    where = "".join(f" on {host}" for host in active_leases(folder).values())
    raise InputError(f"{folder} is in use by another run{where}; wait for it, or give another folder")


def _try_flock(file: IO[bytes], shared: bool = False) -> _LockResult:
    """Try to lock a file, without waiting. The lock lasts until the file is closed or this process dies."""
    try:
        import fcntl
    except ImportError:
        return _LockResult.UNSUPPORTED
    mode = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return _LockResult.HELD_BY_ANOTHER
    except OSError as error:
        if error.errno in _UNSUPPORTED_ERRORS:
            return _LockResult.UNSUPPORTED
        raise
    return _LockResult.ACQUIRED
