"""Keep on a worker's disk the files of data-set items that it has fetched from the client."""

import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from csbench.problems.item_files import ItemFile

#: The least recently used files are deleted once all together take more than this.
MAX_CACHE_BYTES = 10**9

#: A request is repeated if nothing of its file has arrived for this long.
_REPEAT_SECONDS = 30.0

_POLL_SECONDS = 0.1


class FileChunk(NamedTuple):
    """A piece of a file. The client sends the last piece only if the whole file had the right hash."""

    content_hash: str
    offset: int
    data: bytes
    is_last: bool


class FileCache:
    """The fetched files of one run, shared by the threads of one worker.

    `request` asks the client for a file, which then arrives through `receive`. The files are kept in a new
    folder inside `parent`.
    """

    def __init__(self, parent: Path, request: Callable[[ItemFile], None]) -> None:
        self._parent = parent
        self._request = request
        self._folder: Path | None = None
        self._changed = threading.Condition()
        self._disk_error: OSError | None = None

        # The sizes of the complete files, by their hashes. The most recently used comes last.
        self._sizes: dict[str, int] = {}
        self._total_bytes = 0
        # For each file that is on its way, when it was requested or its latest piece arrived.
        self._awaited: dict[str, float] = {}

    def place(self, file: ItemFile, target: Path, on_wait: Callable[[], None]) -> None:
        """Put a file's content at `target`, where it stays even if the cache drops it.

        `on_wait` is called often while the file is on its way, and may raise an error to give up.
        """
        key = file.content_hash
        while True:
            with self._changed:
                if self._disk_error:
                    raise self._disk_error
                if key in self._sizes:
                    self._sizes[key] = self._sizes.pop(key)
                    _link_or_copy(self._path(key), target)
                    return
                if key not in self._awaited or time.monotonic() - self._awaited[key] > _REPEAT_SECONDS:
                    self._awaited[key] = time.monotonic()
                    self._request(file)
                self._changed.wait(_POLL_SECONDS)
            on_wait()

    def receive(self, chunk: FileChunk) -> bool:
        """Take in a piece of a file, and say whether the rest is wanted."""
        with self._changed:
            if chunk.content_hash not in self._awaited:
                return False
            try:
                self._write(chunk)
            except OSError as error:
                self._disk_error = error
                self._awaited.clear()
            self._changed.notify_all()
            return chunk.content_hash in self._awaited

    def close(self) -> None:
        """Delete all files."""
        with self._changed:
            self._awaited.clear()
            if self._folder:
                shutil.rmtree(self._folder, ignore_errors=True)

    def _write(self, chunk: FileChunk) -> None:
        key = chunk.content_hash
        with self._path(key).open("r+b" if chunk.offset else "wb") as file:
            file.seek(chunk.offset)
            file.write(chunk.data)
        if not chunk.is_last:
            self._awaited[key] = time.monotonic()
            return

        del self._awaited[key]
        size = chunk.offset + len(chunk.data)
        self._make_room(size)
        self._sizes[key] = size
        self._total_bytes += size

    def _make_room(self, new_bytes: int) -> None:
        while self._sizes and self._total_bytes + new_bytes > MAX_CACHE_BYTES:
            oldest = next(iter(self._sizes))
            self._total_bytes -= self._sizes.pop(oldest)
            self._path(oldest).unlink()

    def _path(self, content_hash: str) -> Path:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="csbench-items-", dir=self._parent))
        return self._folder / content_hash


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # They are on different filesystems, or on one without links.
        shutil.copyfile(source, target)
