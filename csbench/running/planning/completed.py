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
from csbench.running.planning.validity import RowValidity, as_mask, has_status
from csbench.storage.answers import LINK_SCHEMA
from csbench.storage.folder import ASIDE
from csbench.storage.parts import aside_files, is_sound, part_files, read_part, with_all_columns
from csbench.storage.schema import METRICS, SCHEMA
from csbench.storage.scores import ScoreColumns
from csbench.storage.store import Store
from csbench.studies.cells import solve_numbers, trials_and_cells
from csbench.studies.study import Study

#: Stands in for the solve number of a row that the study does not want.
_UNWANTED = -1


@dataclass
class MovedRows:
    """A count of the rows that were moved to a folder's `_aside`, and of those taken back from there.

    The rows that were moved only because the metrics have changed are counted apart, as `unscored`.
    """

    set_aside: int = 0
    unscored: int = 0
    taken_back: int = 0

    def add(self, other: "MovedRows") -> None:
        self.set_aside += other.set_aside
        self.unscored += other.unscored
        self.taken_back += other.taken_back

    def announce(self) -> None:
        """Tell the user, if any rows were moved."""
        if self.set_aside:
            notice(f"set aside {self.set_aside:,} rows that are outdated or no longer asked for, in {ASIDE}")
        if self.taken_back:
            notice(f"took back {self.taken_back:,} rows from {ASIDE}")


@dataclass(frozen=True)
class RowsToScore:
    """Some rows in `_aside` whose stored answers are to be scored again.

    Attributes
    ----------
    part
        The file that holds them.
    chosen, numbers
        A mask of them among that file's rows, and the numbers of their solves.
    """

    part: Path
    chosen: np.ndarray
    numbers: np.ndarray

    def read(self) -> pa.Table:
        return _read_rows(self.part).filter(self.chosen)


