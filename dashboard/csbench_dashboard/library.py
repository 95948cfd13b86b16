"""The folders that the dashboard was given. A page can name one of these, and nothing else."""

import threading
from collections.abc import Sequence
from pathlib import Path

from csbench.analysis import Folder, Rows, folder_names, open_folders
from csbench.errors import InputError
from csbench.storage import require_inside, results_in, version

#: With more folders than this, or with a folder of studies, a page opens on the first alone.
TOGETHER = 4


class Library:
    def __init__(self, folders: Sequence[Folder]) -> None:
        if not folders:
            raise InputError("name at least one results folder")
        named = [Path(folder).expanduser() for folder in folders]
        found = [each for folder in named for each in results_in(folder)]
        given = {folder.resolve(): folder for folder in found}
        self.folders = dict(zip(folder_names(list(given)), given.values(), strict=True))
        self._together = found == named and len(self.folders) <= TOGETHER
        self._opened: dict[tuple[str, ...], tuple[str, Rows]] = {}
        self._lock = threading.Lock()

    def chosen(self, asked: Sequence[str]) -> list[str]:
        names = list(self.folders)
        return [name for name in names if name in asked] or (names if self._together else names[:1])

    def version(self, names: Sequence[str]) -> str:
        """A text that changes whenever these folders do."""
        return " ".join(version(self.folders[name]) for name in names)

    def rows(self, names: Sequence[str]) -> Rows:
        """The current rows."""
        with self._lock:
            key, current = tuple(names), self.version(names)
            if self._opened.get(key, [None])[0] != current:
                folders = [self.folders[name] for name in names]
                for folder in folders:
                    require_inside(folder)
                recent = list(self._opened.items())[-3:]
                self._opened = dict(recent) | {key: (current, open_folders(folders, names))}
            return self._opened[key][1]
