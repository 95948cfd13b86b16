"""Choosing the winner of a tuning task from the outcomes of its candidates.

Tuning has no standard of its own. It describes the study to `choose_criterion`, as a report does, and scores
the candidates by the criterion that it gets. So it optimises the figure by which the solvers are ranked.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csbench.analysis.averages import Statistic
from csbench.analysis.criterion import Criterion, ObservedRate, SearchGoal, StudyFacts, choose_criterion
from csbench.analysis.losses import SolveArrays
from csbench.problems.grid_point import GridPoint
from csbench.running.planning.outcomes import OutcomeColumns, TrialOutcomes
from csbench.storage.manifest import CandidateRecord
from csbench.studies.choices import SolverEntry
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
        For each setting that it covers, an array with a row for each candidate and a column for each problem.
        It says where the outcome of that solve is in `OutcomeColumns`.
    """

    task: TuningTask
    positions: Sequence[np.ndarray]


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
                finished_tasks.append(_FinishedTask(task, positions))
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
            success_rates=lambda: self._success_rates(finished_tasks, columns),
        )

    @cached_property
    def _is_noisy(self) -> bool:
        return any(_has_noise(point) for point in self._study.points)

    def _success_rates(
        self, finished_tasks: Sequence[_FinishedTask], columns: OutcomeColumns
    ) -> list[ObservedRate]:
        """Return the success rate of each candidate at each setting."""
        rates = []
        for finished in finished_tasks:
            task = finished.task
            is_oracle = self._is_oracle(task.candidates[0].solver)
            for cells, positions in zip(task.cells, finished.positions, strict=True):
                if positions.size:
                    setting = self._study.cells[cells[0]].point.id
                    candidate_rates = np.mean(columns.success[positions] == 1, axis=1)
                    rates += [ObservedRate(setting, rate, is_oracle) for rate in candidate_rates.tolist()]
        return rates

    def _is_oracle(self, solver: SolverEntry) -> bool:
        """Return whether a solver is given the true support."""
        component = self._study.components["solver", solver.choice.name].adapted(solver.choice.options)
        return "support" in component.inputs and "support" not in (*solver.withhold, *solver.hints)


def _decide(finished: _FinishedTask, criterion: Criterion, columns: OutcomeColumns) -> TuningDecision:
    """Score each candidate on all of the task's problems, and choose the best."""
    candidates = finished.task.candidates
    all_positions = np.concatenate(finished.positions, axis=1)
    solves = [_solve_arrays(columns, positions) for positions in all_positions]
    scores = [criterion.score(candidate_solves, rivals=solves) for candidate_solves in solves]
    # A tie goes to a candidate inside the range, so that an edge wins only by being better.
    winner = min(range(len(candidates)), key=lambda index: (scores[index], len(candidates[index].edges)))

    records = []
    for candidate, candidate_solves in zip(candidates, solves, strict=True):
        records.append(_candidate_record(candidate.options, candidate_solves, criterion.statistic))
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


def _solve_arrays(columns: OutcomeColumns, positions: np.ndarray) -> SolveArrays:
    return SolveArrays(
        failed=~columns.answered[positions],
        success=columns.success[positions] == 1,
        measures={name: values[positions] for name, values in columns.metrics.items()},
    )


def _candidate_record(
    options: Mapping[str, object], solves: SolveArrays, statistic: Statistic
) -> CandidateRecord:
    count = len(solves.failed)
    return CandidateRecord(
        options=dict(options),
        solves=count,
        failures=int(np.count_nonzero(solves.failed)),
        success_rate=float(solves.success.mean()) if count else 0.0,
        score=_value_of(statistic, solves),
    )


def _value_of(statistic: Statistic, solves: SolveArrays) -> float | None:
    """Return a statistic of the solves as a report would show it, or None if it has no finite value."""
    average = statistic.average
    assert average is not None, "a criterion's statistic is never a median"
    terms = average.numpy_term(solves.answered(statistic.measure))
    failures = np.count_nonzero(solves.failed)
    if failures:
        if average.failure_term is None:
            return None
        terms = np.append(terms, np.full(failures, average.failure_term))
    if not terms.size:
        return None
    value = average.finish(float(terms.mean()))
    return value if math.isfinite(value) else None
