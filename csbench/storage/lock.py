"""Taking a results folder for one run: by `flock` where the filesystem has it, and else by a lease."""

import contextlib
import errno
import random
import time
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import IO

from csbench.errors import InputError
from csbench.storage.folder import LOCK, require_ours
from csbench.storage.lease import Lease, holders

#: How a filesystem says that it has no locks. Lustre says ENOSYS, and NFS without its daemon ENOLCK.
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Hold the folder until the block or this process ends, however it ends."""
    require_ours(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / LOCK).open("ab")
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
    with lock, contextlib.ExitStack() as stack:
        if _flock(lock) is None:
            _insist(folder, stack.enter_context(contextlib.closing(Lease(folder))).take)
        else:  # Another machine may see the same folder without locks.
            _insist(folder, lambda: bool(_flock(lock)) and not holders(folder))
        yield


def _insist(folder: Path, take: Callable[[], bool]) -> None:
    for _ in range(10):  # A dashboard that looks for a run, or a rival that gives way, takes an instant.
        if take():
            return
        time.sleep(random.SystemRandom().uniform(0.01, 0.05))
    where = "".join(f" on {host}" for host in holders(folder).values())
    raise InputError(f"{folder} is in use by another run{where}; wait for it, or give another folder")


def is_running(folder: str | PathLike[str]) -> bool:
    """Whether a sweep holds the folder now. The manifest alone cannot tell: a run may have been killed."""
    try:
        with (Path(folder) / LOCK).open("rb") as file:
            return _flock(file, shared=True) is False or bool(holders(Path(folder)))
    except OSError:
        return False


def _flock(file: IO[bytes], shared: bool = False) -> bool | None:
    """Lock a file until it is closed or this process dies. False if another holds it, None without locks."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_NB | (fcntl.LOCK_SH if shared else fcntl.LOCK_EX))
    except BlockingIOError:
        return False
    except ImportError:
        return None
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        return None
    return True
