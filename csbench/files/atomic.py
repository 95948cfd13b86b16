"""Writing a file so that it appears whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO

#: How the names of unfinished files begin. Readers of Parquet folders pass over such names.
DRAFT = "_writing"


@contextlib.contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A draft that becomes `path` once the block has ended well and its bytes are on the disk."""
    draft = path.with_name(f"{DRAFT}-{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes) -> None:
    with writing(path) as file:
        file.write(data)
