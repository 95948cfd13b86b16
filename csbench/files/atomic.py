"""Write a file so that it appears complete or not at all, even if the program is killed while writing."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO

#: The start of the name of an unfinished file. Programs that read a folder of Parquet files ignore names
#: that start with an underscore.
DRAFT_PREFIX = "_writing"


@contextlib.contextmanager
def open_atomically(path: Path) -> Iterator[IO[bytes]]:
    """Open a temporary file that replaces `path` at the end of the `with` block.

    The replacement happens only after the bytes have reached the disk. If the block raises an exception,
    the temporary file is deleted and `path` is left as it was.
    """
    draft = path.with_name(f"{DRAFT_PREFIX}-{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the content of `path` by `data` in one step."""
    with open_atomically(path) as file:
        file.write(data)
