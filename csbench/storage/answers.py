"""Reading one stored answer, or the true signal of an item, from a results folder. No plugin is needed.

An answer belongs to the row that has the same values in `ATTEMPT_COLUMNS`. These include the solve's times,
so a row never gets the answer of another attempt at the same solve. `answer_store` writes the files.
"""

import functools
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from csbench.errors import InputError, unknown
from csbench.scoring.packed import as_array
from csbench.storage.folder import ANSWERS, SIGNALS
from csbench.storage.manifest import Manifest
from csbench.storage.parts import part_files, read_part, with_all_columns
from csbench.storage.schema import ATTEMPT_COLUMNS, SCHEMA

T = TypeVar("T")

#: The columns of a row that lead to its answer and to its true signal.
LINK_SCHEMA = pa.schema([SCHEMA.field(name) for name in (*ATTEMPT_COLUMNS, "status", "item", "signal_hash")])

#: A run may merge a file away while it is being read. The reader then starts again, up to this many times.
_MAX_READS = 10

#: The keys in this many files are remembered, so that reading many answers one by one stays quick.
_REMEMBERED_PARTS = 4096

#: A large odd number. Multiplying by it spreads the low bits of a key over the high ones.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class StoredSignals:
    """What a folder holds of one solve. Each is None if it is not stored.

    Attributes
    ----------
    recovered
        The solver's answer, as a signal in its own shape.
    signal
        The true signal. It is stored only for the items of a data set.
    peak
        The range of the signal's values that PSNR refers to.
    """

    recovered: np.ndarray | None = None
    signal: np.ndarray | None = None
    peak: float | None = None


def answer(folder: str | PathLike[str], problem_id: str, label: str) -> np.ndarray:
    """Read the signal that one solver recovered in one problem. No solver or other plugin is run.

    Parameters
    ----------
    folder : str or path
        What `csbench run` wrote.
    problem_id, label : str
        The problem and the solver, as in the columns of these names that `csbench.load` gives.

    Returns
    -------
    numpy.ndarray
        The recovered signal in its own shape, such as that of an image, and in double precision. If the
        signal is sparse in a basis, this is the signal and not its coefficients.

    Examples
    --------
    >>> import csbench, tempfile
    >>> study = {"n": 64, "m": 32, "k": 3, "trials": 1, "solvers": ["omp"]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frame = csbench.run(study, out=folder, workers=1)
    ...     x_hat = csbench.answer(folder, frame.problem_id[0], "omp")
    >>> x_hat.shape, int((x_hat != 0).sum())
    ((64,), 3)
    """
    if not isinstance(folder, str | PathLike):
        raise InputError(
            f"the first argument must be the path of a results folder, not {type(folder).__name__}"
        )
    for name, value in {"problem_id": problem_id, "label": label}.items():
        if not isinstance(value, str):
            raise InputError(f"{name} must be one text from the column {name}, not {type(value).__name__}")
    path = Path(folder).expanduser()
    Manifest.read(path)

    row = _row_of(path, problem_id, label)
    status = row["status"][0].as_py()
    if status != "ok":
        raise InputError(f"{label!r} gave no answer to the problem {problem_id}: its status is {status!r}")
    record = _answer_record(path, row)
    if record is None:
        raise InputError(
            f"the answer of {label!r} to the problem {problem_id} was not stored in {folder}, or its file is "
            "damaged. Run the study again with answers = true, which repeats only the solves that lack one"
        )
    return as_array(record["signal"], record["shape"])


def stored_signals(folder: Path, fingerprint: str, trial: int) -> StoredSignals:
    """Read the recovered and the true signal of one solve, as far as the folder holds them."""
    row = _rows_where(folder, {"fingerprint": fingerprint, "trial": trial}).slice(0, 1)
    if not len(row):
        return StoredSignals()
    signal = None
    if row["item"][0].is_valid and row["signal_hash"][0].is_valid:
        truth = _find_record(folder / SIGNALS, signal_keys(row)[0])
        signal = None if truth is None else as_array(truth["signal"], truth["shape"])

    record = _answer_record(folder, row)
    if record is None:
        return StoredSignals(signal=signal)
    recovered = as_array(record["signal"], record["shape"])
    if signal is not None:
        signal = signal.reshape(recovered.shape)  # Signals that differ only in shape have the same hash.
    return StoredSignals(recovered, signal, record["peak"])


def has_answers(folder: Path) -> bool:
    """Say whether a results folder holds any answers."""
    return bool(part_files(folder / ANSWERS))


