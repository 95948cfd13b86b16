"""Look up the results on which a claim is judged: a solver's value in each trial at one setting.

A claim is about the paper's full study, but the user may have run a reduced one. So results are looked up
by the fingerprints of the full study. A reduced run then counts only where its problems and its solvers are
exactly those of the full one.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.dataset as ds

from csbench.analysis.cells import option_columns
from csbench.analysis.measures import STORED_MEASURES
from csbench.claims.claim import SUCCESS_RATE
from csbench.problems.grid_point import GridPoint
from csbench.storage.parts import part_files, sample_files
from csbench.storage.schema import SAMPLE_SCHEMA, SCHEMA
from csbench.studies.study import Study

#: The sizes and options of a point of the grid, by the names of their columns. For a trace, also `_STEP`.
Setting = dict[str, Any]

#: A quantity whose name starts with this is one of the curves that a solver records while it iterates.
_TRACE_PREFIX = "trace."
#: The key by which a setting says at which step, counted from 1, a trace is read.
_STEP = "step"


class MissingEvidence(Exception):
    """The results can neither confirm nor refute a check. The message tells the reader why."""


@dataclass(frozen=True)
class PlannedCell:
    """A solver at one point of the paper's full study, whether or not the user's run reached it.

    Attributes
    ----------
    fingerprint
        The fingerprint that its rows have.
    label
        The solver's label.
    seed
        The point's seed. A study with several seeds has several cells for one solver and setting.
    setting
        The point's sizes and options.
    """

    fingerprint: str
    label: str
    seed: int
    setting: Setting


def planned_cells(study: Study) -> list[PlannedCell]:
    """List every solver of a study at every point of its grid."""
    return [
        PlannedCell(fingerprint, solver.label, point.seed, _setting_of(point))
        for fingerprint, (point, solver) in zip(study.fingerprints, study.cells, strict=True)
    ]


class Evidence:
    """The results of one run, arranged by the cells of the paper's full study.

    `rows` has a row for each solve, and `samples` has one for each solve whose traces were kept.
    """

    def __init__(
        self, cells: Sequence[PlannedCell], rows: pd.DataFrame, samples: pd.DataFrame | None = None
    ) -> None:
        self._cells = cells
        self._rows = _split_by_fingerprint(rows)
        self._samples = {} if samples is None else _split_by_fingerprint(samples)

    @classmethod
    def read(cls, full_study: Study, folder: Path) -> "Evidence":
        """Read the evidence from a results folder."""
        row_columns = ["fingerprint", "trial", "status", "success", *STORED_MEASURES]
        sample_columns = ["fingerprint", "trial", "trace"]
        rows = ds.dataset(part_files(folder), schema=SCHEMA).to_table(row_columns)
        samples = ds.dataset(sample_files(folder), schema=SAMPLE_SCHEMA).to_table(sample_columns)
        return cls(planned_cells(full_study), rows.to_pandas(), samples.to_pandas())

    def settings(self, label: str, where: Mapping[str, Sequence[Any]]) -> list[Setting]:
        """List the settings at which the full study runs a solver, and which `where` allows."""
        allowed_values = _without_step(where)
        settings: list[Setting] = []
        for cell in self._cells:
            if cell.label != label or cell.setting in settings:
                continue
            if all(cell.setting.get(column) in values for column, values in allowed_values.items()):
                settings.append(cell.setting)
        if _STEP in where:
            return [setting | {_STEP: step} for setting in settings for step in where[_STEP]]
        return settings

    def values(self, label: str, quantity: str, setting: Setting) -> pd.Series:
        """Return a solver's `quantity` at one setting, indexed by seed and trial.

        A value that the solver did not report is NaN. Raises `MissingEvidence` if there are no results.
        """
        grid_setting = _without_step(setting)
        values_by_seed = {}
        for cell in self._cells:
            if cell.label == label and cell.setting == grid_setting and cell.fingerprint in self._rows:
                values_by_seed[cell.seed] = self._cell_values(cell, quantity, setting)
        if not values_by_seed:
            raise MissingEvidence("needs --full")
        return pd.concat(values_by_seed).astype(float)

    def paired_values(
        self, label: str, rival: str, quantity: str, setting: Setting
    ) -> tuple[pd.Series, pd.Series]:
        """Return the values of two solvers, on the trials that both have."""
        solver_values = self.values(label, quantity, setting)
        rival_values = self.values(rival, quantity, setting)
        solver_values, rival_values = solver_values.align(rival_values, "inner")
        if solver_values.empty:
            raise MissingEvidence(f"{label} and {rival} share no trial")
        return solver_values, rival_values

    def _cell_values(self, cell: PlannedCell, quantity: str, setting: Setting) -> pd.Series:
        """Return one cell's values, indexed by trial."""
        rows = self._rows[cell.fingerprint].set_index("trial")
        # A crash or a timeout of our implementation is no evidence against the paper.
        failures = sorted(set(rows["status"]) - {"ok"})
        if failures:
            raise MissingEvidence(f"solves of {cell.label} ended as {', '.join(failures)}")
        if quantity.startswith(_TRACE_PREFIX):
            return self._trace_values(cell, quantity.removeprefix(_TRACE_PREFIX), setting[_STEP])
        return rows["success" if quantity == SUCCESS_RATE else quantity]

    def _trace_values(self, cell: PlannedCell, trace_name: str, step: int) -> pd.Series:
        """Return the value of a trace at one step, for each trial whose traces were kept."""
        if cell.fingerprint not in self._samples:
            raise MissingEvidence(f"no trace of {cell.label} was kept")
        traces = self._samples[cell.fingerprint].set_index("trial")["trace"]
        return traces.map(lambda text: json.loads(text)[trace_name][step - 1])


def _setting_of(point: GridPoint) -> Setting:
    setting: Setting = {"n": point.n, "m": point.m, "k": point.k}
    for choice in point.choices:
        setting |= option_columns(choice.kind, choice.params)
    return setting


def _split_by_fingerprint(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(fingerprint): rows for fingerprint, rows in frame.groupby("fingerprint")}


def _without_step(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {column: value for column, value in columns.items() if column != _STEP}
