"""Deciding which stored rows a run may keep, and which it has to score again or to solve again."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csbench.storage.answer_store import AnswerStore
from csbench.storage.manifest import StudyLimits
from csbench.storage.parts import aside_files
from csbench.storage.schema import STATUSES
from csbench.storage.scores import ScoringHistory
from csbench.studies.study import Study


@dataclass(frozen=True)
class RetryPolicy:
    """Which stored failures a run tries again.

    Attributes
    ----------
    statuses
        Every row with one of these statuses is redone.
    setup_timeouts
        Whether the solves are redone whose set-up ran out of time.
    """

    statuses: tuple[str, ...]
    setup_timeouts: bool

    @classmethod
    def for_run(cls, study: Study, previous: StudyLimits, retry: bool) -> "RetryPolicy":
        """Redo all failures if the user asks to `retry`, and otherwise those that a raised limit may cure."""
        statuses: tuple[str, ...] = ()
        # A skip may stand for a problem that could not be built, and costs little to try again.
        if retry:
            statuses = tuple(status for status in STATUSES if status != "ok")
        elif previous.memory is not None and study.memory > previous.memory:
            statuses = ("memory", "skipped")
        more_setup_time = previous.setup_timeout is not None and study.setup_timeout > previous.setup_timeout
        return cls(statuses, more_setup_time)


class RowValidity:
    """Judges the stored rows of one folder: the results, or the tuning rows. Each method returns a mask.

    Attributes
    ----------
    answers
        The answers of these rows.
    trusts_folder
        Set this once the folder's own rows have been checked. From then on none of them is redone, or a
        solve that fails again would be redone forever. Rows in `_aside` are always checked.
    assumes_scored
        Set this to treat a row that only needs scoring as if that had been done, for an estimate.
    """

    def __init__(
        self, study: Study, folder: Path, retry: RetryPolicy, scorings: ScoringHistory, keeps_answers: bool
    ) -> None:
        self.answers = AnswerStore(folder)
        self.trusts_folder = False
        self.assumes_scored = False
        self._study = study
        self._retry = retry
        self._sufficient_scorings = pa.array(scorings.sufficient)
        self._keeps_answers = keeps_answers
        self._aside_before_run = set(aside_files(folder))

    def outdated_in_folder(self, rows: pa.Table) -> np.ndarray:
        """Return which of the folder's own rows cannot stay."""
        if self.trusts_folder:
            return np.zeros(len(rows), bool)
        return self._outdated(rows)

    def outdated_aside(self, rows: pa.Table, part: Path) -> np.ndarray:
        """Return which rows of a part in `_aside` cannot come back as they are.

        A failure that an earlier run set aside is always run again. This run may have set one aside only
        until its tuning or its search asked for it again, and that one comes back.
        """
        outdated = self._outdated(rows)
        if part in self._aside_before_run:
            outdated |= ~has_status(rows, "ok")
        return outdated

    def lacks_scores(self, rows: pa.Table) -> np.ndarray:
        """Return which answered rows were not scored by all of the study's metrics, as those are now."""
        return has_status(rows, "ok") & ~as_mask(pc.is_in(rows["scoring"], self._sufficient_scorings))

    def needs_only_scoring(self, rows: pa.Table) -> np.ndarray:
        """Return which rows lack scores that their stored answers can give."""
        return self.lacks_scores(rows) & self.answers.holds(rows) & ~self._changed_by_limits(rows)

    def _outdated(self, rows: pa.Table) -> np.ndarray:
        outdated = self._changed_by_limits(rows) | self.lacks_scores(rows)
        if self.assumes_scored:
            outdated &= ~self.needs_only_scoring(rows)
        if self._requires_answers():
            outdated |= has_status(rows, "ok") & ~self.answers.holds(rows)
        return outdated

    def _requires_answers(self) -> bool:
        """Say whether a row without its answer is solved again, even if it has all its scores.

        That needs `answers = true`, or damage to repair. Otherwise a user who deletes the answers, or whose
        large study shrinks, would lose every row.
        """
        if self._study.settings.answers:
            return True
        return self._keeps_answers and bool(self.answers.damaged_parts)

    def _changed_by_limits(self, rows: pa.Table) -> np.ndarray:
        """Return which solves could end otherwise under this run's limits, or are to be tried again."""
        wall_time = rows["wall_time"]
        timeout = self._study.timeout
        timed_out = has_status(rows, "timeout")
        # A solve that finished under a longer time limit would be stopped by this one.
        changed = has_status(rows, "ok") & as_mask(pc.greater(wall_time, timeout))
        # A solve that was stopped by a shorter time limit may finish under this one.
        changed |= timed_out & as_mask(pc.less(wall_time, timeout))
        changed |= as_mask(pc.is_in(rows["status"], pa.array(self._retry.statuses, pa.string())))
        if self._retry.setup_timeouts:
            # A solve whose set-up ran out of time never began, and so has no time of its own.
            changed |= timed_out & as_mask(pc.is_null(wall_time))
        return changed


def has_status(rows: pa.Table, status: str) -> np.ndarray:
    return as_mask(pc.equal(rows["status"], status))


def as_mask(column: pa.ChunkedArray) -> np.ndarray:
    """Convert a Boolean column to a NumPy array, in which null is False."""
    return np.array(column.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)
