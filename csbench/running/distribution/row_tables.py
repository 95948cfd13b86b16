"""Convert what workers send into Arrow tables of the stored format, many solves at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csbench.problems.problem import ProblemMarks
from csbench.running.containment.messages import KeptSample
from csbench.running.containment.rows import Row
from csbench.solving.tracing import CurvePoint
from csbench.storage.schema import CURVE_SCHEMA, SAMPLE_SCHEMA, SCHEMA
from csbench.storage.scores import ScoreColumns
from csbench.studies.study import Study


class RowTableBuilder:
    """Builds the tables of rows, curves and samples for one study."""

    def __init__(self, study: Study) -> None:
        self._fingerprints = study.fingerprints
        self._cell_columns = _cell_columns(study)
        self._point_ids = pa.array([point.id for point, _ in study.cells])
        self._score_columns = ScoreColumns(study)

    def rows(self, rows: Sequence[Row], hosts: Sequence[str]) -> pa.Table:
        """Build the table of some rows. `hosts` names the machine of each."""
        columns: dict[str, Any] = dict(zip(Row._fields, zip(*rows, strict=True), strict=True))
        columns["host"] = hosts

        trials, cells = np.divmod(np.array(columns["number"]), len(self._fingerprints))
        shared = self._cell_columns.take(cells)
        columns.update(zip(shared.column_names, shared.columns, strict=True))
        columns["trial"] = trials
        trial_texts = pc.cast(trials, pa.string())
        columns["problem_id"] = pc.binary_join_element_wise(self._point_ids.take(cells), trial_texts, "-")

        for name in ProblemMarks._fields:
            columns[name] = [getattr(row.marks, name, None) for row in rows]

        columns |= self._score_columns.build(columns["scores"], [_facts_of(row) for row in rows])
        return pa.table({name: columns[name] for name in SCHEMA.names}, SCHEMA)

    def curves(self, rows: Sequence[Row]) -> pa.Table:
        """Build the table of the convergence curves of some rows."""
        records = []
        for row in rows:
            record = self._solve_columns(row.number)
            record["wall_time"] = row.wall_time
            for name in CurvePoint._fields:
                record[name] = [getattr(point, name) for point in row.curve or ()]
            records.append(record)
        return pa.Table.from_pylist(records, CURVE_SCHEMA)

    def samples(self, samples: Sequence[KeptSample]) -> pa.Table:
        """Build the table of some samples."""
        records = [self._solve_columns(sample.number) | vars(sample.signals) for sample in samples]
        return pa.Table.from_pylist(records, SAMPLE_SCHEMA)

    def _solve_columns(self, number: int) -> dict[str, Any]:
        """Return the columns by which a curve or a sample names its solve."""
        trial, cell = divmod(number, len(self._fingerprints))
        return {"fingerprint": self._fingerprints[cell], "trial": trial}


def _facts_of(row: Row) -> dict[str, Any]:
    """Return the facts about a solve that are stored in `extra`, because most rows have neither."""
    facts: dict[str, Any] = {}
    if row.setup_time is not None:
        facts["setup_time"] = row.setup_time
    if row.method is not None:
        facts["method"] = row.method
    return facts


def _cell_columns(study: Study) -> pa.Table:
    """Build the columns that all trials of a cell share, with one row for each cell."""
    points = [point for point, _ in study.cells]
    entries = [entry for _, entry in study.cells]
    choices_by_kind = {
        "signal": [point.signal for point in points],
        "measurement": [point.measurement for point in points],
        "noise": [point.noise for point in points],
        "solver": [entry.choice for entry in entries],
    }

    point_fields = ("seed", "n", "m", "k", "item", "nominal_delta")
    columns = {name: [getattr(point, name) for point in points] for name in point_fields}
    for kind, choices in choices_by_kind.items():
        columns[kind] = [choice.name for choice in choices]
        columns[f"{kind}_params"] = [choice.params for choice in choices]
    columns["label"] = [entry.label for entry in entries]
    columns["solver_version"] = [study.versions["solver", entry.choice.name] for entry in entries]
    columns["fingerprint"] = study.fingerprints
    return pa.table({name: pa.array(values, SCHEMA.field(name).type) for name, values in columns.items()})
