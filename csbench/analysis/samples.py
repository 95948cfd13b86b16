"""Single solves: their rows, and the signals that a folder keeps for a few of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from csbench.analysis.database import among, execute, literal, parquet
from csbench.analysis.query import Rows, Source
from csbench.analysis.settings import Cell, Record, grouped, is_number, json_object
from csbench.errors import InputError
from csbench.storage.parts import sample_files

#: A cell's trials are listed up to here; any other can still be asked for by its number.
LISTED = 1000


@dataclass(frozen=True)
class Sample:
    """The true and the recovered signal, in their shape. `recovered` is None if the solver gave none.

    `mask` is true where the signal or its spectrum was sampled, if the measurement has one.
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
class Trials:
    """The solves of one cell."""

    rows: Rows
    cell: Cell

    @classmethod
    def find(cls, rows: Rows, label: str, problem_id: str) -> tuple["Trials", int]:
        """The cell and the trial in which a solver met a problem."""
        cells = [cell for cell in rows.cells if cell.label == label]
        sql = f"SELECT grp, trial FROM solves WHERE problem_id = {literal(problem_id)} LIMIT 1"
        for row in rows.query(sql, [[cell] for cell in cells]):
            return cls(rows, cells[row["grp"]]), row["trial"]
        raise InputError(f"{label!r} met no problem {problem_id!r}; the ids are in the column problem_id")

    def solves(self, *also: int) -> dict[int, Record]:
        """The first trials and those in `also`, with every measure and `hit` by the rule of `rows`."""
        asked = ", ".join(str(int(trial)) for trial in (0, *also))
        found = _solves(self.rows, [self.cell], f"trial < {LISTED} OR trial IN ({asked})")
        return {row["trial"]: row for row in found}

    @cached_property
    def stored(self) -> list[int]:
        """The trials whose signals are stored."""
        return sorted({trial for _, trial, _ in _stored(self.rows, [self.cell])})

    def sample(self, trial: int) -> Sample | None:
        return _samples(self.rows, [self.cell], trial).get(self.cell)


def one_problem(rows: Rows, cells: Sequence[Cell]) -> dict[Cell, tuple[Record, Sample | None]]:
    """Each cell's solve and its signals, on the trial that most of them have stored."""
    counts = Counter(trial for _, trial, _ in _stored(rows, cells))
    trial = min(counts, key=lambda trial: (-counts[trial], trial))
    samples = _samples(rows, cells, trial)
    found = _solves(rows, cells, f"trial = {int(trial)}")
    return {cells[row["grp"]]: (row, samples.get(cells[row["grp"]])) for row in found}


def _solves(rows: Rows, cells: Sequence[Cell], condition: str) -> list[Record]:
    measures = {name: f"v{index}" for index, name in enumerate(rows.measures)}
    columns = ", ".join(["grp, trial, problem_id, status, message, hit, host", *measures.values()])
    sql = f"SELECT {columns} FROM solves WHERE {condition} ORDER BY grp, trial"
    return [
        row | {"measures": {name: row[column] for name, column in measures.items()}}
        for row in rows.query(sql, [[cell] for cell in cells], rows.measures)
    ]


def _stored(rows: Rows, cells: Sequence[Cell]) -> Iterator[tuple[Cell, int, Path]]:
    """Each stored trial of these cells, with its file. Early files lack a column, so each is asked alone."""
    for index, own in grouped(cells, lambda cell: cell.source).items():
        keys = {cell.key: cell for cell in own}
        for file in _sample_files(rows.sources[index]):
            sql = f"SELECT fingerprint, trial FROM {parquet([file])} WHERE {among('fingerprint', keys)}"
            yield from ((keys[row["fingerprint"]], row["trial"], file) for row in execute(sql))


def _samples(rows: Rows, cells: Sequence[Cell], trial: int) -> dict[Cell, Sample | None]:
    wanted, samples = ((file, cell) for cell, number, file in _stored(rows, cells) if number == trial), {}
    for file, pairs in grouped(wanted, lambda pair: pair[0]).items():
        keys = {cell.key: cell for _, cell in pairs}
        own = f"{among('fingerprint', keys)} AND trial = {int(trial)}"
        found = execute(f"SELECT * FROM {parquet([file])} WHERE {own}", arrays=True)
        for values in zip(*found.values(), strict=True):
            row = {name: None if np.ma.is_masked(v) else v for name, v in zip(found, values, strict=True)}
            samples[keys[str(row["fingerprint"])]] = _sample(row)
    return samples


def _sample(row: Record) -> Sample | None:
    def joined(name: str) -> np.ndarray | None:
        if (real := row.get(name)) is None:
            return None
        flat = np.asarray(real if row.get(f"{name}_imag") is None else real + 1j * row[f"{name}_imag"])
        fits = row["shape"] is not None and np.prod(row["shape"]) == flat.size
        return flat.reshape(row["shape"]) if fits else flat

    if (signal := joined("signal")) is None:
        return None
    trace = {
        name: [value if is_number(value) else None for value in curve]
        for name, curve in json_object(row["trace"]).items()
        if isinstance(curve, list) and curve
    }
    return Sample(signal, joined("recovered"), row["peak"], trace, joined("mask"))


def with_images(rows: Rows) -> list[Cell]:
    """The cells that have a picture stored."""
    sql = "SELECT DISTINCT fingerprint FROM {} WHERE len(shape) = 2 AND list_min(shape) > 1"
    keys = [
        {row["fingerprint"] for row in execute(sql.format(parquet(files)))} if files else set()
        for files in map(_sample_files, rows.sources)
    ]
    return [cell for cell in rows.cells if cell.key in keys[cell.source]]


def _sample_files(source: Source) -> list[Path]:
    return sample_files(source.folder) if source.folder else []
