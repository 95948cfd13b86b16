"""Opening results folders as `Rows`, also while a sweep is still writing to them."""

from collections.abc import Callable, Sequence
from os import PathLike
from os.path import expanduser
from pathlib import Path
from typing import TypeVar

import duckdb
import pyarrow as pa

from csbench.analysis.database import fetch_records, parquet_table
from csbench.analysis.rows import Rows
from csbench.analysis.scanning import scan_folder
from csbench.errors import InputError
from csbench.storage.folder import TUNING
from csbench.storage.parts import part_files
from csbench.storage.schema import REQUIRED_COLUMNS

T = TypeVar("T")
Folder = str | PathLike[str]

#: How often a read is tried before the folder is taken to be damaged.
READ_ATTEMPTS = 8


def open_folders(folders: Sequence[Folder], names: Sequence[str] = ()) -> Rows:
    """Select all solves that the folders hold at this moment.

    `names` says what readers call the folders.
    """
    sources = []
    cells = []
    for index, (folder, name) in enumerate(zip(folders, names or folder_names(folders), strict=True)):
        source, source_cells = scan_folder(Path(folder), name, index)
        sources.append(source)
        cells += source_cells
    return Rows.from_cells(sources, cells)


def read_with_retries(folders: Sequence[Folder], read: Callable[[], T]) -> T:
    """Call `read`, and call it again if it fails because a running sweep has merged a file away.

    If it keeps failing, raise an `InputError`, which names the damaged file if there is one.
    """
    for _ in range(READ_ATTEMPTS):
        try:
            return read()
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            last_error = error
    for folder in folders:
        for path in part_files(folder):
            if _is_damaged(path):
                raise InputError(f"{path} is damaged; run the study again with this folder to redo its rows")
    raise InputError(f"cannot read the results: {str(last_error).splitlines()[0]}")


def _is_damaged(path: Path) -> bool:
    """Read a Parquet file of results to its end, and return whether that fails or a column is missing."""
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream, pq.ParquetFile(stream) as part:
            part.scan_contents()
            return not set(REQUIRED_COLUMNS) <= set(part.schema_arrow.names)
    except FileNotFoundError:  # A running sweep merged it away.
        return False
    except (pa.ArrowException, OSError):
        return True


def distinct_folders(folders: Folder | Sequence[Folder]) -> list[Path]:
    """Turn a user's folder, or list of folders, into paths without repeats and with `~` expanded."""
    given = [folders] if isinstance(folders, str | PathLike) else folders
    if not isinstance(given, list | tuple) or not all(isinstance(item, str | PathLike) for item in given):
        raise InputError(f"give a results folder or a list of them, not a {type(folders).__name__}")
    if not given:
        raise InputError("name at least one results folder")
    # Path.expanduser would raise an error for "~name" if there is no such user.
    paths = [Path(expanduser(folder)) for folder in given]  # noqa: PTH111
    return list({path.resolve(): path for path in paths}.values())


def folder_names(folders: Sequence[Folder]) -> list[str]:
    """Name the folders by the shortest endings of their paths that all differ."""
    paths = [Path(folder).resolve() for folder in folders]
    deepest = max((len(path.parts) for path in paths), default=0)
    for depth in range(1, deepest):
        names = ["/".join(path.parts[-depth:]) for path in paths]
        if len(set(names)) == len(names):
            return names
    return [str(path) for path in paths]


def count_tuning_solves(folder: Path) -> int:
    """Count the solves that tuning has spent so far. They are no part of the results."""
    files = part_files(folder / TUNING)
    if not files:
        return 0
    (row,) = fetch_records(f"SELECT count(*) AS solves FROM {parquet_table(files)}")
    return row["solves"]
