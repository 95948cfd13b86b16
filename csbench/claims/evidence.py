"""The results that a claim is judged on: one array for each solver and setting, with a value per trial."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.dataset as ds

from csbench.analysis.query import MEASURES
from csbench.analysis.settings import Record, grouped, options
from csbench.claims.claim import SUCCESS
from csbench.problems.grid_point import GridPoint
from csbench.storage.parts import part_files, sample_files
from csbench.storage.schema import SAMPLE_SCHEMA, SCHEMA
from csbench.studies.study import Study

TRACE = "trace."
Where = Mapping[str, Sequence[Any]]


class Missing(Exception):
    """The results cannot speak to a claim; the message says why."""


@dataclass(frozen=True)
class Planned:
    """A solver at a point of the paper's own study, whether or not this run reached it."""

    fingerprint: str
    label: str
    seed: int
    setting: Record


def setting_of(point: GridPoint) -> Record:
    """A point's sizes and options, under the names of their columns."""
    setting: Record = {"n": point.n, "m": point.m, "k": point.k}
    for choice in point.choices:
        setting |= options(choice.kind, choice.params)
    return setting


def plan_of(study: Study) -> list[Planned]:
    cells = zip(study.fingerprints, study.cells, strict=True)
    return [Planned(key, entrant.label, point.seed, setting_of(point)) for key, (point, entrant) in cells]


class Evidence:
    """Rows and traces, found by the fingerprints of the paper's own study.

    So a reduced run counts only where its problems and solvers are exactly those of the full one.
    """

    def __init__(self, plan: Sequence[Planned], rows: pd.DataFrame, samples: pd.DataFrame | None = None):
        self.plan = plan
        self._rows = dict(iter(rows.groupby("fingerprint")))
        self._samples = {} if samples is None else dict(iter(samples.groupby("fingerprint")))

    @classmethod
    def read(cls, full: Study, folder: Path) -> "Evidence":
        columns = ["fingerprint", "trial", "status", "success", *MEASURES]
        rows = ds.dataset(part_files(folder), schema=SCHEMA).to_table(columns)
        samples = ds.dataset(sample_files(folder), schema=SAMPLE_SCHEMA).to_table(
            ["fingerprint", "trial", "trace"]
        )
        return cls(plan_of(full), rows.to_pandas(), samples.to_pandas())

    def settings(self, label: str, where: Where) -> list[Record]:
        """The settings at which the paper's study runs a solver, as far as `where` admits them."""
        wanted = {column: values for column, values in where.items() if column != "step"}
        found = [
            cell.setting
            for cell in self.plan
            if cell.label == label and all(cell.setting.get(c) in values for c, values in wanted.items())
        ]
        settings = [group[0] for group in grouped(found, lambda setting: tuple(setting.items())).values()]
        return (
            [each | {"step": step} for each in settings for step in where["step"]]
            if "step" in where
            else settings
        )

    def values(self, label: str, quantity: str, setting: Record) -> pd.Series:
        """A solver's `quantity` at one setting, by seed and trial. NaN stands for a value not reported."""
        point = {column: value for column, value in setting.items() if column != "step"}
        cells = [cell for cell in self.plan if cell.label == label and cell.setting == point]
        found = {
            cell.seed: self._values(cell, quantity, setting)
            for cell in cells
            if cell.fingerprint in self._rows
        }
        if not found:
            raise Missing("needs --full")
        return pd.concat(found).astype(float)

    def _values(self, cell: Planned, quantity: str, setting: Record) -> pd.Series:
        rows = self._rows[cell.fingerprint].set_index("trial")
        if broken := sorted(set(rows["status"]) - {"ok"}):
            raise Missing(f"solves of {cell.label} ended as {', '.join(broken)}")
        if not quantity.startswith(TRACE):
            return rows["success" if quantity == SUCCESS else quantity]
        if cell.fingerprint not in self._samples:
            raise Missing(f"no trace of {cell.label} was kept")
        traces = self._samples[cell.fingerprint].set_index("trial")["trace"]
        return traces.map(lambda text: json.loads(text)[quantity.removeprefix(TRACE)][setting["step"] - 1])

    def paired(self, label: str, rival: str, quantity: str, setting: Record) -> tuple[pd.Series, pd.Series]:
        """Two solvers' values on the trials that both have."""
        ours, theirs = self.values(label, quantity, setting).align(
            self.values(rival, quantity, setting), "inner"
        )
        if ours.empty:
            raise Missing(f"{label} and {rival} share no trial")
        return ours, theirs
