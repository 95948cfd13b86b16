"""Keeping the answers of a folder of rows, and the true signals of its items, during a run.

An answer is written before its row, and never moves. When an edit to the study makes a row outdated, the row
goes to the subfolder `_aside`, from which it comes back if the edit is undone. So an answer is deleted only
once its row is neither among the results nor in `_aside`.
"""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from csbench.scoring.packed import PackedAnswer, PackedTruth
from csbench.storage.answers import LINK_SCHEMA, attempt_keys, keys_in, read_records, signal_keys
from csbench.storage.folder import ANSWERS, SIGNALS
from csbench.storage.parts import aside_files, is_sound, part_files, read_part, with_all_columns
from csbench.storage.schema import ANSWER_SCHEMA, ATTEMPT_COLUMNS, SCHEMA, SIGNAL_SCHEMA
from csbench.storage.store import Store, row_groups

#: To get one record, a reader has to read its whole row group. So those are kept to about this size.
_GROUP_BYTES = 10**6


class _ArrayStore(Store):
    """A store whose records hold large arrays. They are quick to write, and can be read one at a time."""

    def _write_tables(self, file: IO[bytes], tables: Iterable[pa.Table], schema: pa.Schema) -> None:
        with pq.ParquetWriter(
            file,
            schema,
            compression="lz4",
            use_dictionary=["fingerprint"],
            write_statistics=False,
            write_page_checksum=True,  # A reader then notices damage without reading the whole file.
        ) as writer:
            for group in row_groups(_small_slices(tables), _GROUP_BYTES):
                writer.write_table(group)


class _RecordIndex:
    """The records that a folder of parts held when this index was made.

    Attributes
    ----------
    keys_by_part
        For each undamaged part, the key of each of its records.
    damaged_parts
        The other parts.
    """

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        self.keys_by_part: dict[Path, np.ndarray] = {}
        self.damaged_parts: list[Path] = []
        for part in part_files(folder):
            if is_sound(part, schema):
                self.keys_by_part[part] = keys_in(part)
            else:
                self.damaged_parts.append(part)

        part_sizes = [len(keys) for keys in self.keys_by_part.values()]
        self._part_starts = np.cumsum([0, *part_sizes])
        all_keys = np.concatenate([np.empty(0, np.uint64), *self.keys_by_part.values()])
        self._order = np.argsort(all_keys)
        self._sorted_keys = all_keys[self._order]

    def holds(self, keys: np.ndarray) -> np.ndarray:
        """Return for each key whether there is a record with it."""
        return _is_among(keys, self._sorted_keys)

    def read(self, keys: np.ndarray) -> list[dict[str, Any]]:
        """Read the records with these keys, all of which must be present."""
        positions = self._order[np.searchsorted(self._sorted_keys, keys)]
        part_numbers = np.searchsorted(self._part_starts, positions, side="right") - 1
        parts = list(self.keys_by_part)
        records: dict[int, dict[str, Any]] = {}
        for number in np.unique(part_numbers):
            in_part = np.unique(positions[part_numbers == number])
            part_records = read_records(parts[number], in_part - self._part_starts[number])
            records.update(zip(in_part.tolist(), part_records, strict=True))
        return [records[position] for position in positions.tolist()]


