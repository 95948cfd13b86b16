"""Cutting the solves that remain into batches of about equal time."""

from collections import deque

import numpy as np

#: A Dask task costs a few milliseconds, so a batch aims at a hundred times that.
TARGET_SECONDS = 0.4
_MAX_SOLVES = 8192


class Batches:
    """Hands out each solve that is not `done` once, in order, and again if it is given back."""

    def __init__(self, done: np.ndarray, solver_of_cell: np.ndarray) -> None:
        self.solver_of_cell, self._cells = solver_of_cell, len(solver_of_cell)
        self.begin(done)
        # A cell that has not run yet is priced as its solver last was, and a new solver as a whole batch.
        self._cell_cost = np.full(self._cells, np.nan)
        self._solver_cost = np.full(solver_of_cell.max() + 1, TARGET_SECONDS)

    def begin(self, done: np.ndarray) -> None:
        """Start on another round. What was learnt of costs stays."""
        self.done, self.waiting = done, len(done) - int(np.count_nonzero(done))
        self._queue: deque[np.ndarray] = deque()
        self._cursor = 0

    @property
    def seconds(self) -> float:
        """Roughly what the waiting solves will take, with none counted as more than one batch."""
        return self.waiting * float(self._solver_cost.mean())

    def take(self, slots: int) -> np.ndarray:
        """The next batch. Near the end batches shrink, so that all `slots` finish together."""
        while not self._queue:
            window = self.done[self._cursor : self._cursor + 8 * _MAX_SOLVES]
            self.give_back(self._cursor + np.flatnonzero(~window), counted=True)
            self._cursor += len(window)
        numbers = self._queue.popleft()
        cells = numbers[:_MAX_SOLVES] % self._cells
        cost = self._cell_cost[cells]
        total = np.cumsum(np.where(np.isnan(cost), self._solver_cost[self.solver_of_cell[cells]], cost))
        share = max(self.waiting // slots, int(np.searchsorted(total, TARGET_SECONDS / 20)))
        size = max(1, min(int(np.searchsorted(total, TARGET_SECONDS)), share))
        self.give_back(numbers[size:], counted=True)
        self.waiting -= len(numbers[:size])
        return numbers[:size]

    def give_back(self, numbers: np.ndarray, counted: bool = False) -> None:
        if len(numbers):
            self._queue.appendleft(numbers)
            self.waiting += 0 if counted else len(numbers)

    def learn(self, numbers: np.ndarray, seconds: np.ndarray) -> None:
        """Take in what solves cost. The latest figure stands, so a slow first call is soon forgotten."""
        seconds = np.minimum(seconds, TARGET_SECONDS)
        cells = numbers % self._cells
        for costs, keys in ((self._cell_cost, cells), (self._solver_cost, self.solver_of_cell[cells])):
            seen, place = np.unique(keys, return_inverse=True)
            costs[seen] = np.bincount(place, seconds) / np.bincount(place)
