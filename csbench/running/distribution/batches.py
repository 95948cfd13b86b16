"""Divide the solves that remain into batches that take about the same time."""

from collections import deque

import numpy as np

#: A Dask task costs a few milliseconds, so a batch aims to take a hundred times that.
TARGET_SECONDS = 0.4

#: Near the end of a round batches shrink, but not below this.
_MIN_SECONDS = TARGET_SECONDS / 20

_MAX_BATCH_SIZE = 8192

#: The flags of this many solves are scanned at a time, so that a huge study needs no huge list of numbers.
_SCAN_SIZE = 8 * _MAX_BATCH_SIZE


class Batches:
    """Hands out the numbers of the solves that are not done, in order. One that is given back comes again.

    `done` has a flag for each solve. `solver_of_cell` has for each cell a number that stands for its solver.
    `waiting` counts the solves that are still to be handed out.
    """

    def __init__(self, done: np.ndarray, solver_of_cell: np.ndarray) -> None:
        self._solver_of_cell = solver_of_cell
        self._cell_count = len(solver_of_cell)
        # A cell that has not run yet is assumed to cost what its solver last did, and a new solver a whole
        # batch.
        self._cell_seconds = np.full(self._cell_count, np.nan)
        self._solver_seconds = np.full(solver_of_cell.max() + 1, TARGET_SECONDS)
        self.begin_round(done)

    def begin_round(self, done: np.ndarray) -> None:
        """Start on another set of solves, and keep what has been learnt about costs."""
        self.waiting = len(done) - int(np.count_nonzero(done))
        self._done = done
        self._queue: deque[np.ndarray] = deque()
        self._scanned = 0

    @property
    def waiting_seconds(self) -> float:
        """Roughly how long the waiting solves will take. None counts as more than one batch."""
        return self.waiting * float(self._solver_seconds.mean())

    def take(self, slots: int) -> np.ndarray:
        """Return the next batch. Near the end it is smaller, so that all `slots` finish at the same time."""
        while not self._queue:
            self._scan()
        numbers = self._queue.popleft()

        total_seconds = np.cumsum(self._expected_seconds(numbers[:_MAX_BATCH_SIZE]))
        full_size = int(np.searchsorted(total_seconds, TARGET_SECONDS))
        smallest_size = int(np.searchsorted(total_seconds, _MIN_SECONDS))
        fair_share = max(self.waiting // slots, smallest_size)
        size = max(1, min(full_size, fair_share))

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

    def _scan(self) -> None:
        flags = self._done[self._scanned : self._scanned + _SCAN_SIZE]
        self._put_first(self._scanned + np.flatnonzero(~flags))
        self._scanned += len(flags)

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
