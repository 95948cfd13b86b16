"""The user's own matrix."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

import csbench


def _matrix(path: Path, variable: str | None) -> Any:
    """The matrix, read once for all trials and again when the file changes."""
    status = path.stat() if path.exists() else None
    return _read(path, variable, status and (status.st_ino, status.st_size, status.st_ctime_ns))


@functools.lru_cache(maxsize=2)
def _read(path: Path, variable: str | None, version: object) -> Any:
    matrix = csbench.read(path, "matrix", variable)
    if isinstance(matrix, np.ndarray):
        matrix.setflags(write=False)
    return matrix


def _sizes(path: Path, variable: str | None = None) -> dict[str, int]:
    m, n = _matrix(path, variable).shape
    return {"m": m, "n": n}


@csbench.measurement(sizes=_sizes, matrix_free=True)
def file(*, path: Path, variable: str | None = None) -> Any:
    """Your own matrix, as it is in the file; it fixes m and n. `variable` chooses among several."""
    return _matrix(path, variable)
