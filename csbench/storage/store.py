"""Changing the parts of a results folder so that a crash at any moment loses or doubles nothing.

A part never changes: it is written under a hidden name, synced and renamed. Its name ends in its CRC-32,
which reveals damage. A swap of parts is written to a journal first, and finished by whoever comes next.
"""

import contextlib
import json
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from csbench.files.atomic import DRAFT, write_atomically, writing
from csbench.storage.folder import ASIDE, JOURNAL
from csbench.storage.parts import checksum, groups_of, is_sound, read_journal

#: Merging stops at parts of this many bytes. That keeps each merge, which holds up new rows, under a second.
FULL_BYTES = 8 * 10**6
_FAN_IN = 32
_GROUP_ROWS, _GROUP_BYTES = 2**14, 8 * 10**6


class Store:
    """The parts of one schema in one folder. The caller holds the folder's lock."""

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        self.folder, self.schema = folder, schema
        self._tiers: list[list[Path]] = []
        folder.mkdir(exist_ok=True)
        self._finish_swap()
        for leftover in [*folder.glob("_part-*"), *folder.glob(f"{DRAFT}*")]:
            leftover.unlink()

    def parts(self) -> list[Path]:
        return sorted(self.folder.glob("part-*.parquet"))

    def append(self, table: pa.Table) -> None:
        """Add rows. Parts merge in tiers as they pile up, so a long run keeps few files."""
        name = self._write([table])
        part = (self.folder / f"_{name}").rename(self.folder / name)
        for tier in range(len(self._tiers) + 1):
            if tier == len(self._tiers):
                self._tiers.append([])
            waiting = self._tiers[tier]
            if part.stat().st_size < FULL_BYTES:
                waiting.append(part)
            if len(waiting) < _FAN_IN and sum(each.stat().st_size for each in waiting) < FULL_BYTES:
                return
            self._tiers[tier] = []
            part = self._merge(waiting)

    def compact(self) -> None:
        """Merge all small parts."""
        self._tiers, group, size = [], [], 0
        for part in self.parts():
            if (own := part.stat().st_size) < FULL_BYTES:
                group.append(part)
                size += own
            if size >= FULL_BYTES:
                self._merge(group)
                group, size = [], 0
        if len(group) > 1:
            self._merge(group)

    def replace(self, part: Path, kept: pa.Table, aside: pa.Table | None = None) -> None:
        """Swap a part for one with the rows `kept`, and set the rows `aside`, as one step."""
        add = [self._write([kept])] if len(kept) else []
        hidden = [f"_{self._write([aside])}"] if aside else []
        self._swap(add, [part.name], hidden)

    def set_aside(self, part: Path) -> None:
        (self.folder / ASIDE).mkdir(exist_ok=True)
        target = self.folder / ASIDE / part.name.removeprefix("_")
        part.rename(target.with_name(f"{time.time_ns()}-{target.name}") if target.exists() else target)

    def _merge(self, parts: list[Path]) -> Path:
        # A part that was damaged since it was written stays, for the next run to name and redo.
        parts = [part for part in parts if is_sound(part, self.schema)]
        name = self._write(group for part in parts for group in groups_of(part))
        self._swap([name], [part.name for part in parts], [])
        return self.folder / name

    def _write(self, tables: Iterable[pa.Table]) -> str:
        """Write a part that readers do not see yet. Returns its name, without the leading `_`."""
        path = self.folder / "_part-unnamed"
        with writing(path) as file, pq.ParquetWriter(file, self.schema, compression="zstd") as writer:
            for group in _row_groups(map(self._completed, tables)):
                writer.write_table(group)
        name = f"part-{time.time_ns():x}-{checksum(path)}.parquet"
        path.rename(self.folder / f"_{name}")
        return name

    def _completed(self, table: pa.Table) -> pa.Table:
        """The table, with nulls in the columns that came after the release that wrote it."""
        for field in self.schema:
            if field.name not in table.schema.names:
                table = table.append_column(field, pa.nulls(len(table), field.type))
        return table.select(self.schema.names)

    def _swap(self, add: list[str], remove: list[str], aside: list[str]) -> None:
        journal = {"add": add, "remove": remove, "aside": aside}
        write_atomically(self.folder / JOURNAL, json.dumps(journal).encode())
        _sync_folder(self.folder)
        self._finish_swap()

    def _finish_swap(self) -> None:
        journal = read_journal(self.folder)
        for name in journal["aside"]:
            if (self.folder / name).exists():
                self.set_aside(self.folder / name)
        for name in journal["remove"]:
            (self.folder / name).unlink(missing_ok=True)
        for name in journal["add"]:
            with contextlib.suppress(FileNotFoundError):
                (self.folder / f"_{name}").rename(self.folder / name)
        (self.folder / JOURNAL).unlink(missing_ok=True)


def _row_groups(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    group: list[pa.Table] = []
    for table in tables:
        group.append(table)
        if sum(map(len, group)) >= _GROUP_ROWS or sum(each.nbytes for each in group) >= _GROUP_BYTES:
            yield pa.concat_tables(group)
            group = []
    if group:
        yield pa.concat_tables(group)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # Some network filesystems cannot sync a folder.
            os.fsync(descriptor)
    finally:
        os.close(descriptor)
