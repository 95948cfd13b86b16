"""Functions for a reader, such as the dashboard, that follows results folders while they change."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from csbench.errors import InputError
from csbench.storage.folder import ANSWERS, MANIFEST, SIGNALS, TUNING
from csbench.storage.lock import is_running
from csbench.storage.manifest import Manifest
from csbench.storage.parts import curve_files, part_files, sample_files


def results_in(folder: Path) -> list[Path]:
    """Return the folder itself if it holds results, and otherwise the results folders directly inside it.

    `csbench reproduce` writes a folder of the second kind. If there are no results that this release can
    open, an `InputError` says why.
    """
    results_folders = _results_subfolders(folder) or [folder]
    for results_folder in results_folders:
        Manifest.read(results_folder)
    return results_folders


def version(folder: Path) -> str:
    """Return a text that changes whenever the results in a folder do, or a run there starts or stops."""
    facts: list[object] = [is_running(folder)]
    with suppress(OSError):
        for path in _files_read(folder):
            with suppress(OSError):  # A run may have merged this part away since it was listed.
                facts.append((path.name, path.stat().st_mtime_ns))
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def require_inside(folder: Path) -> None:
    """Refuse a results folder in which a file is a link to the outside, so that a server cannot leak it."""
    real_folder = folder.resolve()
    for path in _files_read(folder):
        if not Path(os.path.realpath(path)).is_relative_to(real_folder):
            raise InputError(f"{path} links to a file outside {folder}; copy the file into the folder")


def _results_subfolders(folder: Path) -> list[Path]:
    """Return the results folders in a folder that is not one itself. Links are not followed."""
    try:
        if (folder / MANIFEST).exists():
            return []
        subfolders = sorted(manifest.parent for manifest in folder.glob(f"*/{MANIFEST}"))
        return [subfolder for subfolder in subfolders if not subfolder.is_symlink()]
    except OSError:
        return []


def _files_read(folder: Path) -> list[Path]:
    """Return every file that a reader of the results may open."""
    return [
        folder / MANIFEST,
        *part_files(folder),
        *part_files(folder / TUNING),
        *sample_files(folder),
        *curve_files(folder),
        *part_files(folder / ANSWERS),
        *part_files(folder / SIGNALS),
    ]
