"""Single solves: their rows, and the signals that a folder keeps for a few of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.analysis.query import Rows, execute, literal, parquet
from csbench.analysis.settings import Cell, Record, is_number, json_object
from csbench.errors import InputError
from csbench.storage.parts import sample_files

#: A cell's trials are listed up to here; any other can still be asked for by its number.
LISTED = 1000


@dataclass(frozen=True)
class Sample:
    """The true and the recovered signal, in their shape. `recovered` is None if the solver gave none."""

    signal: np.ndarray
    recovered: np.ndarray | None
    peak: float | None
    trace: dict[str, list[float | None]]


def solves(rows: Rows, cell: Cell, also: list[int]) -> dict[int, Record]:
    """A cell's first trials and those in `also`, with every measure and `hit` by the rule of `rows`."""
    measures = rows.measures
    columns = ", ".join(
        ["trial, problem_id, status, message, hit, host", *(f"v{i}" for i in range(len(measures)))]
    )
    asked = ", ".join(str(int(trial)) for trial in (0, *also))
    sql = f"SELECT {columns} FROM solves WHERE trial < {LISTED} OR trial IN ({asked}) ORDER BY trial"
    return {
        row["trial"]: row | {"measures": {name: row[f"v{i}"] for i, name in enumerate(measures)}}
        for row in rows.query(sql, [[cell]], measures)
    }


def _samples(rows: Rows, cell: Cell, columns: str, condition: str = "true", arrays: bool = False) -> Any:
    folder = rows.sources[cell.source].folder
    if not folder or not (files := sample_files(folder)):
        return []
    sql = f"SELECT {columns} FROM {parquet(files)} WHERE fingerprint = {literal(cell.key)} AND {condition}"
    return execute(sql, arrays=arrays)


def sampled(rows: Rows, cell: Cell) -> list[int]:
    """The trials of a cell whose signals are stored."""
    return sorted({row["trial"] for row in _samples(rows, cell, "trial")})


def sample(rows: Rows, cell: Cell, trial: int) -> Sample | None:
    found = _samples(rows, cell, "*", f"trial = {int(trial)} LIMIT 1", arrays=True)
    if not isinstance(found, dict) or not len(found["trial"]):
        return None
    row: Record = {name: None if np.ma.is_masked(column[0]) else column[0] for name, column in found.items()}

    def joined(name: str) -> np.ndarray | None:
        if row[name] is None:
            return None
        flat = np.asarray(row[name] if row[f"{name}_imag"] is None else row[name] + 1j * row[f"{name}_imag"])
        fits = row["shape"] is not None and np.prod(row["shape"]) == flat.size
        return flat.reshape(row["shape"]) if fits else flat

    if (signal := joined("signal")) is None:
        return None
    trace = {
        name: [value if is_number(value) else None for value in curve]
        for name, curve in json_object(row["trace"]).items()
        if isinstance(curve, list) and curve
    }
    return Sample(signal, joined("recovered"), row["peak"], trace)


def find(rows: Rows, label: str, problem_id: str) -> tuple[Cell, int]:
    """The cell and the trial in which a solver met a problem."""
    cells = [cell for cell in rows.cells if cell.label == label]
    sql = f"SELECT grp, trial FROM solves WHERE problem_id = {literal(problem_id)} LIMIT 1"
    for row in rows.query(sql, [[cell] for cell in cells]):
        return cells[row["grp"]], row["trial"]
    raise InputError(f"{label!r} met no problem {problem_id!r}; the ids are in the column problem_id")
