"""What a reader that follows results folders asks of them."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from csbench.errors import InputError
from csbench.storage.folder import MANIFEST, TUNING
from csbench.storage.lock import is_running
from csbench.storage.manifest import Manifest
from csbench.storage.parts import curve_files, part_files, sample_files


def results_in(folder: Path) -> list[Path]:
    """The results folder itself, or those that it holds, as that of `csbench reproduce` does."""
    found = [folder]
    with suppress(OSError):
        if not (folder / MANIFEST).exists():
            inside = sorted(path.parent for path in folder.glob(f"*/{MANIFEST}"))
            found = [path for path in inside if not path.is_symlink()] or found
    for each in found:
        Manifest.read(each)
    return found


def _files(folder: Path) -> list[Path]:
    rows = [*part_files(folder), *part_files(folder / TUNING)]
    return [folder / MANIFEST, *rows, *sample_files(folder), *curve_files(folder)]


def version(folder: Path) -> str:
    """A text that changes whenever the folder does."""
    marks: list[object] = [is_running(folder)]
    with suppress(OSError):
        for path in _files(folder):
            with suppress(OSError):
                marks.append((path.name, path.stat().st_mtime_ns))
    return hashlib.sha256(repr(marks).encode()).hexdigest()


def require_inside(folder: Path) -> None:
    home = folder.resolve()
    for path in _files(folder):
        if not Path(os.path.realpath(path)).is_relative_to(home):
            raise InputError(f"{path} links to a file outside {folder}; copy the file into the folder")
