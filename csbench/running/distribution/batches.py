"""Divide the solves that remain into batches that take about the same time."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from csbench.scoring.packed import BYTES_PER_REAL
from csbench.studies.cells import solve_numbers
from csbench.studies.study import Study

#: A Dask task costs a few milliseconds, so a batch aims to take a hundred times that.
TARGET_SECONDS = 0.4

#: Near the end of a round batches shrink, but not below this.
_MIN_SECONDS = TARGET_SECONDS / 20

_MAX_BATCH_SIZE = 8192

#: A batch carries the answers of its solves, so it holds at most this many unknowns, or else one solve.
_MAX_BATCH_UNKNOWNS = 4 * 10**6 // BYTES_PER_REAL

#: The flags of this many solves are scanned at a time, so that a huge study needs no huge list of numbers.
_SCAN_SIZE = 8 * _MAX_BATCH_SIZE

#: Stands for the item of a cell whose signal comes from no data set.
_NO_ITEM = -1


class Batches:
    """Hands out the numbers of the solves that are not done, in order. One that is given back comes again.

    The solves of one item of a data set are handed out together, so that a process loads the item once.

    Parameters
    ----------
    done
        A flag for each solve.
    solver_of_cell, item_of_cell
        For each cell, numbers that stand for its solver and for its item. By default no cell has an item.
    unknowns_of_cell
        The n of each cell. By default it does not limit a batch.
    trial_by_trial
        Whether to go through all items in one trial before the next trial begins.

    Attributes
    ----------
    waiting
        The number of solves that are still to be handed out.
    """

    def __init__(
        self,
        done: np.ndarray,
        solver_of_cell: np.ndarray,
        item_of_cell: np.ndarray | None = None,
        unknowns_of_cell: np.ndarray | None = None,
        trial_by_trial: bool = False,
    ) -> None:
        self._solver_of_cell = solver_of_cell
        self._item_of_cell = np.full_like(solver_of_cell, _NO_ITEM) if item_of_cell is None else item_of_cell
        self._unknowns = np.zeros_like(solver_of_cell) if unknowns_of_cell is None else unknowns_of_cell
        self._trial_by_trial = trial_by_trial
        self._cell_count = len(solver_of_cell)
        # A cell that has not run yet is assumed to cost what its solver last did, and a new solver a whole
        # batch.
        self._cell_seconds = np.full(self._cell_count, np.nan)
        self._solver_seconds = np.full(solver_of_cell.max() + 1, TARGET_SECONDS)
        self.begin_round(done)

    @classmethod
    def for_study(cls, study: Study) -> "Batches":
        """Prepare for the rounds of a study."""
        solver_numbers = {entry.label: number for number, entry in enumerate(study.solvers)}
        item_numbers: dict[str | None, int] = {None: _NO_ITEM}
        for point, _ in study.cells:
            item_numbers.setdefault(point.item, len(item_numbers))
        # A set-up serves all items that share a trial's matrix, and costs far more than loading an item.
        has_setups = any(component.setup for component in study.components.values())
        return cls(
            np.empty(0, bool),
            solver_of_cell=np.array([solver_numbers[entry.label] for _, entry in study.cells]),
            item_of_cell=np.array([item_numbers[point.item] for point, _ in study.cells]),
            unknowns_of_cell=np.array([point.n for point, _ in study.cells]),
            trial_by_trial=has_setups and not study.settings.fixed_matrix,
        )

    def begin_round(self, done: np.ndarray) -> None:
        """Start on another set of solves, and keep what has been learnt about costs."""
        self.waiting = len(done) - int(np.count_nonzero(done))
        self._queue: deque[np.ndarray] = deque()
        self._unscanned = self._missing_in_order(done)

    @property
    def waiting_seconds(self) -> float:
        """Roughly how long the waiting solves will take. None counts as more than one batch."""
        return self.waiting * float(self._solver_seconds.mean())

    def take(self, slots: int) -> np.ndarray:
        """Return the next batch. Near the end it is smaller, so that all `slots` finish at the same time."""
        while not self._queue:
            self._put_first(next(self._unscanned))
        numbers = self._queue.popleft()

        total_seconds = np.cumsum(self._expected_seconds(numbers[:_MAX_BATCH_SIZE]))
        full_size = int(np.searchsorted(total_seconds, TARGET_SECONDS))
        smallest_size = int(np.searchsorted(total_seconds, _MIN_SECONDS))
        fair_share = max(self.waiting // slots, smallest_size)
        total_unknowns = np.cumsum(self._unknowns[numbers[:_MAX_BATCH_SIZE] % self._cell_count])
        largest_size = int(np.searchsorted(total_unknowns, _MAX_BATCH_UNKNOWNS))
        size = self._size_in_whole_items(numbers, max(1, min(full_size, fair_share, largest_size)))

        batch = numbers[:size]
        self._put_first(numbers[size:])
        self.waiting -= len(batch)
        return batch

    def give_back(self, numbers: np.ndarray) -> None:
        """Take back solves that were handed out and got no row. They come first in the next batch."""
        self._put_first(numbers)
        self.waiting += len(numbers)

    def learn(self, numbers: np.ndarray, seconds: np.ndarray) -> None:
        """Take note of what some solves cost.

        Only the latest figure counts, so a slow start is soon forgotten.
        """
        seconds = np.minimum(seconds, TARGET_SECONDS)
        cells = numbers % self._cell_count
        _store_means(self._cell_seconds, cells, seconds)
        _store_means(self._solver_seconds, self._solver_of_cell[cells], seconds)

    def _missing_in_order(self, done: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the numbers of the solves that are not done, piece by piece."""
        for numbers in self._numbers_in_order(trials=math.ceil(len(done) / self._cell_count)):
            numbers = numbers[numbers < len(done)]
            yield numbers[~done[numbers]]

    def _numbers_in_order(self, trials: int) -> Iterator[np.ndarray]:
        """Yield the numbers of all solves, piece by piece: first those without an item, then item by item."""
        cells = np.argsort(self._item_of_cell, kind="stable")
        if self._trial_by_trial:
            yield from self._trials_of(cells, trials)
            return
        item_starts = np.flatnonzero(np.diff(self._item_of_cell[cells])) + 1
        joined = np.empty(0, int)
        for cells_of_item in np.split(cells, item_starts):
            for numbers in self._trials_of(cells_of_item, trials):
                joined = np.concatenate([joined, numbers])
                if len(joined) >= _MAX_BATCH_SIZE:
                    yield joined
                    joined = np.empty(0, int)
        yield joined

    def _trials_of(self, cells: np.ndarray, trials: int) -> Iterator[np.ndarray]:
        """Yield the numbers of the solves of some cells, trial by trial, in pieces of about `_SCAN_SIZE`."""
        step = max(1, _SCAN_SIZE // len(cells))
        for first in range(0, trials, step):
            some_trials = np.arange(first, min(first + step, trials))
            yield solve_numbers(some_trials[:, None], cells, self._cell_count).ravel()

    def _size_in_whole_items(self, numbers: np.ndarray, size: int) -> int:
        """Shorten a batch so that it does not end amid the solves of an item, unless it has only one."""
        if size >= len(numbers):
            return size
        items = self._item_of_cell[numbers[: size + 1] % self._cell_count]
        item_starts = np.flatnonzero(np.diff(items)) + 1
        return int(item_starts[-1]) if len(item_starts) else size

    def _put_first(self, numbers: np.ndarray) -> None:
        if len(numbers):
            self._queue.appendleft(numbers)

    def _expected_seconds(self, numbers: np.ndarray) -> np.ndarray:
        cells = numbers % self._cell_count
        by_cell = self._cell_seconds[cells]
        by_solver = self._solver_seconds[self._solver_of_cell[cells]]
        return np.where(np.isnan(by_cell), by_solver, by_cell)


def _store_means(table: np.ndarray, indices: np.ndarray, values: np.ndarray) -> None:
    """Set `table[i]` to the mean of the values whose index is i."""
    distinct_indices, groups = np.unique(indices, return_inverse=True)
    table[distinct_indices] = np.bincount(groups, values) / np.bincount(groups)
