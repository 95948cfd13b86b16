"""Turning the outcomes of batches into parts on disk, each solve once."""

import json
import math
import time
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csbench.running.containment.protocol import KEEP_MISS, KEEP_SUCCESS, Row
from csbench.running.containment.supervisor import Outcome
from csbench.storage.folder import CURVES
from csbench.storage.schema import CURVE_SCHEMA, METRICS, SAMPLE_SCHEMA, SCHEMA
from csbench.storage.store import Store
from csbench.studies.study import Study

_FLUSH_SECONDS = 0.5
_CURVE = Row._fields.index("curve")

#: No more samples are kept once a folder holds this many bytes of them.
_SAMPLE_BYTES = 2 * 10**8


class Recorder:
    """`done` marks the solves that have a row; `wanted` holds, per cell, the samples that it still lacks."""

    def __init__(
        self, study: Study, rows: Store, samples: Store, done: np.ndarray, wanted: np.ndarray
    ) -> None:
        self.study, self.row_store, self.sample_store = study, rows, samples
        self.done, self.wanted = done, wanted
        self._curve_store: Store | None = None
        self.missing = len(done) - int(np.count_nonzero(done))
        self.failures = 0
        self.hosts: dict[str, dict[str, Any]] = {}
        self._cells = _cell_columns(study)
        self._rows: list[tuple[Any, ...]] = []
        self._samples: list[dict[str, Any]] = []
        self._flushed = 0.0

    def keeps(self, numbers: np.ndarray) -> list[int]:
        return list(self.wanted[numbers % len(self.wanted)].tolist())

    def add(self, outcome: Outcome) -> None:
        if not outcome.rows:
            return
        numbers = np.array([row[0] for row in outcome.rows])
        new = [row for row, known in zip(outcome.rows, self.done[numbers].tolist(), strict=True) if not known]
        host = outcome.host["name"]
        self.hosts[host] = outcome.host
        self.done[numbers] = True
        self._rows += [(*row, host) for row in new]
        self.missing -= len(new)
        self.failures += sum(row[1] not in ("ok", "skipped") for row in new)
        for number, success, sample in outcome.samples:
            trial, cell = divmod(number, len(self.wanted))
            if self.wanted[cell] & (flag := KEEP_SUCCESS if success else KEEP_MISS):
                self.wanted[cell] ^= flag
                self._samples.append(sample | {"fingerprint": self.study.fingerprints[cell], "trial": trial})

    def flush(self, force: bool = False) -> None:
        if not force and time.monotonic() - self._flushed < _FLUSH_SECONDS:
            return
        # Taken out first: an interrupt in between may lose these rows, but can never write them twice.
        rows, self._rows = self._rows, []
        samples, self._samples = self._samples, []
        if rows:
            self._flushed = time.monotonic()
            table = self._table(rows)
            self._store_curves(table, [row[_CURVE] for row in rows])
            self.row_store.append(table)
        if samples:
            self.sample_store.append(pa.Table.from_pylist(samples, SAMPLE_SCHEMA))
            if sum(part.stat().st_size for part in self.sample_store.parts()) > _SAMPLE_BYTES:
                self.wanted[:] = 0

    def _store_curves(self, rows: pa.Table, curves: list[dict[str, Any] | None]) -> None:
        """Before their rows, so that no row is ever without its curve."""
        if not any(curves):
            return
        keys = rows.select(["fingerprint", "trial", "wall_time"]).to_pylist()
        records = [key | curve for key, curve in zip(keys, curves, strict=True) if curve]
        self._curve_store = self._curve_store or Store(self.row_store.folder / CURVES, CURVE_SCHEMA)
        self._curve_store.append(pa.Table.from_pylist(records, CURVE_SCHEMA))

    def _table(self, rows: list[tuple[Any, ...]]) -> pa.Table:
        columns: dict[str, Any] = dict(zip((*Row._fields, "host"), zip(*rows, strict=True), strict=True))
        trials, cells = np.divmod(np.array(columns["number"]), len(self.wanted))
        fixed = self._cells.take(cells)
        columns |= dict(zip(fixed.column_names, fixed.columns, strict=True)) | {"trial": trials}
        columns["problem_id"] = pc.binary_join_element_wise(fixed["point"], pc.cast(trials, pa.string()), "-")
        scores = [each or {} for each in columns["scores"]]
        columns |= {name: [each.get(name) for each in scores] for name in METRICS}
        others = [name for name in self.study.metrics if name not in METRICS]
        columns["extra"] = [
            None if setup_time is None and not (each and others) else _extra(each, others, setup_time)
            for each, setup_time in zip(scores, columns["setup_time"], strict=True)
        ]
        return pa.table({name: columns[name] for name in SCHEMA.names}, SCHEMA)


def _extra(scores: dict[str, float], names: list[str], setup_time: float | None) -> str:
    """JSON has no infinity, so the largest number stands for it."""
    values = {name: scores.get(name) for name in names}
    if setup_time is not None:
        values["setup_time"] = setup_time
    return json.dumps(
        {name: v if v is None or math.isfinite(v) else math.copysign(1e308, v) for name, v in values.items()}
    )


def _cell_columns(study: Study) -> pa.Table:
    """The columns that all trials of a cell share."""
    points, entrants = zip(*study.cells, strict=True)
    columns = {name: [getattr(point, name) for point in points] for name in ("seed", "n", "m", "k")}
    for kind in ("signal", "measurement", "noise", "solver"):
        choices = [e.choice for e in entrants] if kind == "solver" else [getattr(p, kind) for p in points]
        columns[kind] = [choice.name for choice in choices]
        columns[f"{kind}_params"] = [choice.params for choice in choices]
    columns["label"] = [entrant.label for entrant in entrants]
    columns["solver_version"] = [study.versions["solver", name] for name in columns["solver"]]
    columns["fingerprint"] = study.fingerprints
    table = pa.table({name: pa.array(values, SCHEMA.field(name).type) for name, values in columns.items()})
    return table.append_column("point", pa.array([point.id for point in points]))
