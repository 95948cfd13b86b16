"""The files that hold the items of a data set, and how a process gets hold of them.

A study records each file's path and a hash of its content, and carries no content itself. A process that
needs an item uses the file in place if the content there is right. Otherwise it asks its `FileSupplier`. In
a run, that fetches a copy from the client, so the workers need no shared disk.
"""

import contextlib
import functools
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

from csbench.errors import InputError

#: The number of hexadecimal digits of SHA-256 that stand for a file's content.
HASH_LENGTH = 12

#: The hashes of this many files are remembered, so that using a file again does not read it again.
_REMEMBERED_HASHES = 1024


class ItemFile(NamedTuple):
    """A file as it was when the study was loaded: its absolute path on the client, and its content's hash."""

    path: Path
    content_hash: str

    @classmethod
    def of(cls, path: Path) -> "ItemFile":
        """Read a file, and record its content. Raise `OSError` if it cannot be read."""
        return cls(path, _hash_of(path, _FileState.of(path)))

    def is_in_place(self) -> bool:
        """Say whether this machine has the recorded content at the recorded path."""
        try:
            return ItemFile.of(self.path) == self
        except OSError:
            return False

    def changed_error(self) -> InputError:
        """Return the error that ends a run in which this file no longer has the recorded content."""
        return InputError(
            f"{self.path} was changed or removed after the study was loaded. Finished results are kept. "
            "Run the same command again to use the files as they are now"
        )


def first_missing(files: Sequence[ItemFile]) -> ItemFile:
    """Return the first of an item's files that is not in place. If all are back, return the item's own."""
    return next((file for file in files if not file.is_in_place()), files[0])


class FileSupplier:
    """Decides what happens when a file is not in place. Outside a run, there is nobody to ask for it."""

    def copies_of(self, files: Sequence[ItemFile]) -> Path:
        """Return a folder that holds a copy of each file under its own name."""
        self.refuse(first_missing(files))

    def refuse(self, file: ItemFile) -> NoReturn:
        """Stop, because a file has changed."""
        raise file.changed_error()


_supplier = FileSupplier()


def use_supplier(supplier: FileSupplier) -> None:
    """Let `supplier` provide the files that this process does not find in place."""
    global _supplier
    _supplier = supplier


@contextlib.contextmanager
def local_path(files: Sequence[ItemFile]) -> Iterator[Path]:
    """Provide a path at which this machine can read an item, for the length of a `with` block.

    `files` are the item's file and then any others that must lie beside it, as the samples of a WFDB record
    lie beside its header. Read the item inside the block. If a file changes meanwhile, the block fails.
    """
    states = [_FileState.of(file.path) for file in files]
    if not all(file.is_in_place() for file in files):
        yield _supplier.copies_of(files) / files[0].path.name
        return
    try:
        yield files[0].path
    finally:  # Also after an error, whose true cause may be a half-written file.
        for file, state in zip(files, states, strict=True):
            if _FileState.of(file.path) != state:
                _supplier.refuse(file)


class _FileState(NamedTuple):
    """What the system says about a file. Any edit changes it."""

    inode: int
    size: int
    modified_ns: int
    changed_ns: int

    @classmethod
    def of(cls, path: Path) -> "_FileState | None":
        """Return the state of a file, or None if there is none to be seen."""
        try:
            status = path.stat()
        except OSError:
            return None
        return cls(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@functools.lru_cache(maxsize=_REMEMBERED_HASHES)
def _hash_of(path: Path, state: _FileState | None) -> str:
    """Hash a file's content. `state` only makes the cache miss after an edit."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:HASH_LENGTH]