def attempt_keys(table: pa.Table) -> np.ndarray:
    """Hash `ATTEMPT_COLUMNS` into one number for each row or answer. These numbers are never stored."""
    fingerprints = table["fingerprint"].fill_null("").combine_chunks().dictionary_encode()
    hashes = [hashlib.blake2b(text.encode(), digest_size=8) for text in fingerprints.dictionary.to_pylist()]
    distinct_keys = np.frombuffer(b"".join(hasher.digest() for hasher in hashes), np.uint64)
    keys = distinct_keys[fingerprints.indices.to_numpy()]
    for name in ("trial", "cpu_time", "wall_time"):
        keys = (keys ^ table[name].fill_null(0).to_numpy().view(np.uint64)) * _MIXER
        keys ^= keys >> np.uint64(32)
    return np.asarray(keys)


def signal_keys(table: pa.Table) -> np.ndarray:
    """Return the hash of the true signal of each row or record, in the same type as `attempt_keys`."""
    return np.asarray(table["signal_hash"].fill_null(0).to_numpy().view(np.uint64))


def keys_in(part: Path) -> np.ndarray:
    """Return the key of each record in a part of `_answers` or of `_signals`, without reading any arrays."""
    with part.open("rb") as stream, pq.ParquetFile(stream, page_checksum_verification=True) as file:
        if part.parent.name == SIGNALS:
            return signal_keys(file.read(["signal_hash"], use_threads=False))
        return attempt_keys(file.read(ATTEMPT_COLUMNS, use_threads=False))


def read_records(part: Path, positions: np.ndarray) -> list[dict[str, Any]]:
    """Read the records at some ascending positions in a part, and only the row groups that hold them."""
    records = []
    start = 0
    with part.open("rb") as stream, pq.ParquetFile(stream, page_checksum_verification=True) as file:
        for index in range(file.num_row_groups):
            stop = start + file.metadata.row_group(index).num_rows
            in_group = positions[(positions >= start) & (positions < stop)] - start
            if len(in_group):
                records += file.read_row_group(index, use_threads=False).take(in_group).to_pylist()
            start = stop
    return records


_remembered_keys_in = functools.lru_cache(maxsize=_REMEMBERED_PARTS)(keys_in)  # A part never changes.


def _row_of(folder: Path, problem_id: str, label: str) -> pa.Table:
    """Return the one row in which a solver met a problem."""
    rows = _rows_where(folder, {"problem_id": problem_id})
    if not len(rows):
        raise InputError(f"{folder} has no problem {problem_id!r}; take one from the problem_id column")
    labels = rows["label"].to_pylist()
    if label not in labels:
        raise InputError(f"in the problem {problem_id}: {unknown('label', label, labels)}")
    return rows.slice(labels.index(label), 1)


def _rows_where(folder: Path, values: Mapping[str, object]) -> pa.Table:
    """Return the links and the labels of the rows that have these values in some columns."""
    schema = pa.schema([*LINK_SCHEMA, SCHEMA.field("problem_id"), SCHEMA.field("label")])

    def matching_rows(part: Path) -> pa.Table:
        table = with_all_columns(read_part(part, schema.names), schema)
        for column, value in values.items():
            table = table.filter(pc.equal(table[column], value))
        return table

    return pa.concat_tables([schema.empty_table(), *_from_each_part(folder, matching_rows)])


def _answer_record(folder: Path, row: pa.Table) -> dict[str, Any] | None:
    return _find_record(folder / ANSWERS, attempt_keys(row)[0])


def _find_record(folder: Path, key: np.uint64) -> dict[str, Any] | None:
    """Return the record with this key in a folder of parts, or None if no undamaged part has it."""

    def matching_records(part: Path) -> list[dict[str, Any]]:
        positions = np.flatnonzero(_remembered_keys_in(part) == key)
        return read_records(part, positions) if len(positions) else []

    return next((records[0] for records in _from_each_part(folder, matching_records) if records), None)


def _from_each_part(folder: Path, read: Callable[[Path], T]) -> list[T]:
    """Apply `read` to each part in a folder, and leave out the parts that are too damaged to be read."""
    for _ in range(_MAX_READS):
        results = []
        for part in part_files(folder):
            try:
                results.append(read(part))
            except FileNotFoundError:
                break
            except PermissionError as error:
                raise InputError(f"cannot read {part}: {error.strerror}") from None
            except (OSError, ValueError, KeyError, pa.ArrowException):
                continue
        else:
            return results
    raise InputError(f"the files in {folder} keep changing; try again when the run there has ended")
