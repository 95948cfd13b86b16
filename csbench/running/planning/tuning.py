"""Choosing the winner of a tuning task from the outcomes of its candidates.

Tuning has no standard of its own. It describes the study to `choose_criterion`, as a report does, and scores
the candidates by the criterion that it gets. So it optimises the figure by which the solvers are ranked.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csbench.analysis.criterion import Criterion, SearchGoal, StudyFacts, choose_criterion
from csbench.analysis.losses import SolveArrays, SolverOutcome
from csbench.problems.grid_point import GridPoint
from csbench.running.planning.outcomes import OutcomeColumns, TrialOutcomes
from csbench.storage.manifest import CandidateRecord
from csbench.studies.layout import TuningTask
from csbench.studies.study import Study


@dataclass(frozen=True)
class TuningDecision:
    """The outcome of a tuning task.

    Attributes
    ----------
    criterion
        What the candidates were judged by.
    candidates
        How each candidate did.
    winner
        The index of the chosen candidate.
    edges
        The options whose chosen value lies at an end of its range.
    all_tied
        Whether the criterion found all candidates equally good.
    """

    criterion: Criterion
    candidates: Sequence[CandidateRecord]
    winner: int
    edges: tuple[str, ...]
    all_tied: bool


@dataclass(frozen=True)
class _FinishedTask:
    """A tuning task whose solves have all run.

    Attributes
    ----------
    task
        The task.
    positions
        For each setting or item that it covers, an array with a row for each candidate and a column for each
        problem. It says where the outcome of that solve is in `OutcomeColumns`.
    weights
        The weight of each problem, in the order of those columns.
    """

    task: TuningTask
    positions: Sequence[np.ndarray]
    weights: np.ndarray


class Tuner:
    """Decides the tuning tasks of one study."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def decide(
        self, tasks: Iterable[TuningTask], outcomes: TrialOutcomes
    ) -> dict[TuningTask, TuningDecision]:
        """Decide those of the tasks whose solves have all run, by one criterion for them all."""
        finished_tasks = []
        for task in tasks:
            positions = _positions_of_solves(task, self._study.cell_trials, outcomes)
            if positions is not None:
                finished_tasks.append(_FinishedTask(task, positions, self._weights(task, positions)))
        if not finished_tasks:
            return {}
        criterion = choose_criterion(self._facts(finished_tasks, outcomes.columns))
        return {finished.task: _decide(finished, criterion, outcomes.columns) for finished in finished_tasks}

    def _facts(self, finished_tasks: Sequence[_FinishedTask], columns: OutcomeColumns) -> StudyFacts:
        """Collect the facts that decide the criterion. The tuning solves stand in for the test's."""
        study = self._study
        measures: set[str] = set()
        is_image = []
        for finished in finished_tasks:
            for positions in finished.positions:
                measured = _metrics_with_values(columns, positions)
                if measured:
                    measures |= measured
                    is_image.append("psnr_db" in measured)
        metrics = {name: study.components["metric", name] for name in study.metrics}
        return StudyFacts(
            rules=[study.rule],
            rule_stated=study.rule_stated,
            stated_metric=study.settings.metric or "",
            measures=measures,
            declared_higher=[name for name, metric in metrics.items() if metric.better == "higher"],
            declared_rms=[name for name, metric in metrics.items() if metric.average == "rms"],
            search=SearchGoal(study.search.along, study.search.level) if study.search else None,
            noisy=self._is_noisy,
            has_images=any(is_image),
            only_images=all(is_image),
        )

    @cached_property
    def _is_noisy(self) -> bool:
        return any(_has_noise(point) for point in self._study.points)

    def _weights(self, task: TuningTask, positions: Sequence[np.ndarray]) -> np.ndarray:
        """Return the weight of each tuning problem. An item weighs 1, however many trials it has."""
        weights = []
        for cells, point_positions in zip(task.cells, positions, strict=True):
            problems = point_positions.shape[1]
            is_item = self._study.cells[cells[0]].point.item is not None
            weights.append(np.ones(problems) / (problems if is_item else 1))
        return np.concatenate(weights)


def _decide(finished: _FinishedTask, criterion: Criterion, columns: OutcomeColumns) -> TuningDecision:
    """Score each candidate on all of the task's problems, and choose the best."""
    candidates = finished.task.candidates
    records = []
    scores = []
    for candidate, positions in zip(candidates, np.concatenate(finished.positions, axis=1), strict=True):
        solves = _solve_arrays(columns, positions, finished.weights)
        outcome = solves.outcome(criterion.statistic)
        records.append(_candidate_record(candidate.options, solves, outcome))
        scores.append(criterion.score(outcome))
    # A tie goes to a candidate inside the range, so that an edge wins only by being better.
    winner = min(range(len(candidates)), key=lambda index: (scores[index], len(candidates[index].edges)))

    winner_answered = records[winner].failures < records[winner].solves
    return TuningDecision(
        criterion=criterion,
        candidates=records,
        winner=winner,
        edges=candidates[winner].edges if winner_answered else (),
        all_tied=len(set(scores)) == 1,
    )


def _positions_of_solves(
    task: TuningTask, cell_trials: Sequence[int], outcomes: TrialOutcomes
) -> list[np.ndarray] | None:
    """Return the `positions` of a `_FinishedTask`, or None if one of the task's solves is still to run.

    A problem that every candidate skipped is left out. To skip one that another candidate takes is to fail.
    """
    by_setting = []
    for cells in task.cells:
        by_candidate = []
        for cell in cells:
            cell_positions = outcomes.positions(cell, cell_trials[cell])
            if cell_positions is None:
                return None
            by_candidate.append(cell_positions)
        positions = np.array(by_candidate)
        skipped_by_all = np.isnan(outcomes.columns.success[positions]).all(axis=0)
        by_setting.append(positions[:, ~skipped_by_all])
    return by_setting


def _metrics_with_values(columns: OutcomeColumns, positions: np.ndarray) -> set[str]:
    return {name for name, values in columns.metrics.items() if not np.isnan(values[positions]).all()}


def _has_noise(point: GridPoint) -> bool:
    """Return whether a point has a noise model that its options do not switch off."""
    options = json.loads(point.noise.params)
    is_silent = options.get("std") == 0 or options.get("snr_db") == "inf"
    return point.noise.name != "none" and not is_silent


def _solve_arrays(columns: OutcomeColumns, positions: np.ndarray, weights: np.ndarray) -> SolveArrays:
    return SolveArrays(
        failed=~columns.answered[positions],
        success=columns.success[positions] == 1,
        measures={name: values[positions] for name, values in columns.metrics.items()},
        weights=weights,
    )


def _candidate_record(
    options: Mapping[str, object], solves: SolveArrays, outcome: SolverOutcome
) -> CandidateRecord:
    return CandidateRecord(
        options=dict(options),
        solves=len(solves.failed),
        failures=int(np.count_nonzero(solves.failed)),
        success_rate=outcome.success_rate,
        score=outcome.figure,
    )