class AnswerStore:
    """The answers and the true signals beside one folder of rows: the results, or the tuning rows.

    `holds` and `read` know only what was stored before the run. To call any method that changes the folder,
    the caller must hold its lock, and must call `remove_orphans` first.
    """

    def __init__(self, rows_folder: Path) -> None:
        self._rows_folder = rows_folder
        self._schemas = {ANSWERS: ANSWER_SCHEMA, SIGNALS: SIGNAL_SCHEMA}
        self._stores: dict[str, Store] = {}
        self._new_signal_hashes: set[int] = set()

    @property
    def damaged_parts(self) -> list[Path]:
        return [part for index in self._indexes.values() for part in index.damaged_parts]

    def holds(self, rows: pa.Table) -> np.ndarray:
        """Return for each row whether its answer is stored, and its true signal too if it has an item."""
        has_answer = self._indexes[ANSWERS].holds(attempt_keys(rows))
        has_truth = self._indexes[SIGNALS].holds(signal_keys(rows))
        has_no_item = rows["item"].is_null().to_numpy(zero_copy_only=False)
        return np.asarray(has_answer & (has_truth | has_no_item))

    def read(self, rows: pa.Table) -> list[PackedAnswer]:
        """Read the answers of some rows, all of which must be stored."""
        records = self._indexes[ANSWERS].read(attempt_keys(rows))
        return [PackedAnswer(*(record[name] for name in PackedAnswer._fields)) for record in records]

    def add(self, rows: pa.Table, answers: Sequence[PackedAnswer | None]) -> None:
        """Store the answers of some rows that are about to be written. A row without one has None."""
        present = [answer for answer in answers if answer is not None]
        if not present:
            return
        attempts = rows.select(ATTEMPT_COLUMNS).filter([answer is not None for answer in answers])
        columns = dict(zip(ATTEMPT_COLUMNS, attempts.columns, strict=True))
        columns.update(zip(PackedAnswer._fields, zip(*present, strict=True), strict=True))
        self._store(ANSWERS).append(pa.table(columns, ANSWER_SCHEMA))

    def add_truths(self, truths: Iterable[PackedTruth]) -> None:
        """Store those of some true signals that are not stored yet."""
        new_truths = {}
        for truth in truths:
            key = np.array([truth.signal_hash], np.int64).view(np.uint64)
            if truth.signal_hash not in self._new_signal_hashes and not self._indexes[SIGNALS].holds(key)[0]:
                new_truths[truth.signal_hash] = truth._asdict()
        if new_truths:
            self._store(SIGNALS).append(pa.Table.from_pylist(list(new_truths.values()), SIGNAL_SCHEMA))
            self._new_signal_hashes.update(new_truths)

    def remove_orphans(self) -> None:
        """Delete the records that belong to no row, neither in the folder nor in its `_aside`."""
        for name in self._schemas:
            if (self._rows_folder / name).exists():
                self._store(name)  # Opening it finishes an interrupted change.
        if not any(index.keys_by_part for index in self._indexes.values()):
            return

        has_changed = False
        for name, wanted_keys in self._keys_of_rows().items():
            for part, keys in self._indexes[name].keys_by_part.items():
                keep = _is_among(keys, wanted_keys)
                if not keep.all():
                    self._store(name).replace(part, read_part(part).filter(keep))
                    has_changed = True
        if has_changed:
            self._indexes = self._read_indexes()

    def finish(self) -> None:
        """Delete the damaged parts, whose solves have been redone by now, and merge the small ones."""
        for part in self.damaged_parts:
            part.unlink(missing_ok=True)
        for store in self._stores.values():
            store.compact()

    def delete_all(self) -> bool:
        """Delete every answer and true signal, and say whether there were any."""
        folders = [store.folder for store in self._stores.values()]
        self._stores = {}
        for folder in folders:
            shutil.rmtree(folder)
        return bool(folders)

    @cached_property
    def _indexes(self) -> dict[str, _RecordIndex]:
        return self._read_indexes()

    def _read_indexes(self) -> dict[str, _RecordIndex]:
        return {
            name: _RecordIndex(self._rows_folder / name, schema) for name, schema in self._schemas.items()
        }

    def _store(self, name: str) -> Store:
        if name not in self._stores:
            self._stores[name] = _ArrayStore(self._rows_folder / name, self._schemas[name])
        return self._stores[name]

    def _keys_of_rows(self) -> dict[str, np.ndarray]:
        """Return the sorted keys of all answers and of all true signals to which a row refers."""
        attempts = [np.empty(0, np.uint64)]
        signals = [np.empty(0, np.uint64)]
        for part in (*part_files(self._rows_folder), *aside_files(self._rows_folder)):
            if is_sound(part, SCHEMA):
                rows = with_all_columns(read_part(part, LINK_SCHEMA.names), LINK_SCHEMA)
                attempts.append(attempt_keys(rows))
                signals.append(signal_keys(rows.filter(rows["item"].is_valid())))
        return {ANSWERS: np.sort(np.concatenate(attempts)), SIGNALS: np.sort(np.concatenate(signals))}


def _is_among(keys: np.ndarray, sorted_keys: np.ndarray) -> np.ndarray:
    """Do what `np.isin` does, without sorting `sorted_keys` again."""
    return np.asarray(np.searchsorted(sorted_keys, keys) < np.searchsorted(sorted_keys, keys, side="right"))


def _small_slices(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Cut tables into slices of about half a row group, or of one record if that is larger."""
    for table in tables:
        length = max(1, len(table) * _GROUP_BYTES // (2 * table.nbytes + 1))
        for start in range(0, len(table), length):
            yield table.slice(start, length)
