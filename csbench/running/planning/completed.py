"""Finding out which of a study's solves a folder already holds, and setting aside unwanted rows.

A folder always holds exactly the rows of the study that last ran there. Other rows are never deleted. They
are moved to its subfolder `_aside`, and come back when a later study wants them again.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csbench.errors import notice
from csbench.running.containment.rows import KEEP_MISS, KEEP_SUCCESS
from csbench.running.planning.outcomes import OutcomeColumns
from csbench.storage.folder import ASIDE
from csbench.storage.manifest import StudyLimits
from csbench.storage.parts import is_sound, part_files, read_part
from csbench.storage.schema import METRICS, SCHEMA, STATUSES
from csbench.storage.store import Store
from csbench.studies.cells import solve_numbers, trials_and_cells
from csbench.studies.study import Study

#: Stands in for the solve number of a row that the study does not want.
_UNWANTED = -1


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


@dataclass
class MovedRows:
    """A count of the rows that were moved to a folder's `_aside`, and of those taken back from there."""

    set_aside: int = 0
    taken_back: int = 0

    def add(self, other: "MovedRows") -> None:
        self.set_aside += other.set_aside
        self.taken_back += other.taken_back

    def announce(self) -> None:
        """Tell the user, if any rows were moved."""
        if self.set_aside:
            notice(f"set aside {self.set_aside:,} rows that are outdated or no longer asked for, in {ASIDE}")
        if self.taken_back:
            notice(f"took back {self.taken_back:,} rows from {ASIDE}")


