"""The outcomes of stored solves, as far as a later round may depend on them.

Times, hosts and the order in which solves finished are left out on purpose, so that a plan cannot use them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from csbench.studies.cells import trials_and_cells

#: A sort key holds the cell in its upper bits and the trial in this many lower bits.
_TRIAL_BITS = 32


@dataclass(frozen=True)
class OutcomeColumns:
    """The outcomes of some solves. Each array has one entry per solve.

    Attributes
    ----------
    numbers
        The solves' numbers. See `csbench.studies.cells`.
    answered
        True where the solver gave an answer.
    success
        1 where the answer met the success rule, NaN where the solver skipped the problem, and otherwise 0.
    metrics
        The values of some metrics by their names, with NaN where a solve has none.
    """

    numbers: np.ndarray
    answered: np.ndarray
    success: np.ndarray
    metrics: Mapping[str, np.ndarray]

    @classmethod
    def joined(cls, parts: Sequence["OutcomeColumns"]) -> "OutcomeColumns":
        """Put several sets of outcomes, which have the same metrics, one after the other."""
        if not parts:
            return cls(np.empty(0, int), np.empty(0, bool), np.empty(0), {})
        metrics = {}
        for name in parts[0].metrics:
            metrics[name] = np.concatenate([part.metrics[name] for part in parts])
        return cls(
            numbers=np.concatenate([part.numbers for part in parts]),
            answered=np.concatenate([part.answered for part in parts]),
            success=np.concatenate([part.success for part in parts]),
            metrics=metrics,
        )


class TrialOutcomes:
    """The outcomes of all stored solves of a folder, which can be looked up by cell.

    Attributes
    ----------
    columns
        The outcomes, in no particular order.
    """

    def __init__(self, parts: Sequence[OutcomeColumns], cell_count: int) -> None:
        self.columns = OutcomeColumns.joined(parts)
        trials, cells = trials_and_cells(self.columns.numbers, cell_count)
        keys = (cells << _TRIAL_BITS) + trials
        self._order = np.argsort(keys)
        self._sorted_keys = keys[self._order]

    def positions(self, cell: int, trials: int) -> np.ndarray | None:
        """Return where a cell's first `trials` trials are in `columns`, or None if one is still to run."""
        first_key = cell << _TRIAL_BITS
        start, stop = np.searchsorted(self._sorted_keys, [first_key, first_key + trials])
        if stop - start < trials:
            return None
        return self._order[start:stop]

    def successes(self, cell: int, trials: int) -> np.ndarray | None:
        """Return `success` for a cell's first `trials` trials in order, or None if one is still to run."""
        positions = self.positions(cell, trials)
        return None if positions is None else self.columns.success[positions]
