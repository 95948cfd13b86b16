"""Users' files, read once for all trials and again when they change."""

import functools
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Predicate

import csbench

Kind = Literal["matrix", "image", "recording"]


def has_suffix(path: Path) -> bool:
    """Tells a file from a misspelt name, such as that of the wavelet bior2.2."""
    return any(letter.isalpha() for letter in path.suffix)


File = Annotated[Path, Predicate(has_suffix)]


def contents(path: Path, kind: Kind, variable: str | None) -> Any:
    """What `csbench.read` returns. Callers share it, so an array is read-only."""
    status = path.stat() if path.exists() else None
    return _read(path, kind, variable, status and (status.st_ino, status.st_size, status.st_ctime_ns))


@functools.lru_cache(maxsize=4)
def _read(path: Path, kind: Kind, variable: str | None, version: object) -> Any:
    found = csbench.read(path, kind, variable)
    if isinstance(found, np.ndarray):
        found.setflags(write=False)
    return found
