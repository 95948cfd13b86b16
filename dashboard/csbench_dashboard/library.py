"""The results folders that the dashboard was started with. A page can ask for these, and for no others."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from csbench.analysis import Folder, Rows, folder_names, open_folders
from csbench.errors import InputError
from csbench.storage import require_inside, results_in, version

#: Up to this many folders are shown together at first. With more, a page opens on the first alone.
MAX_FOLDERS_TOGETHER = 4
#: This many selections of folders are kept open.
_CACHE_SIZE = 4


@dataclass(frozen=True)
class _CachedRows:
    """The rows of some folders, and the version that the folders had when they were opened."""

    version: str
    rows: Rows


class FolderLibrary:
    """The folders that can be shown, with a cache of their rows. Several threads may use it at once.

    Parameters
    ----------
    folders
        Results folders, or folders that hold several of them.

    Attributes
    ----------
    folders
        Each results folder, under the short name by which pages refer to it.
    """

    def __init__(self, folders: Sequence[Folder]) -> None:
        if not folders:
            raise InputError("name at least one results folder")
        given = [Path(folder).expanduser() for folder in folders]
        results_folders = [inner for folder in given for inner in results_in(folder)]
        distinct = {folder.resolve(): folder for folder in results_folders}
        self.folders = dict(zip(folder_names(list(distinct)), distinct.values(), strict=True))

        # The studies inside a folder of studies need not be comparable, so they open one at a time.
        named_one_by_one = results_folders == given
        self._open_together = named_one_by_one and len(self.folders) <= MAX_FOLDERS_TOGETHER
        self._cache: dict[tuple[str, ...], _CachedRows] = {}
        self._lock = threading.Lock()

    def select(self, requested: Sequence[str]) -> list[str]:
        """Return the names of the folders to show: the requested ones that exist, or else the default."""
        names = list(self.folders)
        selected = [name for name in names if name in requested]
        if selected:
            return selected
        return names if self._open_together else names[:1]

    def version(self, names: Sequence[str]) -> str:
        """Return a text that changes whenever one of these folders does."""
        return " ".join(version(self.folders[name]) for name in names)

    def rows(self, names: Sequence[str]) -> Rows:
        """Return the rows of these folders. They are opened again only if they have changed."""
        key = tuple(names)
        with self._lock:
            current_version = self.version(names)
            cached = self._cache.get(key)
            if cached is None or cached.version != current_version:
                cached = _CachedRows(current_version, self._open(names))
                self._cache[key] = cached
                if len(self._cache) > _CACHE_SIZE:
                    oldest = next(iter(self._cache))
                    del self._cache[oldest]
            return cached.rows

    def _open(self, names: Sequence[str]) -> Rows:
        folders = [self.folders[name] for name in names]
        for folder in folders:
            require_inside(folder)
        return open_folders(folders, names)
