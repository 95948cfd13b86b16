"""Single solves: their rows, and the signals that a folder keeps for a few of them.

A sweep stores the true and the recovered signal of a few trials in each cell. Such a pair is called a sample.
It lets the dashboard and the gallery show a recovery without running any solver.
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
from csbench.analysis.rows import Rows
from csbench.analysis.solves import Source
from csbench.analysis.values import Record, group_by, is_number, json_object
from csbench.errors import InputError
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
    cell, trial, problem_id
        The solver and the problem.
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
    """The file that holds the sample of one trial of one cell."""

    cell: Cell
    trial: int
    file: Path


@dataclass(frozen=True)
class CellTrials:
    """Access to the single solves of one cell."""

    rows: Rows
    cell: Cell

    @classmethod
    def find(cls, rows: Rows, label: str, problem_id: str) -> tuple["CellTrials", int]:
        """Return the cell and the trial in which a solver met a problem."""
        cells = [cell for cell in rows.cells if cell.label == label]
        sql = f"SELECT group_id, trial FROM solves WHERE problem_id = {sql_text(problem_id)} LIMIT 1"
        answer = rows.query(sql, [[cell] for cell in cells])
        if not answer:
            raise InputError(f"{label!r} met no problem {problem_id!r}; the ids are in the column problem_id")
        return cls(rows, cells[answer[0]["group_id"]]), answer[0]["trial"]

    def solves(self, *further_trials: int) -> dict[int, SolveRow]:
        """Return the rows of the first trials and of any further ones, by their trial."""
        numbers = ", ".join(str(int(trial)) for trial in (0, *further_trials))
        solves = _read_solves(self.rows, [self.cell], f"trial < {LISTED_TRIALS} OR trial IN ({numbers})")
        return {solve.trial: solve for solve in solves}

    @cached_property
    def stored_trials(self) -> list[int]:
        """The trials whose signals are stored."""
        return sorted({location.trial for location in _locate_samples(self.rows, [self.cell])})

    def sample(self, trial: int) -> Sample | None:
        return _read_samples(_locate_samples(self.rows, [self.cell]), trial).get(self.cell)


def one_problem(rows: Rows, cells: Sequence[Cell]) -> dict[Cell, SolveWithSample]:
    """Return each cell's solve of one problem: the first trial of which the most signals are stored."""
    locations = _locate_samples(rows, cells)
    stored_counts = Counter(location.trial for location in locations)
    trial = min(stored_counts, key=lambda trial: (-stored_counts[trial], trial))
    samples = _read_samples(locations, trial)
    solves = _read_solves(rows, cells, f"trial = {int(trial)}")
    return {solve.cell: SolveWithSample(solve, samples.get(solve.cell)) for solve in solves}


def cells_with_images(rows: Rows) -> list[Cell]:
    """List the cells of which an image is stored."""
    keys_by_source = [_keys_with_images(source) for source in rows.sources]
    return [cell for cell in rows.cells if cell.key in keys_by_source[cell.source]]


def _keys_with_images(source: Source) -> set[str]:
    files = _sample_files(source)
    if not files:
        return set()
    answer = fetch_records(f"""
        SELECT DISTINCT fingerprint
        FROM {parquet_table(files)}
        WHERE len(shape) = 2 AND list_min(shape) > 1
    """)
    return {row["fingerprint"] for row in answer}


def _sample_files(source: Source) -> list[Path]:
    return sample_files(source.folder) if source.folder else []


def _read_solves(rows: Rows, cells: Sequence[Cell], condition: str) -> list[SolveRow]:
    """Read the solves of these cells for which an SQL condition holds."""
    measures = {f"measure{index}": measure for index, measure in enumerate(rows.measures)}
    columns = ["group_id", "trial", "problem_id", "status", "message", "succeeded", "host"]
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
        by_key = {cell.key: cell for cell in source_cells}
        for file in _sample_files(rows.sources[index]):
            answer = fetch_records(f"""
                SELECT fingerprint, trial
                FROM {parquet_table([file])}
                WHERE {sql_is_among("fingerprint", by_key)}
            """)
            locations += [_SampleLocation(by_key[row["fingerprint"]], row["trial"], file) for row in answer]
    return locations


def _read_samples(locations: Sequence[_SampleLocation], trial: int) -> dict[Cell, Sample | None]:
    """Read those of the located samples that belong to one trial."""
    wanted = [location for location in locations if location.trial == trial]
    samples = {}
    for file, in_file in group_by(wanted, lambda location: location.file).items():
        by_key = {location.cell.key: location.cell for location in in_file}
        columns = fetch_arrays(f"""
            SELECT *
            FROM {parquet_table([file])}
            WHERE {sql_is_among("fingerprint", by_key)} AND trial = {int(trial)}
        """)
        for index, key in enumerate(columns["fingerprint"]):
            samples[by_key[str(key)]] = _sample_of(_row_at(columns, index))
    return samples


def _row_at(columns: Mapping[str, np.ndarray], index: int) -> Record:
    """Return one row of a query's columns, with None where DuckDB has masked a null."""
    row: Record = {}
    for name, column in columns.items():
        value = column[index]
        row[name] = None if np.ma.is_masked(value) else value
    return row


def _sample_of(row: Record) -> Sample | None:
    signal = _stored_array(row, "signal")
    if signal is None:
        return None
    trace = {}
    for name, values in json_object(row["trace"]).items():
        if isinstance(values, list) and values:
            trace[name] = [value if is_number(value) else None for value in values]
    return Sample(signal, _stored_array(row, "recovered"), row["peak"], trace, _stored_array(row, "mask"))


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
