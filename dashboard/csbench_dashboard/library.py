"""The folders that the dashboard was given. A page can name one of these, and nothing else."""

import os
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from csbench.analysis.opening import Folder, folder_names, open_folders
from csbench.analysis.query import Rows
from csbench.errors import InputError
from csbench.problems.building import digest
from csbench.storage.folder import MANIFEST
from csbench.storage.lock import is_running
from csbench.storage.manifest import read_manifest
from csbench.storage.parts import part_files, sample_files

#: With more folders than this, or with a folder of studies, a page opens on the first alone.
TOGETHER = 4


class Library:
    def __init__(self, folders: Sequence[Folder]) -> None:
        if not folders:
            raise InputError("name at least one results folder")
        named = [Path(folder) for folder in folders]
        folders = [each for folder in named for each in _studies_in(folder)]
        for folder in folders:
            read_manifest(folder)
        given = {Path(folder).resolve(): Path(folder) for folder in folders}
        self.folders = dict(zip(folder_names(list(given)), given.values(), strict=True))
        self._together = folders == named and len(self.folders) <= TOGETHER
        self._labels: dict[str, None] = {}
        self._opened: dict[tuple[str, ...], tuple[str, Rows]] = {}
        self._lock = threading.Lock()

    def chosen(self, asked: Sequence[str]) -> list[str]:
        names = list(self.folders)
        return [name for name in names if name in asked] or (names if self._together else names[:1])

    def version(self, names: Sequence[str]) -> str:
        """A text that changes whenever these folders do."""
        marks: list[object] = []
        for folder in (self.folders[name] for name in names):
            marks += [is_running(folder), len(sample_files(folder))]
            for path in (folder / MANIFEST, *part_files(folder)):
                with suppress(OSError):
                    marks.append((path.name, path.stat().st_mtime_ns))
        return digest(marks)

    def rows(self, names: Sequence[str]) -> Rows:
        """The current rows. A label keeps its place in `labels`, and so its colour, while the server runs."""
        with self._lock:
            key, version = tuple(names), self.version(names)
            if self._opened.get(key, [None])[0] != version:
                folders = [self.folders[name] for name in names]
                for folder in folders:
                    _require_inside(folder)
                rows = open_folders(folders, names)
                self._labels |= dict.fromkeys(rows.labels)
                recent = list(self._opened.items())[-3:]
                self._opened = dict(recent) | {key: (version, replace(rows, labels=list(self._labels)))}
            return self._opened[key][1]


def _studies_in(folder: Path) -> list[Path]:
    """The folder itself, or the results folders that it holds, as that of `csbench reproduce` does."""
    with suppress(OSError):
        if not (folder / MANIFEST).exists():
            inside = sorted(path.parent for path in folder.glob(f"*/{MANIFEST}"))
            return [path for path in inside if not path.is_symlink()] or [folder]
    return [folder]


def _require_inside(folder: Path) -> None:
    home = folder.resolve()
    for path in (folder / MANIFEST, *part_files(folder), *sample_files(folder)):
        if not Path(os.path.realpath(path)).is_relative_to(home):
            raise InputError(f"{path} links to a file outside {folder}; copy the file into the folder")
