"""Taking a results folder for one run."""

import contextlib
import fcntl
import time
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import IO

from csbench.errors import InputError
from csbench.storage.folder import LOCK, require_ours


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. The system frees it when this process ends, however it ends."""
    require_ours(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / LOCK).open("ab")
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
    with lock:
        for _ in range(10):  # A dashboard that looks for a run holds the lock for an instant.
            if try_lock(lock):
                break
            time.sleep(0.03)
        else:
            raise InputError(f"{folder} is in use by another run; wait for it, or give another folder")
        yield


def is_running(folder: str | PathLike[str]) -> bool:
    """Whether a sweep holds the folder now. The manifest alone cannot tell: a run may have been killed."""
    try:
        with (Path(folder) / LOCK).open("rb") as file:
            return not try_lock(file, shared=True)
    except OSError:
        return False


def try_lock(file: IO[bytes], shared: bool = False) -> bool:
    """Lock a file until it is closed or this process dies. False if another holds it."""
    try:
        fcntl.flock(file, fcntl.LOCK_NB | (fcntl.LOCK_SH if shared else fcntl.LOCK_EX))
    except BlockingIOError:
        return False
    return True
