"""The plan of a study: how many trials of each cell are wanted, as far as the finished solves decide that."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from csbench.running.planning.outcomes import TrialOutcomes
from csbench.running.planning.search import SearchState, TransitionSearch
from csbench.running.planning.tuning import Tuner, TuningDecision
from csbench.studies.layout import SolverCells, TuningTask
from csbench.studies.schema import SearchSettings
from csbench.studies.study import Study


class SearchProgress:
    """How far the search for one solver's transition along one line of settings has come.

    Attributes
    ----------
    line
        The settings that the search may visit, in ascending order of the size that it moves.
    search
        The method that chooses among them.
    trials
        The number of trials that have been asked for at each setting so far.
    state
        Whether the search goes on, or how it ended.
    """

    def __init__(self, line: Sequence[SolverCells], settings: SearchSettings) -> None:
        solvers = [solver_cells.solver_at_setting for solver_cells in line]
        self.line = line
        self.search = TransitionSearch(
            sizes=np.array([getattr(solver.point, settings.size) for solver in solvers], float),
            max_trials=np.array([solver.trials for solver in solvers]),
            level=settings.level,
            width=settings.width * settings.unit(solvers[0].point),
            rising=settings.size == "m",
        )
        self.trials = self.search.first_round()
        self.state = SearchState.SEARCHING

    @property
    def has_ended(self) -> bool:
        return self.state is not SearchState.SEARCHING


class _Forecast(NamedTuple):
    """What is expected to be run at one setting by the end of the study.

    Attributes
    ----------
    solver_cells
        The solver and the setting.
    trials
        The expected number of test trials.
    chance_of_visit
        The chance that a search comes to this setting for the first time, and has to tune there.
    """

    solver_cells: SolverCells
    trials: float
    chance_of_visit: float


class Plan:
    """The trials that a study is known to need.

    A plan depends only on the study and on the outcomes of the solves that it has asked for. So a new plan
    that is shown a folder's rows comes to the same state as the plan that made them, and need not be stored.

    Attributes
    ----------
    tuning_trials, test_trials
        The number of trials that are wanted of each cell, for tuning and for the results.
    searches
        The progress of each search.
    decisions
        The outcome of each tuning task that has been decided.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self._tuner = Tuner(study)
        self.tuning_trials = np.zeros(len(study.cells), int)
        self.test_trials = (
            np.zeros(len(study.cells), int) if study.has_rounds else np.array(study.cell_trials)
        )
        self.searches: list[SearchProgress] = []
        if study.search:
            self.searches = [SearchProgress(line, study.search) for line in study.layout.search_lines]
        self.decisions: dict[TuningTask, TuningDecision] = {}

    @property
    def total(self) -> int:
        """The number of result rows that are known to be needed."""
        if self.searches:
            return sum(int(progress.trials.sum()) for progress in self.searches)
        return self.study.total

    def advance(self, tuning_outcomes: TrialOutcomes, test_outcomes: TrialOutcomes) -> None:
        """Go through every round whose solves have all run, and ask for the solves of the next one."""
        if not self.searches:
            self._advance_grid(tuning_outcomes)
        for progress in self.searches:
            self._advance_search(progress, tuning_outcomes, test_outcomes)

    def expected_later_solves(self) -> np.ndarray:
        """Guess how many solves later rounds will add to each cell, for an estimate of the running time."""
        later = np.zeros(len(self.study.cells))
        for solver_cells, trials, chance_of_visit in self._forecasts():
            cells = solver_cells.cells
            # The winner is not known in advance, so the trials are shared among all candidates.
            later[cells] += (trials - self.test_trials[cells].sum()) / len(cells)
            task = solver_cells.tuning_task
            if task and not self._has_begun(task):
                later[task.cells[0]] += chance_of_visit * self.study.settings.tuning.trials
        return later

    def _advance_grid(self, tuning_outcomes: TrialOutcomes) -> None:
        """Ask for all tuning of a study without a search, and for each test whose options are known."""
        layout = self.study.layout
        if len(self.decisions) < len(layout.tuning_tasks):
            # The criterion depends on which metrics the tasks have. Until all have finished, the decisions
            # are provisional. They serve to keep the stored results that are most likely still wanted.
            self.decisions = self._tuner.decide(layout.tuning_tasks, tuning_outcomes)
            self.test_trials[:] = 0
        for solver_cells in layout.solver_cells:
            self._ask_for(solver_cells, solver_cells.solver_at_setting.trials)

    def _advance_search(
        self, progress: SearchProgress, tuning_outcomes: TrialOutcomes, test_outcomes: TrialOutcomes
    ) -> None:
        """Take one search through its rounds, until it ends or needs a solve that has not run."""
        while not progress.has_ended:
            visited = np.flatnonzero(progress.trials).tolist()
            successes = []
            for index in visited:
                solver_cells = progress.line[index]
                trials = progress.trials[index]
                task = solver_cells.tuning_task
                if task and task not in self.decisions:
                    self.decisions |= self._tuner.decide([task], tuning_outcomes)
                cell = self._ask_for(solver_cells, trials)
                cell_successes = None if cell is None else test_outcomes.successes(cell, trials)
                if cell_successes is not None:
                    successes.append(cell_successes)
            if len(successes) < len(visited):
                return
            progress.state, progress.trials = progress.search.next_round(progress.trials, successes)

    def _ask_for(self, solver_cells: SolverCells, trials: int) -> int | None:
        """Ask for a solver's test trials at one setting, and for the tuning that they need.

        Returns the cell in which the test runs, or None while tuning has not yet chosen one.
        """
        task = solver_cells.tuning_task
        winner = 0
        if task:
            if not self._has_begun(task):
                for cells in task.cells:
                    self.tuning_trials[cells] = self.study.cell_trials[cells[0]]
            if task not in self.decisions:
                return None
            winner = self.decisions[task].winner
        cell = solver_cells.cells[winner]
        self.test_trials[cell] = trials
        return cell

    def _has_begun(self, task: TuningTask) -> bool:
        """Return whether a task's solves have been asked for. That happens for all of them at once."""
        first_cell = task.cells[0][0]
        return bool(self.tuning_trials[first_cell])

    def _forecasts(self) -> Iterator[_Forecast]:
        """Yield a forecast for each setting at which more may be run."""
        if not self.searches:
            for solver_cells in self.study.layout.solver_cells:
                yield _Forecast(solver_cells, solver_cells.solver_at_setting.trials, chance_of_visit=0.0)
        for progress in self.searches:
            if progress.has_ended:
                continue
            # Where the transition lies is not known, so the remaining work is spread over the whole line.
            remaining = progress.search.remaining_work(progress.trials)
            share = 1 / len(progress.line)
            for solver_cells, trials in zip(progress.line, progress.trials, strict=True):
                yield _Forecast(solver_cells, trials + share * remaining.solves, share * remaining.new_sizes)
