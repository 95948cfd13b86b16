"""Finding and reading the parts of a results folder, without changing it."""

import json
import re
import zlib
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from csbench.storage.folder import CURVES, JOURNAL, SAMPLES


def read_journal(folder: Path) -> dict[str, list[str]]:
    """The swap of parts that is under way, if any: names to `add`, to `remove` and to set `aside`."""
    try:
        journal = json.loads((folder / JOURNAL).read_bytes())
        return {key: [Path(name).name for name in journal[key]] for key in ("add", "remove", "aside")}
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, KeyError):
        return {"add": [], "remove": [], "aside": []}


def part_files(folder: str | PathLike[str]) -> list[Path]:
    """The files that hold the current rows, each row once, even in the middle of a swap.

    Parts never change, but a running sweep may merge them away: if one vanishes, ask again.
    """
    folder = Path(folder)
    before, journal, listing = _listing(folder), read_journal(folder), _listing(folder)
    # A name never comes back, so two equal listings show how things stood when the journal was read.
    while before != listing:
        before, journal, listing = listing, read_journal(folder), _listing(folder)
    names = {name for name in listing if name[0] != "_"} - set(journal["remove"]) | set(journal["add"])
    return [folder / (name if name in listing else f"_{name}") for name in sorted(names)]


def _listing(folder: Path) -> set[str]:
    """The names of the parts, those that are still hidden included."""
    try:
        return {path.name for path in folder.iterdir() if re.fullmatch(r"_?part-.*\.parquet", path.name)}
    except (FileNotFoundError, NotADirectoryError):
        return set()


def sample_files(folder: str | PathLike[str]) -> list[Path]:
    return part_files(Path(folder) / SAMPLES)


def curve_files(folder: str | PathLike[str]) -> list[Path]:
    return part_files(Path(folder) / CURVES)


def checksum(path: Path) -> str:
    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(2**20):
            crc = zlib.crc32(chunk, crc)
    return f"{crc:08x}"


def read_part(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    with path.open("rb") as stream, pq.ParquetFile(stream) as file:
        return file.read(columns, use_threads=False)


def groups_of(path: Path) -> Iterator[pa.Table]:
    """A part's rows, a few at a time: decoded, a whole part takes some twenty times its size."""
    with path.open("rb") as stream, pq.ParquetFile(stream) as file:
        for index in range(file.num_row_groups):
            yield file.read_row_group(index, use_threads=False)


def is_sound(path: Path, schema: pa.Schema) -> bool:
    stamp = re.search(r"-([0-9a-f]{8})\.parquet$", path.name)
    if stamp:
        return stamp[1] == checksum(path)
    try:
        return bool(read_part(path).schema.equals(schema))
    except (OSError, pa.ArrowException):
        return False
