"""Single solves: their rows, and the signals that a folder keeps for a few of them.

A sweep stores the true and the recovered signal of a few trials in each cell. Such a pair is called a sample.
It lets the dashboard and the gallery show a recovery without running any solver. For a data set whose
answers are kept, the signals of every solve can be read, and come from `storage.answers`.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from csbench.analysis.cells import Cell
from csbench.analysis.database import fetch_arrays, fetch_records, parquet_table, sql_is_among, sql_text
from csbench.analysis.rows import Rows, StoredCell
from csbench.analysis.solves import Source
from csbench.analysis.values import Record, group_by, is_number, json_object
from csbench.errors import InputError
from csbench.storage.answers import has_answers, stored_signals
from csbench.storage.parts import sample_files

#: A cell's trials are listed up to this number. A later one can still be asked for by its number.
LISTED_TRIALS = 1000


@dataclass(frozen=True)
class Sample:
    """The stored signals of one solve, each in the signal's own shape.

    Attributes
    ----------
    signal, recovered
        The true signal, and the solver's answer or None if it gave none.
    peak
        The range of the signal's values that PSNR refers to, if it is an image or a recording.
    trace
        What the solver recorded at each iteration, by name.
    mask
        True where the signal or its spectrum was sampled, if the measurement has such a mask.
    """

    signal: np.ndarray
    recovered: np.ndarray | None
    peak: float | None
    trace: dict[str, list[float | None]]
    mask: np.ndarray | None = None

    @property
    def is_image(self) -> bool:
        return self.signal.ndim == 2 and min(self.signal.shape) > 1


@dataclass(frozen=True)
class SolveRow:
    """The stored row of one solve.

    Attributes
    ----------
    cell, item, trial, problem_id
        The solver and the problem. Outside a data set, `item` is None.
    status, message
        How the solve ended, and the reason if it did not end well.
    success
        Whether it met the selection's success rule, or None if it was skipped.
    host
        The machine that ran it.
    measures
        The value of each metric and cost of the selection, or None where this solve has none.
    """

    cell: Cell
    item: str | None
    trial: int
    problem_id: str
    status: str
    message: str | None
    success: bool | None
    host: str | None
    measures: Mapping[str, float | None]


class SolveWithSample(NamedTuple):
    """A solve, and its signals if they are stored."""

    solve: SolveRow
    sample: Sample | None


class _SampleLocation(NamedTuple):
    """The file that holds the sample of one trial of one fingerprint."""

    fingerprint: str
    trial: int
    file: Path


@dataclass(frozen=True)
class CellTrials:
    """Access to the single solves of one cell, and in a data set to those of one `item`."""

    rows: Rows
    cell: Cell
    item: str | None = None

    @classmethod
    def find(cls, rows: Rows, label: str, problem_id: str) -> tuple["CellTrials", int]:
        """Return the cell and the trial in which a solver met a problem."""
        cells = [cell for cell in rows.cells if cell.label == label]
        sql = f"SELECT group_id, item, trial FROM solves WHERE problem_id = {sql_text(problem_id)} LIMIT 1"
        answer = rows.query(sql, [[cell] for cell in cells])
        if not answer:
            raise InputError(f"{label!r} met no problem {problem_id!r}; the ids are in the column problem_id")
        return cls(rows, cells[answer[0]["group_id"]], answer[0]["item"]), answer[0]["trial"]

    def solves(self, *further_trials: int) -> dict[int, SolveRow]:
        """Return the rows of the first trials and of any further ones, by their trial."""
        numbers = ", ".join(str(int(trial)) for trial in (0, *further_trials))
        solves = _read_solves(
            self._item_rows, [self.cell], f"trial < {LISTED_TRIALS} OR trial IN ({numbers})"
        )
        return {solve.trial: solve for solve in solves}

    @cached_property
    def stored_trials(self) -> list[int]:
        """The trials whose signals are stored."""
        trials = {location.trial for location in _locate_samples(self._item_rows, [self.cell])}
        if keeps_every_signal(self.rows, self.cell):
            trials |= {trial for trial, solve in self.solves().items() if solve.status == "ok"}
        return sorted(trials)

    def sample(self, trial: int) -> Sample | None:
        locations = _locate_samples(self._item_rows, [self.cell])
        return _read_samples(self._item_rows, [self.cell], locations, trial).get(self.cell)

    @cached_property
    def _item_rows(self) -> Rows:
        return self.rows if self.item is None else self.rows.with_items([self.item])


def one_problem(rows: Rows, cells: Sequence[Cell]) -> dict[Cell, SolveWithSample]:
    """Return each cell's solve of one problem: the first trial of which the most signals are stored.

    The rows of a data set must hold only one item.
    """
    locations = _locate_samples(rows, cells)
    stored_counts = Counter(location.trial for location in locations)
    trial = min(stored_counts, key=lambda trial: (-stored_counts[trial], trial), default=0)
    samples = _read_samples(rows, cells, locations, trial)
    solves = _read_solves(rows, cells, f"trial = {int(trial)}")
    return {solve.cell: SolveWithSample(solve, samples.get(solve.cell)) for solve in solves}


def cells_with_samples(rows: Rows, images: bool) -> list[Cell]:
    """List the cells of which an image is stored or, without `images`, a signal of another shape."""
    is_image = "coalesce(len(shape) = 2 AND list_min(shape) > 1, false)"
    sampled = _sampled(rows, is_image if images else f"NOT {is_image}")
    cells = {stored.cell for stored in sampled}
    return [cell for cell in rows.cells if cell in cells]


def first_stored_item(rows: Rows) -> str | None:
    """Return the first item that has signals stored, or None if the rows come from no data set."""
    if not rows.items:
        return None
    sampled_items = {stored.item for stored in _sampled(rows, "true")}
    return next((item for item in rows.items if item in sampled_items), rows.items[0])


def _sampled(rows: Rows, condition: str) -> list[StoredCell]:
    """List the cells, with each of their items, that have a sample for which an SQL condition holds."""
    sampled = []
    for index, cells in group_by(rows.cells, lambda cell: cell.source).items():
        files = _sample_files(rows.sources[index])
        if not files:
            continue
        answer = fetch_records(f"SELECT DISTINCT fingerprint FROM {parquet_table(files)} WHERE {condition}")
        fingerprints = rows.fingerprints(cells) if answer else {}
        sampled += [fingerprints[row["fingerprint"]] for row in answer if row["fingerprint"] in fingerprints]
    return sampled


def keeps_every_signal(rows: Rows, cell: Cell) -> bool:
    """Return whether a cell comes from a data set whose answers, and so also whose true signals, are kept."""
    folder = rows.sources[cell.source].folder
    return cell.items > 0 and folder is not None and has_answers(folder)


def has_any_answer(rows: Rows) -> bool:
    """Return whether any of these solves gave an answer."""
    return bool(rows.query("SELECT 1 FROM solves WHERE status = 'ok' LIMIT 1", [rows.cells]))


def _sample_files(source: Source) -> list[Path]:
    return sample_files(source.folder) if source.folder else []


def _read_solves(rows: Rows, cells: Sequence[Cell], condition: str) -> list[SolveRow]:
    """Read the solves of these cells for which an SQL condition holds."""
    measures = {f"measure{index}": measure for index, measure in enumerate(rows.measures)}
    columns = ["group_id", "item", "trial", "problem_id", "status", "message", "succeeded", "host"]
    columns += [f"{alias}_value" for alias in measures]
    sql = f"""
        SELECT {", ".join(columns)}
        FROM solves
        WHERE {condition}
        ORDER BY group_id, trial
    """
    return [
        SolveRow(
            cell=cells[row["group_id"]],
            item=row["item"],
            trial=row["trial"],
            problem_id=row["problem_id"],
            status=row["status"],
            message=row["message"],
            success=row["succeeded"],
            host=row["host"],
            measures={measure: row[f"{alias}_value"] for alias, measure in measures.items()},
        )
        for row in rows.query(sql, [[cell] for cell in cells], measures)
    ]


def _locate_samples(rows: Rows, cells: Sequence[Cell]) -> list[_SampleLocation]:
    """List the stored samples of these cells. Early files lack a column, so each file is asked on its own."""
    locations = []
    for index, source_cells in group_by(cells, lambda cell: cell.source).items():
        fingerprints = rows.fingerprints(source_cells)
        for file in _sample_files(rows.sources[index]):
            answer = fetch_records(f"""
                SELECT fingerprint, trial
                FROM {parquet_table([file])}
                WHERE {sql_is_among("fingerprint", fingerprints)}
            """)
            locations += [_SampleLocation(row["fingerprint"], row["trial"], file) for row in answer]
    return locations


def _read_samples(
    rows: Rows, cells: Sequence[Cell], locations: Sequence[_SampleLocation], trial: int
) -> dict[Cell, Sample]:
    """Read the signals of one trial, for those of the cells that have them stored."""
    records = _read_sample_records([location for location in locations if location.trial == trial], trial)
    samples = {}
    for fingerprint, stored in rows.fingerprints(cells).items():
        record = records.get(fingerprint, {})
        signal = _stored_array(record, "signal")
        recovered = _stored_array(record, "recovered")
        peak = record.get("peak")
        folder = rows.sources[stored.cell.source].folder
        if signal is None and folder is not None and stored.item is not None:
            kept = stored_signals(folder, fingerprint, trial)
            signal = kept.signal
            recovered = kept.recovered
            peak = kept.peak
        if signal is not None:
            samples[stored.cell] = Sample(
                signal, recovered, peak, _trace_of(record), _stored_array(record, "mask")
            )
    return samples


def _read_sample_records(locations: Sequence[_SampleLocation], trial: int) -> dict[str, Record]:
    """Read the located samples of one trial as they are stored, by their fingerprints."""
    records = {}
    for file, in_file in group_by(locations, lambda location: location.file).items():
        fingerprints = [location.fingerprint for location in in_file]
        columns = fetch_arrays(f"""
            SELECT *
            FROM {parquet_table([file])}
            WHERE {sql_is_among("fingerprint", fingerprints)} AND trial = {int(trial)}
        """)
        for index, fingerprint in enumerate(columns["fingerprint"]):
            records[str(fingerprint)] = _row_at(columns, index)
    return records


def _row_at(columns: Mapping[str, np.ndarray], index: int) -> Record:
    """Return one row of a query's columns, with None where DuckDB has masked a null."""
    row: Record = {}
    for name, column in columns.items():
        value = column[index]
        row[name] = None if np.ma.is_masked(value) else value
    return row


def _trace_of(row: Record) -> dict[str, list[float | None]]:
    trace = {}
    for name, values in json_object(row.get("trace")).items():
        if isinstance(values, list) and values:
            trace[name] = [value if is_number(value) else None for value in values]
    return trace


def _stored_array(row: Record, name: str) -> np.ndarray | None:
    """Join the real and imaginary parts of a stored array, and give it the signal's shape if that fits."""
    real = row.get(name)
    if real is None:
        return None
    imaginary = row.get(f"{name}_imag")
    flat = np.asarray(real if imaginary is None else real + 1j * imaginary)
    shape = row["shape"]
    if shape is not None and np.prod(shape) == flat.size:
        return flat.reshape(shape)
    return flat
