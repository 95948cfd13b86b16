"""Read the files that the options of plugins name, such as a matrix, a mask or an image.

A study builds many problems from one file. The file is therefore read once, and again only if it changes.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Predicate

import csbench
from csbench import toolkit


def has_suffix(path: Path) -> bool:
    """Check that a path ends in a suffix with a letter in it, such as `.mat`.

    Some options take either a name or a file. This keeps a wrong name, such as that of the wavelet
    `bior2.2`, from being taken for a file.
    """
    return any(character.isalpha() for character in path.suffix)


#: The type of a file, in an option that also takes names.
File = Annotated[Path, Predicate(has_suffix)]


def read_recording(path: Path, channel: str | None) -> np.ndarray:
    """Read one channel of a recording, with NaN for each missing sample. The result is not cached."""
    return csbench.read(path, "recording", channel, allow_missing=True)


def read_cached(path: Path, kind: Literal["matrix", "recording"], variable: str | None) -> Any:
    """Read a file, or return what was read before if it has not changed. A recording may hold NaN.

    All callers share the result, so an array is returned read-only.
    """
    return _read_version(_read_array, path, (kind, variable), _file_version(path))


def read_cached_image(path: Path, variable: str | None, peak: float | None) -> tuple[np.ndarray, float]:
    """Return an image's read-only pixels and its peak, and cache them as `read_cached` does."""
    return _read_version(_read_image, path, (variable, peak), _file_version(path))


def _read_array(path: Path, kind: str, variable: str | None) -> Any:
    data = read_recording(path, variable) if kind == "recording" else csbench.read(path, "matrix", variable)
    if isinstance(data, np.ndarray):
        data.setflags(write=False)
    return data


def _read_image(path: Path, variable: str | None, peak: float | None) -> tuple[np.ndarray, float]:
    pixels, peak = toolkit.read_image(path, variable, peak)
    pixels.setflags(write=False)
    return pixels, peak


def _file_version(path: Path) -> tuple[tuple[int, int, int], ...]:
    """Return a value that changes when the file, or another file of its record, is edited or replaced."""
    statuses = [file.stat() for file in (path, *toolkit.companion_files(path)) if file.exists()]
    return tuple((status.st_ino, status.st_size, status.st_ctime_ns) for status in statuses)


@functools.lru_cache(maxsize=4)
def _read_version(read: Callable[..., Any], path: Path, arguments: tuple[Any, ...], version: object) -> Any:
    """Call `read(path, *arguments)`. `version` serves only as a part of the cache's key."""
    return read(path, *arguments)
