"""Read the files that the options of plugins name, such as a matrix, a mask or an image.

A study builds many problems from one file. The file is therefore read once, and again only if it changes.
"""

import functools
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Predicate

import csbench

FileKind = Literal["matrix", "image", "recording"]


def has_suffix(path: Path) -> bool:
    """Check that a path ends in a suffix with a letter in it, such as `.mat`.

    Some options take either a name or a file. This keeps a wrong name, such as that of the wavelet
    `bior2.2`, from being taken for a file.
    """
    return any(character.isalpha() for character in path.suffix)


#: The type of a file, in an option that also takes names.
File = Annotated[Path, Predicate(has_suffix)]


def read_cached(path: Path, kind: FileKind, variable: str | None) -> Any:
    """Read a file with `csbench.read`, or return what was read before if the file has not changed.

    All callers share the result, so an array is returned read-only.
    """
    return _read_version(path, kind, variable, _file_version(path))


def _file_version(path: Path) -> tuple[int, int, int] | None:
    """Return a value that changes when the file is edited or replaced, or None if there is no file."""
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_ctime_ns


@functools.lru_cache(maxsize=4)
def _read_version(path: Path, kind: FileKind, variable: str | None, version: object) -> Any:
    """Read a file. `version` serves only as a part of the cache's key."""
    data = csbench.read(path, kind, variable)
    if isinstance(data, np.ndarray):
        data.setflags(write=False)
    return data
