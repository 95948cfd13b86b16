"""`Recorder` collects the results of batches, and writes each solve to the results folder exactly once."""

import time
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from csbench.running.containment.messages import KeptSample
from csbench.running.containment.rows import KEEP_ANSWER, KEEP_MISS, KEEP_SUCCESS, Row
from csbench.running.containment.supervisor import BatchResult
from csbench.running.distribution.coarse_clocks import CoarseClockWarning
from csbench.running.distribution.row_tables import RowTableBuilder
from csbench.running.distribution.tasks import BatchOrder
from csbench.storage.answer_store import AnswerStore
from csbench.storage.folder import CURVES
from csbench.storage.schema import CURVE_SCHEMA
from csbench.storage.store import Store
from csbench.studies.study import Study

FLUSH_SECONDS = 0.5

#: Answers are written sooner if this many bytes of them are waiting, so that the client's memory stays flat.
_FLUSH_BYTES = 8 * 10**6

#: No more samples are kept once a folder holds this many bytes of them.
_MAX_SAMPLE_BYTES = 2 * 10**8


class Recorder:
    """Records the solves of one round.

    `done` has a flag for each solve, and `wanted` has for each cell the flags of the samples that it lacks.
    The recorder keeps both up to date. `answers` is None if no answers are to be stored.

    Attributes
    ----------
    done
        Which solves have a row.
    missing
        How many have none yet.
    failures
        How many of the new rows are failures.
    hosts
        A description of each machine that has sent rows, by its name, as the manifest stores it.
    """

    def __init__(
        self,
        study: Study,
        rows: Store,
        samples: Store,
        answers: AnswerStore | None,
        done: np.ndarray,
        wanted: np.ndarray,
    ) -> None:
        self.done = done
        self.missing = len(done) - int(np.count_nonzero(done))
        self.failures = 0
        self.hosts: dict[str, dict[str, Any]] = {}

        self._study = study
        self._wanted_samples = wanted
        self._clocks = CoarseClockWarning()
        self._tables = RowTableBuilder(study)
        self._row_store = rows
        self._sample_store = samples
        self._answer_store = answers
        self._curve_store: Store | None = None

        # What has arrived since the last flush. Each row comes with the name of its machine.
        self._rows: list[tuple[Row, str]] = []
        self._samples: list[KeptSample] = []
        self._answer_bytes = 0
        self._flushed_at = 0.0

    def order_for(self, numbers: np.ndarray) -> BatchOrder:
        """Return the order to run these solves. It asks for the samples that their cells lack."""
        keeps = self._wanted_samples[numbers % len(self._wanted_samples)]
        if self._answer_store is not None:
            keeps |= KEEP_ANSWER
        return BatchOrder(numbers.tolist(), keeps.tolist(), self._study.timeout, self._study.memory)

    def add(self, result: BatchResult) -> None:
        """Take in the rows and samples of a batch. A row that has arrived before is ignored."""
        if not result.rows or result.host is None:
            return
        self.hosts[result.host.name] = asdict(result.host)
        self._clocks.inspect(result.host.name, result.rows)

        numbers = np.array([row.number for row in result.rows])
        were_done = self.done[numbers].tolist()
        new_rows = [row for row, was_done in zip(result.rows, were_done, strict=True) if not was_done]
        self.done[numbers] = True
        self.missing -= len(new_rows)
        self.failures += sum(row.status not in ("ok", "skipped") for row in new_rows)
        self._rows += [(row, result.host.name) for row in new_rows]
        self._answer_bytes += sum(row.answer.size_in_bytes for row in new_rows if row.answer)

        for sample in result.samples:
            cell = sample.number % len(self._wanted_samples)
            flag = KEEP_SUCCESS if sample.success else KEEP_MISS
            if self._wanted_samples[cell] & flag:
                self._wanted_samples[cell] ^= flag
                self._samples.append(sample)

    def flush(self, force: bool = False) -> None:
        """Write what has arrived, if it is time for that or if `force` is set."""
        is_due = time.monotonic() - self._flushed_at >= FLUSH_SECONDS or self._answer_bytes >= _FLUSH_BYTES
        if not force and not is_due:
            return
        # They are taken out first. An interrupt may then lose these rows, but can never write them twice.
        arrived = self._rows
        self._rows = []
        samples = self._samples
        self._samples = []
        self._answer_bytes = 0

        if arrived:
            rows = [row for row, _ in arrived]
            hosts = [host for _, host in arrived]
            self._flushed_at = time.monotonic()
            table = self._tables.rows(rows, hosts)
            # The rows come last, so that no row is ever without its curve or its answer.
            self._store_curves(rows)
            if self._answer_store is not None:
                self._answer_store.add_truths(row.truth for row in rows if row.truth)
                self._answer_store.add(table, [row.answer for row in rows])
            self._row_store.append(table)
        if samples:
            self._store_samples(self._tables.samples(samples))

    def _store_curves(self, rows: list[Row]) -> None:
        rows_with_curves = [row for row in rows if row.curve]
        if not rows_with_curves:
            return
        if self._curve_store is None:
            self._curve_store = Store(self._row_store.folder / CURVES, CURVE_SCHEMA)
        self._curve_store.append(self._tables.curves(rows_with_curves))

    def _store_samples(self, samples: pa.Table) -> None:
        self._sample_store.append(samples)
        stored_bytes = sum(part.stat().st_size for part in self._sample_store.parts())
        if stored_bytes > _MAX_SAMPLE_BYTES:
            self._wanted_samples[:] = 0
