"""Changing the parts of a results folder in such a way that a crash at any moment loses or doubles no row.

A part never changes. It is written under a hidden name, synced to disk, and then renamed. Its name ends in
its checksum, which reveals later damage.

To replace some parts by others takes several steps. Those are first written to a journal. Readers apply the
journal to what they see, and the next run finishes the steps if this one is killed.
"""

import contextlib
import itertools
import json
import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from csbench.files.atomic import DRAFT_PREFIX, open_atomically, write_atomically
from csbench.storage.folder import ASIDE, JOURNAL
from csbench.storage.parts import (
    HIDDEN_PREFIX,
    Journal,
    checksum,
    is_sound,
    read_journal,
    read_row_groups,
    with_all_columns,
)

#: A part of this size is full, and is not merged further. A merge holds up new rows, and this keeps it under
#: a second.
FULL_BYTES = 8 * 10**6

#: The number of small parts that are merged into one.
_PARTS_PER_MERGE = 32

#: A Parquet row group is closed once it has this many rows, or takes this many bytes in memory.
_GROUP_ROWS = 2**14
_GROUP_BYTES = 8 * 10**6


class Store:
    """The parts of one schema in one folder. The caller must hold the lock of the results folder.

    Opening a store finishes any change that a crash interrupted, and deletes half-written files.
    """

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        self.folder = folder
        self.schema = schema
        # The small parts that wait to be merged, by the number of merges that they have been through.
        self._tiers: dict[int, list[Path]] = {}
        folder.mkdir(exist_ok=True)
        self._finish_change()
        for leftover in [*folder.glob(f"{HIDDEN_PREFIX}part-*"), *folder.glob(f"{DRAFT_PREFIX}*")]:
            leftover.unlink()

    def parts(self) -> list[Path]:
        """Return the visible parts, oldest first."""
        return sorted(self.folder.glob("part-*.parquet"))

    def append(self, table: pa.Table) -> None:
        """Add rows as a new part.

        New parts are merged as they pile up, and so in turn are the merged ones. A long run thus keeps few
        files, and rewrites each row only a few times.
        """
        part = self._make_visible(self._write([table], self.schema))
        for tier in itertools.count():
            waiting = self._tiers.setdefault(tier, [])
            if _size(part) < FULL_BYTES:
                waiting.append(part)
            if len(waiting) < _PARTS_PER_MERGE and sum(map(_size, waiting)) < FULL_BYTES:
                return
            part = self._merge(self._tiers.pop(tier))

    def compact(self) -> None:
        """Merge all parts that are not full."""
        self._tiers = {}
        group: list[Path] = []
        group_bytes = 0
        for part in self.parts():
            part_bytes = _size(part)
            if part_bytes >= FULL_BYTES:
                continue
            group.append(part)
            group_bytes += part_bytes
            if group_bytes >= FULL_BYTES:
                self._merge(group)
                group = []
                group_bytes = 0
        if len(group) > 1:
            self._merge(group)

    def replace(self, part: Path, kept: pa.Table, aside: pa.Table | None = None) -> None:
        """In one step, replace a part by the rows `kept`, and move the rows `aside` to `_aside`."""
        self._forget(part)
        change = Journal(remove=[part.name])
        if len(kept):
            change.add.append(self._write([kept], self.schema))
        if aside is not None and len(aside):
            change.aside.append(HIDDEN_PREFIX + self._write([aside], aside.schema))
        self._apply(change)

    def set_aside(self, part: Path) -> None:
        """Move a whole part to `_aside`, without overwriting anything there."""
        aside_folder = self.folder / ASIDE
        aside_folder.mkdir(exist_ok=True)
        target = aside_folder / part.name.removeprefix(HIDDEN_PREFIX)
        if target.exists():
            target = aside_folder / f"{time.time_ns()}-{target.name}"
        part.rename(target)
        self._forget(part)

    def _forget(self, part: Path) -> None:
        """Keep a part that is leaving the store out of later merges."""
        for waiting in self._tiers.values():
            if part in waiting:
                waiting.remove(part)

    def _merge(self, parts: list[Path]) -> Path:
        """Replace some parts by one with all their rows, and return it."""
        # A part that has been damaged since it was written stays, so that the next run reports and redoes it.
        sound_parts = [part for part in parts if is_sound(part, self.schema)]
        name = self._write(itertools.chain.from_iterable(map(read_row_groups, sound_parts)), self.schema)
        self._apply(Journal(add=[name], remove=[part.name for part in sound_parts]))
        return self.folder / name

    def _write(self, tables: Iterable[pa.Table], schema: pa.Schema) -> str:
        """Write a hidden part, and return the name that it will have once it is visible."""
        unnamed = self.folder / f"{HIDDEN_PREFIX}part-unnamed"
        with open_atomically(unnamed) as file:
            self._write_tables(file, (with_all_columns(table, schema) for table in tables), schema)
        name = f"part-{time.time_ns():x}-{checksum(unnamed)}.parquet"
        unnamed.rename(self.folder / (HIDDEN_PREFIX + name))
        return name

    def _write_tables(self, file: IO[bytes], tables: Iterable[pa.Table], schema: pa.Schema) -> None:
        """Write the content of a part. A subclass may choose another layout."""
        with pq.ParquetWriter(file, schema, compression="zstd") as writer:
            for group in row_groups(tables, _GROUP_BYTES):
                writer.write_table(group)

    def _make_visible(self, name: str) -> Path:
        return (self.folder / (HIDDEN_PREFIX + name)).rename(self.folder / name)

    def _apply(self, change: Journal) -> None:
        """Record a change in the journal, and then carry it out."""
        write_atomically(self.folder / JOURNAL, json.dumps(asdict(change)).encode())
        _sync_folder(self.folder)
        self._finish_change()

    def _finish_change(self) -> None:
        """Carry out the steps of the journal that have not been done, and delete it."""
        change = read_journal(self.folder)
        for name in change.aside:
            if (self.folder / name).exists():
                self.set_aside(self.folder / name)
        # Old parts go before new ones appear, so that a reader that ignores the journal sees no row twice.
        for name in change.remove:
            (self.folder / name).unlink(missing_ok=True)
        for name in change.add:
            with contextlib.suppress(FileNotFoundError):
                self._make_visible(name)
        (self.folder / JOURNAL).unlink(missing_ok=True)


def _size(part: Path) -> int:
    return part.stat().st_size


def row_groups(tables: Iterable[pa.Table], full_bytes: int) -> Iterator[pa.Table]:
    """Join consecutive small tables into tables of a good size for a Parquet row group."""
    group: list[pa.Table] = []
    for table in tables:
        group.append(table)
        group_rows = sum(len(member) for member in group)
        group_bytes = sum(member.nbytes for member in group)
        if group_rows >= _GROUP_ROWS or group_bytes >= full_bytes:
            yield pa.concat_tables(group)
            group = []
    if group:
        yield pa.concat_tables(group)


def _sync_folder(folder: Path) -> None:
    """Make the names in a folder survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # Some network filesystems cannot sync a folder.
            os.fsync(descriptor)
    finally:
        os.close(descriptor)