class CompletedSolves:
    """Keeps track of which solves need no running, for one folder of rows.

    At first, only the solves that are not wanted are marked as done. To mark the stored ones too, call one
    of `read_outcomes`, `reconcile`, `set_aside_others` and `rows_to_score`, once.

    Parameters
    ----------
    study
        The study that is to be run.
    wanted_trials
        The number of trials that are wanted of each cell, which is one solver at one point of the grid.
    validity
        The judge of that folder's rows.

    Attributes
    ----------
    total
        The number of wanted solves.
    done
        For each solve number, whether the solve is stored or is not wanted.
    """

    def __init__(self, study: Study, wanted_trials: np.ndarray, validity: RowValidity) -> None:
        self._study = study
        self._validity = validity
        self._cell_count = len(study.cells)
        self._fingerprints = pa.array(study.fingerprints)
        rule_column = _column_of(study.rule.metric)
        self._deciding_columns = [*LINK_SCHEMA.names, "scoring", "success", rule_column]
        self._descriptions = _descriptions_of_cells(study)
        self._deciding_columns += self._descriptions.keys()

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
                table = _read_rows(part, columns)
                yield self._outcomes(table.filter(self._accept_current(table)), metrics)
        for part in self._parts_aside(folder):
            table = _read_rows(part, columns)
            yield self._outcomes(table.filter(self._accept_from_aside(table, part)), metrics)

    def reconcile(self, store: Store) -> MovedRows:
        """Make a store hold exactly the valid rows that are wanted, as the study would write them now."""
        moved = self.set_aside_others(store)
        for part in self._parts_aside(store.folder):
            keep = self._accept_from_aside(_read_rows(part, self._deciding_columns), part)
            if keep.any():
                store.append(self._brought_up_to_date(_read_rows(part).filter(keep)))
                moved.taken_back += int(keep.sum())
        return moved

    def set_aside_others(self, store: Store) -> MovedRows:
        """Do the first half of `reconcile`: remove the rows that cannot stay, but take none back."""
        moved = MovedRows()
        for part in store.parts():
            if not is_sound(part, SCHEMA):
                store.set_aside(part)
                notice(f"{part} is damaged; it is set aside in {ASIDE}, and its solves are redone")
                continue
            table = _read_rows(part, self._deciding_columns)
            keep = self._accept_current(table)
            if keep.all() and self._is_up_to_date(table):
                continue
            # A row that loses a metric leaves a copy, which comes back if the metric does.
            aside = ~keep | self._has_other_scoring(table)
            kept_rows = self._brought_up_to_date(_read_rows(part).filter(keep))
            store.replace(part, kept_rows, read_part(part).filter(aside))

            unscored = ~keep & self._validity.lacks_scores(table) & (self._solve_numbers(table) != _UNWANTED)
            moved.unscored += int(unscored.sum())
            moved.set_aside += int((~keep & ~unscored).sum())
        return moved

    def rows_to_score(self, folder: Path) -> list[RowsToScore]:
        """Find the rows in `_aside` that need only scoring, for the wanted solves that have no valid row."""
        for _ in self.read_outcomes(folder):
            pass  # That marks the solves that have one.
        found = []
        for part in self._parts_aside(folder):
            table = _read_rows(part, self._deciding_columns)
            chosen = self._accept(table, outdated=~self._validity.needs_only_scoring(table))
            if chosen.any():
                found.append(RowsToScore(part, chosen, self._solve_numbers(table)[chosen]))
        return found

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
            succeeded = as_mask(table["success"])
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
        return [part for part in aside_files(folder) if is_sound(part, SCHEMA)]

    def _solve_numbers(self, table: pa.Table) -> np.ndarray:
        """Return each row's solve number in this study, or `_UNWANTED` if it has none."""
        cells = pc.index_in(table["fingerprint"], self._fingerprints).fill_null(-1).to_numpy()
        numbers = solve_numbers(table["trial"].to_numpy(), cells, self._cell_count)
        return np.where((cells >= 0) & (numbers < len(self.done)), numbers, _UNWANTED)

    def _accept_current(self, table: pa.Table) -> np.ndarray:
        """Mark those of the folder's own rows that may stay as done, and return them as a mask."""
        return self._accept(table, self._validity.outdated_in_folder(table))

    def _accept_from_aside(self, table: pa.Table, part: Path) -> np.ndarray:
        """Mark as done the rows of a part in `_aside` that can be restored, and return them as a mask."""
        return self._accept(table, self._validity.outdated_aside(table, part))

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
            answered=has_status(table, "ok"),
            success=np.where(has_status(table, "skipped"), np.nan, self._meets_rule(table)),
            metrics={metric: _metric_values(table, metric) for metric in metrics},
        )

    def _meets_rule(self, table: pa.Table) -> np.ndarray:
        rule = self._study.rule
        return rule.holds(_metric_values(table, rule.metric)) & has_status(table, "ok")

    def _success_column(self, table: pa.Table) -> pa.ChunkedArray:
        """Return the `success` column under this study's rule. It is null for a skipped problem."""
        return pa.chunked_array([pa.array(self._meets_rule(table), mask=has_status(table, "skipped"))])

    def _has_other_scoring(self, table: pa.Table) -> np.ndarray:
        return as_mask(pc.not_equal(table["scoring"], self._study.scoring))

    def _is_up_to_date(self, table: pa.Table) -> bool:
        """Say whether `_brought_up_to_date` would leave these rows as they are."""
        if self._has_other_scoring(table).any():
            return False
        return all(table[name].equals(column) for name, column in self._derived_columns(table).items())

    def _derived_columns(self, table: pa.Table) -> dict[str, pa.ChunkedArray]:
        """Return the columns of valid rows that the study may change without any new solve or score."""
        columns = {"success": self._success_column(table)}
        if self._descriptions:
            _, cells = trials_and_cells(self._solve_numbers(table), self._cell_count)
            for name, by_cell in self._descriptions.items():
                columns[name] = by_cell.take(cells)
        return columns

    def _brought_up_to_date(self, table: pa.Table) -> pa.Table:
        """Return valid rows with only the study's metrics, and judged and described as it does."""
        has_other_metrics = self._has_other_scoring(table)
        if has_other_metrics.any():
            trimmed = ScoreColumns(self._study).without_other_metrics(table.filter(has_other_metrics))
            table = pa.concat_tables([table.filter(~has_other_metrics), trimmed])
        for name, column in self._derived_columns(table).items():
            table = table.set_column(SCHEMA.get_field_index(name), name, column)
        return table


def _descriptions_of_cells(study: Study) -> dict[str, pa.ChunkedArray]:
    """Return for each cell the columns that describe a data set as a whole, or nothing if there is none.

    An item keeps its rows when its data set gains files or moves, but must stay in one setting with the rest.
    """
    points = [point for point, _ in study.cells]
    if all(point.item is None for point in points):
        return {}
    return {
        "signal_params": pa.chunked_array([[point.signal.params for point in points]], pa.string()),
        "nominal_delta": pa.chunked_array([[point.nominal_delta for point in points]], pa.float64()),
    }


def _read_rows(part: Path, columns: Sequence[str] = SCHEMA.names) -> pa.Table:
    """Read some or all columns of a part. Those that an older release did not write are null."""
    return with_all_columns(read_part(part, columns), pa.schema([SCHEMA.field(name) for name in columns]))


def _column_of(metric: str) -> str:
    """Return the stored column that holds a metric."""
    return metric if metric in METRICS else "extra"


def _metric_values(table: pa.Table, metric: str) -> np.ndarray:
    """Return a metric's values, with NaN where a row has none."""
    if metric in METRICS:
        return np.asarray(table[metric].fill_null(np.nan).to_numpy())
    values = [json.loads(text).get(metric) if text else None for text in table["extra"].to_pylist()]
    return np.array(values, float)
