"""Finding and reading the *parts* of a results folder: the Parquet files that hold its rows.

Nothing here changes a folder, and all of it works while a run is writing there. See `store` for how parts
are written.
"""

import json
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from csbench.storage.folder import ASIDE, CURVES, JOURNAL, SAMPLES
from csbench.storage.schema import OPTIONAL_COLUMNS

#: A part whose name begins with this is *hidden*: it has been written, but is not yet among the rows.
HIDDEN_PREFIX = "_"

_CHUNK_BYTES = 2**20


@dataclass(frozen=True)
class Journal:
    """A change of a folder's parts that must appear to happen all at once. The fields are its JSON keys.

    Attributes
    ----------
    add
        The names that some hidden parts will have once they are visible.
    remove
        The names of the parts to delete.
    aside
        The names of the hidden parts to move to `_aside`.
    """

    add: list[str] = field(default_factory=list)
    remove: list[str] = field(default_factory=list)
    aside: list[str] = field(default_factory=list)


def read_journal(folder: Path) -> Journal:
    """Return the change that is under way in a folder, which is empty if there is none."""
    try:
        stored = json.loads((folder / JOURNAL).read_bytes())
        return Journal(
            _file_names(stored["add"]), _file_names(stored["remove"]), _file_names(stored["aside"])
        )
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, KeyError):
        return Journal()


def part_files(folder: str | PathLike[str]) -> list[Path]:
    """Return the files that hold a folder's rows. Each row is in exactly one, even during a change.

    A part never changes, but a run may merge it into another. If one of the files vanishes, call this again.
    """
    folder = Path(folder)
    listing = _listing(folder)
    while True:
        journal = read_journal(folder)
        listing_after = _listing(folder)
        # No name is ever used twice, so two equal listings show the folder as it was between them.
        if listing_after == listing:
            break
        listing = listing_after

    visible = {name for name in listing if not name.startswith(HIDDEN_PREFIX)}
    current = (visible - set(journal.remove)) | set(journal.add)
    return [folder / (name if name in listing else HIDDEN_PREFIX + name) for name in sorted(current)]


def aside_files(folder: Path) -> list[Path]:
    """Return the files that hold the rows in a folder's `_aside`, newest first."""
    return sorted((folder / ASIDE).glob("*part-*.parquet"), reverse=True)


def sample_files(folder: str | PathLike[str]) -> list[Path]:
    """Return the files that hold a results folder's samples."""
    return part_files(Path(folder) / SAMPLES)


def curve_files(folder: str | PathLike[str]) -> list[Path]:
    """Return the files that hold a results folder's convergence curves."""
    return part_files(Path(folder) / CURVES)


def read_part(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    """Read some or all columns of a part. Columns that the part lacks are left out."""
    with path.open("rb") as stream, pq.ParquetFile(stream) as file:
        return file.read(columns, use_threads=False)


def with_all_columns(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Fill with nulls the columns that were added after the release that wrote these rows."""
    for column in schema:
        if column.name not in table.schema.names:
            table = table.append_column(column, pa.nulls(len(table), column.type))
    return table.select(schema.names)


def read_row_groups(path: Path) -> Iterator[pa.Table]:
    """Read a part piece by piece. In memory, a whole part takes about twenty times its size on disk."""
    with path.open("rb") as stream, pq.ParquetFile(stream) as file:
        for index in range(file.num_row_groups):
            yield file.read_row_group(index, use_threads=False)


def checksum(path: Path) -> str:
    """Return the CRC-32 of a file as eight hexadecimal digits."""
    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            crc = zlib.crc32(chunk, crc)
    return f"{crc:08x}"


def is_sound(path: Path, schema: pa.Schema) -> bool:
    """Return whether a part is undamaged.

    A part that csbench wrote has its checksum in its name. Any other must be readable and have this schema,
    though it may lack the optional columns.
    """
    match = re.search(r"-(?P<checksum>[0-9a-f]{8})\.parquet$", path.name)
    if match:
        return match["checksum"] == checksum(path)
    try:
        stored = read_part(path).schema
    except (OSError, pa.ArrowException):
        return False
    absent = dict(OPTIONAL_COLUMNS).keys() - set(stored.names)
    return bool(stored.equals(pa.schema([column for column in schema if column.name not in absent])))


def _file_names(names: Sequence[str]) -> list[str]:
    """Drop any folders from the names, so that an edited journal cannot reach outside its own folder."""
    return [Path(name).name for name in names]


def _listing(folder: Path) -> set[str]:
    """Return the names of a folder's parts, hidden ones included."""
    try:
        return {path.name for path in folder.iterdir() if re.fullmatch(r"_?part-.*\.parquet", path.name)}
    except (FileNotFoundError, NotADirectoryError):
        return set()
