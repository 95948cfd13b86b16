"""The user's files and folders that options name. Results know them by their content."""

import functools
import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from csbench.errors import InputError
from csbench.problems.grid_point import with_paths
from csbench.problems.seeding import digest

#: Each worker is sent a copy, so a folder past this size is most likely the wrong one.
_MOST_FILES, _MOST_BYTES = 20_000, 2 * 10**9


def attach(values: Mapping[str, Any], base: Path) -> tuple[dict[str, Any], dict[str, Any], dict[str, Path]]:
    """The options with absolute paths; those that name paths, as rows record them; and each token's path."""
    absolute, recorded, files = {}, {}, dict[str, Path]()
    for name, value in values.items():
        absolute[name] = with_paths(value, lambda path: (base / path.expanduser()).resolve())
        if paths := _paths_in(absolute[name]):
            tokens = {path: _checked_token(name, path) for path in paths}
            recorded[name] = with_paths(absolute[name], tokens.get)
            files |= {token: path for path, token in tokens.items()}
    return absolute, recorded, files


def _paths_in(value: Any) -> list[Path]:
    paths: list[Path] = []
    with_paths(value, paths.append)
    return paths


def _checked_token(option: str, path: Path) -> str:
    try:
        return file_token(path)
    except OSError as error:
        raise InputError(
            f"cannot read the {option} file {error.filename or path}: {error.strerror}"
        ) from None


def file_token(path: Path) -> str:
    """How results name a file or a folder: by its content, so that an edit means new rows."""
    if path.is_dir():
        hashes = [(file.relative_to(path).as_posix(), _hash_of(file)) for file in files_of(path)]
        return f"{path.name}@{digest(hashes, length=12)}"
    return f"{path.name}@{_hash_of(path)}"


def files_of(path: Path) -> list[Path]:
    """The file itself, or a folder's files at any depth, less hidden ones, caches and csbench's results."""
    if not path.is_dir():
        return [path]
    files, size, visited = [], 0, {path.resolve()}
    for parent, folders, names in os.walk(path, onerror=_raise, followlinks=True):
        here = Path(parent)
        folders[:] = [name for name in sorted(folders) if _is_wanted(here / name, visited)]
        for file in (here / name for name in sorted(names) if not name.startswith(".")):
            if file.is_file():
                files.append(file)
                size += file.stat().st_size
        if len(files) > _MOST_FILES or size > _MOST_BYTES:
            raise InputError(
                f"the folder {path} holds over {_MOST_FILES:,} files or {_MOST_BYTES / 1e9:g} GB, "
                "too much to send to workers; name only the folders that are needed"
            )
    return files


def _is_wanted(folder: Path, visited: set[Path]) -> bool:
    if folder.name.startswith((".", "__pycache__")) or (folder / "_manifest.json").exists():
        return False
    if folder.is_symlink() and folder.resolve() in visited:  # Links may run in a circle.
        return False
    visited.add(folder.resolve())
    return True


def _raise(error: OSError) -> None:
    raise error


def _hash_of(file: Path) -> str:
    status = file.stat()
    return _content_hash(file, status.st_size, status.st_ctime_ns)


@functools.lru_cache(maxsize=_MOST_FILES)
def _content_hash(path: Path, size: int, changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]
