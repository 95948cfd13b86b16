"""The user's files and folders that options name.

Results refer to a file by a *token*: its name and a hash of its content, as in "phi.mat@cf4bffae8d1c". So
moving a file keeps its rows valid, and editing it does not.
"""

import functools
import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from csbench.errors import InputError
from csbench.files.companions import companion_files
from csbench.problems.grid_point import with_paths
from csbench.problems.seeding import digest

#: Each worker is sent a copy, so a folder past either of these limits is most likely the wrong one.
_MAX_FILES = 20_000
_MAX_BYTES = 2 * 10**9

_HASH_LENGTH = 12


@dataclass(frozen=True)
class AttachedOptions:
    """A component's options after the files that they name have been found.

    Attributes
    ----------
    options
        All options, with absolute paths.
    tokens
        Only the options that name paths, with a token in place of each path.
    files
        The path behind each of those tokens.
    """

    options: dict[str, Any] = field(default_factory=dict)
    tokens: dict[str, Any] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)


def attach_files(options: Mapping[str, Any], base_folder: Path) -> AttachedOptions:
    """Find and hash the files that the options name. Relative paths start from `base_folder`."""

    def absolute(path: Path) -> Path:
        return (base_folder / path.expanduser()).resolve()

    attached = AttachedOptions()
    for name, given in options.items():
        value = with_paths(given, absolute)
        attached.options[name] = value
        token_of = {path: _checked_token(name, path) for path in _paths_in(value)}
        if token_of:
            attached.tokens[name] = with_paths(value, token_of.get)
            attached.files.update({token: path for path, token in token_of.items()})
    return attached


def file_token(path: Path) -> str:
    """Return the token of a file or a folder."""
    if path.is_dir():
        contents = [(file.relative_to(path).as_posix(), _file_hash(file)) for file in files_of(path)]
        return f"{path.name}@{digest(contents, length=_HASH_LENGTH)}"
    hashes = [_file_hash(file) for file in files_of(path)]
    if len(hashes) > 1:
        return f"{path.name}@{digest(hashes, length=_HASH_LENGTH)}"
    return f"{path.name}@{hashes[0]}"


def files_of(path: Path) -> list[Path]:
    """Return a file with the others of its WFDB record, or a folder's files at any depth.

    Hidden files and folders, Python's caches and csbench's own results folders are left out.
    """
    if not path.is_dir():
        return [path, *companion_files(path)]
    files = []
    total_bytes = 0
    visited = {path.resolve()}
    for parent, subfolders, names in os.walk(path, onerror=_raise, followlinks=True):
        folder = Path(parent)
        # `os.walk` enters only the subfolders that remain in this list.
        subfolders[:] = [name for name in sorted(subfolders) if _should_enter(folder / name, visited)]
        for name in sorted(names):
            file = folder / name
            if not name.startswith(".") and file.is_file():
                files.append(file)
                total_bytes += file.stat().st_size
        if len(files) > _MAX_FILES or total_bytes > _MAX_BYTES:
            raise InputError(
                f"the folder {path} holds over {_MAX_FILES:,} files or {_MAX_BYTES / 1e9:g} GB, "
                "too much to send to workers; name only the folders that are needed"
            )
    return files


def _paths_in(value: Any) -> list[Path]:
    paths: list[Path] = []
    with_paths(value, paths.append)
    return paths


def _checked_token(option: str, path: Path) -> str:
    try:
        return file_token(path)
    except OSError as error:
        unreadable = error.filename or path
        raise InputError(f"cannot read the {option} file {unreadable}: {error.strerror}") from None


def _should_enter(folder: Path, visited: set[Path]) -> bool:
    """Return whether a subfolder's files count. If they do, add the folder to `visited`."""
    if folder.name.startswith((".", "__pycache__")):
        return False
    if (folder / "_manifest.json").exists():  # It is a results folder.
        return False
    if folder.is_symlink() and folder.resolve() in visited:  # Links may run in a circle.
        return False
    visited.add(folder.resolve())
    return True


def _raise(error: OSError) -> None:
    raise error


def _file_hash(file: Path) -> str:
    status = file.stat()
    return _cached_file_hash(file, status.st_size, status.st_ctime_ns)


@functools.lru_cache(maxsize=_MAX_FILES)
def _cached_file_hash(path: Path, size: int, change_time: int) -> str:
    """Hash a file's content. The last two arguments only make the cache miss after an edit."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:_HASH_LENGTH]