class CompletedSolves:
    """Keeps track of which solves need no running, for one folder of rows.

    At first, only the solves that are not wanted are marked as done. Call either `read_outcomes` or
    `reconcile`, once, to mark the stored ones too.

    Parameters
    ----------
    study
        The study that is to be run.
    wanted_trials
        The number of trials that are wanted of each cell, which is one solver at one point of the grid.
    retry_policy
        Which stored failures to redo. Give None if the folder's rows have been checked already or were made
        by this run. Then none of them is redone, whatever its status or its time.

    Attributes
    ----------
    total
        The number of wanted solves.
    done
        For each solve number, whether the solve is stored or is not wanted.
    """

    def __init__(self, study: Study, wanted_trials: np.ndarray, retry_policy: RetryPolicy | None) -> None:
        self._study = study
        self._retry_policy = retry_policy
        self._cell_count = len(study.cells)
        self._fingerprints = pa.array(study.fingerprints)
        rule_column = _column_of(study.rule.metric)
        self._deciding_columns = ["fingerprint", "trial", "status", "wall_time", "success", rule_column]

        self.total = int(wanted_trials.sum())
        trials = np.arange(wanted_trials.max(initial=1))
        # With a row for each trial and a column for each cell, the flat index is the solve number.
        self.done = (trials[:, None] >= wanted_trials).ravel()

    @property
    def missing(self) -> int:
        """The number of solves that are still to run."""
        return len(self.done) - int(np.count_nonzero(self.done))

    def missing_by_cell(self) -> np.ndarray:
        """Return the number of solves that are still to run in each cell."""
        return np.count_nonzero(~self.done.reshape(-1, self._cell_count), axis=0)

    def read_outcomes(self, folder: Path, metrics: Sequence[str] = ()) -> Iterator[OutcomeColumns]:
        """Yield the outcomes of the rows that a run would keep or take back. Nothing changes on disk."""
        metric_columns = [_column_of(metric) for metric in metrics]
        columns = list(dict.fromkeys(self._deciding_columns + metric_columns))
        for part in part_files(folder):
            if is_sound(part, SCHEMA):
                table = read_part(part, columns)
                yield self._outcomes(table.filter(self._accept_current(table)), metrics)
        for part in self._parts_aside(folder):
            table = read_part(part, columns)
            yield self._outcomes(table.filter(self._accept_from_aside(table)), metrics)

    def reconcile(self, store: Store) -> MovedRows:
        """Make a store hold exactly the valid rows that are wanted, judged by the study's success rule."""
        moved = MovedRows()
        for part in store.parts():
            if not is_sound(part, SCHEMA):
                store.set_aside(part)
                notice(f"{part} is damaged; it is set aside in {ASIDE}, and its solves are redone")
                continue
            table = read_part(part, self._deciding_columns)
            keep = self._accept_current(table)
            if not keep.all() or not table["success"].equals(self._success_column(table)):
                table = read_part(part)
                store.replace(part, self._judged_again(table.filter(keep)), table.filter(~keep))
                moved.set_aside += int((~keep).sum())
        for part in self._parts_aside(store.folder):
            keep = self._accept_from_aside(read_part(part, self._deciding_columns))
            if keep.any():
                store.append(self._judged_again(read_part(part).filter(keep)))
                moved.taken_back += int(keep.sum())
        return moved

    def wanted_samples(self, rows: Store, samples: Store) -> np.ndarray:
        """Return, for each cell, the bits `KEEP_SUCCESS` and `KEEP_MISS` of the samples that it lacks.

        A cell keeps the signals of one solve that succeeded and of one that did not.
        """
        wanted = np.full(self._cell_count, KEEP_SUCCESS | KEEP_MISS, np.uint8)
        sampled = self._sampled_solves(samples)
        if not len(sampled):
            return wanted
        for part in rows.parts():
            table = read_part(part, ["fingerprint", "trial", "success"])
            numbers = self._solve_numbers(table)
            succeeded = _as_mask(table["success"])
            for bit, rows_of_kind in ((KEEP_SUCCESS, succeeded), (KEEP_MISS, ~succeeded)):
                _, cells = trials_and_cells(np.intersect1d(numbers[rows_of_kind], sampled), self._cell_count)
                wanted[cells] &= ~np.uint8(bit)
        return wanted

    def _sampled_solves(self, samples: Store) -> np.ndarray:
        """Return the numbers of the solves that have a sample. A damaged part of samples is set aside."""
        numbers = [np.empty(0, np.int64)]
        for part in samples.parts():
            if is_sound(part, samples.schema):
                numbers.append(self._solve_numbers(read_part(part, ["fingerprint", "trial"])))
            else:
                samples.set_aside(part)
        return np.concatenate(numbers)

    def _parts_aside(self, folder: Path) -> list[Path]:
        """Return the undamaged parts in `_aside`, newest first, or none if no solve is missing."""
        if not self.missing:
            return []
        parts = sorted((folder / ASIDE).glob("*part-*.parquet"), reverse=True)
        return [part for part in parts if is_sound(part, SCHEMA)]

    def _solve_numbers(self, table: pa.Table) -> np.ndarray:
        """Return each row's solve number in this study, or `_UNWANTED` if it has none."""
        cells = pc.index_in(table["fingerprint"], self._fingerprints).fill_null(-1).to_numpy()
        numbers = solve_numbers(table["trial"].to_numpy(), cells, self._cell_count)
        return np.where((cells >= 0) & (numbers < len(self.done)), numbers, _UNWANTED)

    def _accept_current(self, table: pa.Table) -> np.ndarray:
        """Mark those of the folder's own rows that may stay as done, and return them as a mask."""
        policy = self._retry_policy
        if policy is None:
            return self._accept(table, outdated=np.zeros(len(table), bool))
        wall_time = table["wall_time"]
        timed_out = _has_status(table, "timeout")
        outdated = self._over_time_limit(table)
        outdated |= _as_mask(pc.is_in(table["status"], pa.array(policy.statuses, pa.string())))
        # A solve that was stopped by a shorter time limit may finish under this one.
        outdated |= timed_out & _as_mask(pc.less(wall_time, self._study.timeout))
        if policy.setup_timeouts:
            # A solve whose set-up ran out of time never began, and so has no time of its own.
            outdated |= timed_out & _as_mask(pc.is_null(wall_time))
        return self._accept(table, outdated)

    def _accept_from_aside(self, table: pa.Table) -> np.ndarray:
        """Mark as done the rows in `_aside` that can be restored, and return them as a mask.

        A failed solve is never restored. It is run again.
        """
        return self._accept(table, outdated=self._over_time_limit(table) | ~_has_status(table, "ok"))

    def _over_time_limit(self, table: pa.Table) -> np.ndarray:
        """Return which solves finished under a longer time limit, and would be stopped by this study's."""
        return _has_status(table, "ok") & _as_mask(pc.greater(table["wall_time"], self._study.timeout))

    def _accept(self, table: pa.Table, outdated: np.ndarray) -> np.ndarray:
        """Mark as done the rows that are wanted and not outdated, and return them as a mask.

        Of several rows for one solve, only the first that is seen is accepted.
        """
        numbers = self._solve_numbers(table)
        numbers[outdated | self.done[numbers]] = _UNWANTED
        distinct, first_positions = np.unique(numbers, return_index=True)
        accepted = np.zeros(len(numbers), bool)
        accepted[first_positions[distinct != _UNWANTED]] = True
        self.done[numbers[accepted]] = True
        return accepted

    def _outcomes(self, table: pa.Table, metrics: Sequence[str]) -> OutcomeColumns:
        return OutcomeColumns(
            numbers=self._solve_numbers(table),
            answered=_has_status(table, "ok"),
            success=np.where(_has_status(table, "skipped"), np.nan, self._meets_rule(table)),
            metrics={metric: _metric_values(table, metric) for metric in metrics},
        )

    def _meets_rule(self, table: pa.Table) -> np.ndarray:
        rule = self._study.rule
        return rule.holds(_metric_values(table, rule.metric)) & _has_status(table, "ok")

    def _success_column(self, table: pa.Table) -> pa.ChunkedArray:
        """Return the `success` column under this study's rule. It is null for a skipped problem."""
        return pa.chunked_array([pa.array(self._meets_rule(table), mask=_has_status(table, "skipped"))])

    def _judged_again(self, table: pa.Table) -> pa.Table:
        return table.set_column(SCHEMA.get_field_index("success"), "success", self._success_column(table))


def _column_of(metric: str) -> str:
    """Return the stored column that holds a metric."""
    return metric if metric in METRICS else "extra"


def _metric_values(table: pa.Table, metric: str) -> np.ndarray:
    """Return a metric's values, with NaN where a row has none."""
    if metric in METRICS:
        return np.asarray(table[metric].fill_null(np.nan).to_numpy())
    values = [json.loads(text).get(metric) if text else None for text in table["extra"].to_pylist()]
    return np.array(values, float)


def _has_status(table: pa.Table, status: str) -> np.ndarray:
    return _as_mask(pc.equal(table["status"], status))


def _as_mask(column: pa.ChunkedArray) -> np.ndarray:
    """Convert a Boolean column to a NumPy array, in which null is False."""
    return np.array(column.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)
