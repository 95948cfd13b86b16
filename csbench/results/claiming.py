"""Taking a results folder for one run."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

from csbench.errors import InputError
from csbench.results.folder import LOCK, MANIFEST, try_lock


def require_ours(folder: Path) -> None:
    """Refuse a path that is neither free, nor an empty folder, nor a results folder."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder for the results")
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
    ours = LOCK in names or (MANIFEST in names and b'"format_version"' in (folder / MANIFEST).read_bytes())
    if names and not ours:
        raise InputError(f"{folder} holds something else ({names[0]}); give a new or empty folder")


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
