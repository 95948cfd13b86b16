"""`Rescorer` has stored answers scored by the study's metrics, and writes their rows with the new scores."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from csbench.running.containment.rows import Row
from csbench.running.containment.supervisor import BatchResult
from csbench.running.distribution.recorder import FLUSH_SECONDS
from csbench.running.distribution.tasks import BatchOrder
from csbench.scoring.packed import PackedAnswer
from csbench.storage.answer_store import AnswerStore
from csbench.storage.schema import SCHEMA
from csbench.storage.scores import NewScores, ScoreColumns
from csbench.storage.store import Store
from csbench.studies.study import Study

#: Between them, these two metrics depend on the true signal, on the matrix and on the measurements.
_WITNESS_METRICS = ("rel_error", "residual")

#: Rounding on another machine changes those metrics by far less than this.
_ROUNDING_TOLERANCE = 1e-9


class Rescorer:
    """Stands in for a `Recorder` while some rows from `_aside` are scored again.

    `old_rows` are those rows, and `numbers` their solves' numbers. They stay in `_aside`, so an interruption
    loses nothing. Their new versions are added to `store`.

    Attributes
    ----------
    done, missing
        As in a `Recorder`.
    rejected
        How many rows could not be scored, because their problems could not be generated again.
    """

    def __init__(
        self, study: Study, store: Store, answers: AnswerStore, old_rows: pa.Table, numbers: np.ndarray
    ) -> None:
        self.done = np.ones(numbers.max() + 1, bool)
        self.done[numbers] = False
        self.missing = len(numbers)
        self.rejected = 0

        self._study = study
        self._store = store
        self._answers = answers
        self._columns = ScoreColumns(study)
        self._old_rows = old_rows.combine_chunks()
        self._order = np.argsort(numbers)
        self._sorted_numbers = numbers[self._order]
        self._arrived: list[Row] = []
        self._flushed_at = 0.0

    def order_for(self, numbers: np.ndarray) -> BatchOrder:
        """Return the order to score the stored answers of these solves."""
        study = self._study
        no_samples = [0] * len(numbers)
        return BatchOrder(numbers.tolist(), no_samples, study.timeout, study.memory, only_scores=True)

    def answers_of(self, numbers: np.ndarray) -> dict[int, PackedAnswer]:
        """Read the stored answers of these solves."""
        answers = self._answers.read(self._old_rows_of(numbers))
        return dict(zip(numbers.tolist(), answers, strict=True))

    def add(self, result: BatchResult) -> None:
        """Take in the scores of a batch. Those that have arrived before are ignored."""
        for row in result.rows:
            if not self.done[row.number]:
                self.done[row.number] = True
                self.missing -= 1
                self._arrived.append(row)

    def flush(self, force: bool = False) -> None:
        """Write the rows whose scores have arrived, if it is time for that or if `force` is set."""
        if not self._arrived or (not force and time.monotonic() - self._flushed_at < FLUSH_SECONDS):
            return
        # They are taken out first. An interrupt may then lose these scores, but can never write a row twice.
        arrived = self._arrived
        self._arrived = []
        self._flushed_at = time.monotonic()

        old_rows = self._old_rows_of(np.array([row.number for row in arrived]))
        witnesses = old_rows.select(["problem_hash", *_WITNESS_METRICS]).to_pylist()
        is_usable = list(map(_met_the_same_problem, arrived, witnesses))
        scored = [row for row, usable in zip(arrived, is_usable, strict=True) if usable]
        self.rejected += len(arrived) - len(scored)
        if scored:
            self._store.append(self._with_scores(old_rows.filter(is_usable), scored))

    def _old_rows_of(self, numbers: np.ndarray) -> pa.Table:
        return self._old_rows.take(self._order[np.searchsorted(self._sorted_numbers, numbers)])

    def _with_scores(self, old_rows: pa.Table, scored: list[Row]) -> pa.Table:
        new_scores = [NewScores(row.scores or {}, [row.message] if row.message else []) for row in scored]
        rows = self._columns.replace(old_rows, new_scores)
        success = pa.array([row.success for row in scored], pa.bool_())
        return rows.set_column(SCHEMA.get_field_index("success"), "success", success)


def _met_the_same_problem(scored: Row, stored: Mapping[str, Any]) -> bool:
    """Say whether an answer has been scored against the problem that its solver was given.

    It has not if a generator plugin ignores its seed. The hashes alone cannot decide that, because they also
    differ between machines that round differently.
    """
    if scored.scores is None or scored.marks is None:
        return False
    if scored.marks.problem_hash == stored["problem_hash"]:
        return True
    for metric in _WITNESS_METRICS:
        before = stored[metric]
        now = scored.scores.get(metric)
        if before is None or now is None:
            return False
        if not math.isclose(before, now, rel_tol=_ROUNDING_TOLERANCE, abs_tol=_ROUNDING_TOLERANCE):
            return False
    return True
