"""The outcome of tuning for a selection of solves: each candidate that was tried, its score, and the winner.

The manifest records every tuning task of a study. This file keeps those whose winner ran in the selection.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.settings import varying_columns
from csbench.analysis.values import Record
from csbench.storage.manifest import TuningRecord, TuningTaskRecord


@dataclass(frozen=True)
class CandidateResult:
    """How one set of options did on the tuning problems.

    Attributes
    ----------
    options
        The values of the tuned options.
    solves, failures, success_rate
        The number of tuning problems, the number on which it failed, and the share on which it succeeded.
    score
        Its value of the statistic that `TuningResult.statistic` names, or None if it has none.
    is_winner, at_edge
        Whether it was chosen, and whether it was chosen although an option lies at an end of its range.
    """

    options: Mapping[str, Any]
    solves: int
    failures: int
    success_rate: float
    score: float | None
    is_winner: bool
    at_edge: bool


@dataclass(frozen=True)
class TuningResult:
    """One choice of options for one solver, at one setting or for the whole study.

    Attributes
    ----------
    cell
        A cell that ran with the winner.
    setting
        The values of the selection's varying columns. All are None if the choice holds for the whole study.
    candidates
        All sets of options that were tried.
    tuning
        How the study tuned its solvers.
    """

    cell: Cell
    setting: Record
    candidates: Sequence[CandidateResult]
    tuning: TuningRecord

    @property
    def label(self) -> str:
        return self.cell.label

    @property
    def statistic(self) -> str:
        """The name of the statistic in each candidate's `score`."""
        return self.tuning.figure

    @property
    def higher_is_better(self) -> bool:
        return self.tuning.better == "higher"

    @property
    def by_success(self) -> bool:
        """Whether the success rate came first, so that the score only broke ties."""
        return bool(self.tuning.by_success)


def tuning_results(rows: Rows) -> list[TuningResult]:
    """List the finished tuning tasks whose winners ran in this selection."""
    columns = varying_columns(rows.cells)
    results = []
    for index, source in enumerate(rows.sources):
        tuning = source.manifest.tuning
        if tuning is None:
            continue
        source_cells = [cell for cell in rows.cells if cell.source == index]
        for task in tuning.tasks:
            cell = _cell_with_winner(source_cells, task)
            if cell is not None:
                setting = cell.record(columns) if task.setting else dict.fromkeys(columns)
                results.append(TuningResult(cell, setting, _candidates(task), tuning))
    return results


def _cell_with_winner(cells: Sequence[Cell], task: TuningTaskRecord) -> Cell | None:
    setting = task.setting
    matching = [cell for cell in cells if cell.stored_label == task.label]
    if setting:
        matching = [cell for cell in matching if cell.has_setting(setting)]
        matching.sort(key=lambda cell: cell.distance_in_sizes(setting))
    return matching[0] if matching else None


def _candidates(task: TuningTaskRecord) -> list[CandidateResult]:
    return [
        CandidateResult(
            options=candidate.options,
            solves=candidate.solves,
            failures=candidate.failures,
            success_rate=candidate.success_rate,
            score=candidate.score,
            is_winner=index == task.winner,
            at_edge=index == task.winner and bool(task.edges),
        )
        for index, candidate in enumerate(task.candidates)
    ]
