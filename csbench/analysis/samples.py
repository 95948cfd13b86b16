"""Single solves: their rows, and the signals that a folder keeps for a few of them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from csbench.analysis.database import execute, literal, parquet
from csbench.analysis.query import Rows, Source
from csbench.analysis.settings import Cell, Record, is_number, json_object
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
        measures = self.rows.measures
        columns = ", ".join(
            ["trial, problem_id, status, message, hit, host", *(f"v{i}" for i in range(len(measures)))]
        )
        asked = ", ".join(str(int(trial)) for trial in (0, *also))
        sql = f"SELECT {columns} FROM solves WHERE trial < {LISTED} OR trial IN ({asked}) ORDER BY trial"
        return {
            row["trial"]: row | {"measures": {name: row[f"v{i}"] for i, name in enumerate(measures)}}
            for row in self.rows.query(sql, [[self.cell]], measures)
        }

    @cached_property
    def _files(self) -> dict[int, Path]:
        """The file that holds each stored trial. Early files lack a column, so each is asked alone."""
        own = f"fingerprint = {literal(self.cell.key)}"
        return {
            row["trial"]: file
            for file in _sample_files(self.rows.sources[self.cell.source])
            for row in execute(f"SELECT trial FROM {parquet([file])} WHERE {own}")
        }

    @property
    def stored(self) -> list[int]:
        """The trials whose signals are stored."""
        return sorted(self._files)

    def sample(self, trial: int) -> Sample | None:
        if trial not in self._files:
            return None
        own = f"fingerprint = {literal(self.cell.key)} AND trial = {int(trial)}"
        found = execute(f"SELECT * FROM {parquet([self._files[trial]])} WHERE {own} LIMIT 1", arrays=True)
        row: Record = {
            name: None if np.ma.is_masked(column[0]) else column[0] for name, column in found.items()
        }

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
