"""Working out, from the rows in a results folder, where a run of a study has to continue."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csbench.analysis.criterion import possible_metrics
from csbench.errors import InputError
from csbench.running.planning.answer_budget import AnswerBudget
from csbench.running.planning.completed import CompletedSolves
from csbench.running.planning.outcomes import TrialOutcomes
from csbench.running.planning.plan import Plan
from csbench.running.planning.validity import RetryPolicy, RowValidity
from csbench.storage.folder import TUNING
from csbench.storage.manifest import Manifest
from csbench.storage.parts import is_sound, read_part
from csbench.storage.schema import SCHEMA
from csbench.storage.scores import ScoringHistory
from csbench.storage.store import Store
from csbench.studies.study import Study


class ResumeState:
    """Keeps a study's plan in step with the two sets of rows in its folder: results and tuning rows.

    Attributes
    ----------
    plan
        What the study is known to need so far.
    tuning_folder
        The subfolder that holds the tuning rows.
    answer_budget
        Whether the run stores its answers.
    scorings
        The sets of metrics by which the stored rows were scored.
    validity
        For each folder of rows, with the tuning folder first, the judge of its rows.
    """

    def __init__(self, study: Study, folder: Path, previous: Manifest, retry: bool) -> None:
        self._study = study
        self._folder = folder
        self.plan = Plan(study)
        self.tuning_folder = folder / TUNING
        self.answer_budget = AnswerBudget.of(study)
        self.scorings = ScoringHistory(folder, study)

        retry_policy = RetryPolicy.for_run(study, previous.limits, retry)
        keeps_answers = self.answer_budget.keeps_answers
        row_folders = [self.tuning_folder, folder] if study.is_tuned else [folder]
        self.validity = {
            rows: RowValidity(study, rows, retry_policy, self.scorings, keeps_answers) for rows in row_folders
        }

    def advance(self) -> dict[Path, CompletedSolves]:
        """Take the plan as far as the stored rows allow. Nothing changes on disk.

        Returns the solves that the plan then wants in each folder of rows, with the tuning folder first.
        """
        study = self._study
        if study.has_rounds:
            no_outcomes = TrialOutcomes([], len(study.cells))
            tuning_outcomes = no_outcomes
            test_outcomes = no_outcomes
            if study.is_tuned:
                metrics = possible_metrics(study.rule, study.settings.metric)
                tuning_outcomes = self._read_outcomes(self.tuning_folder, metrics)
            if study.search:
                test_outcomes = self._read_outcomes(self._folder, metrics=())
            self.plan.advance(tuning_outcomes, test_outcomes)

        trials = {self.tuning_folder: self.plan.tuning_trials, self._folder: self.plan.test_trials}
        return {
            folder: CompletedSolves(study, trials[folder], validity)
            for folder, validity in self.validity.items()
        }

    def all_solves(self, folder: Path) -> CompletedSolves:
        """Return the solves that the study could want in a folder of rows, whether or not it does yet."""
        return CompletedSolves(self._study, np.array(self._study.cell_trials), self.validity[folder])

    def assume_scored(self) -> int:
        """For an estimate, treat the rows that only need scoring as valid. Return how many there are."""
        if not self.scorings.has_others:
            return 0
        count = 0
        for folder, validity in self.validity.items():
            count += self._count_missing(folder)
            validity.assumes_scored = True
            count -= self._count_missing(folder)
        return count

    def stop_retrying(self) -> None:
        """Accept all stored failures from here on, or a solve that fails again would be redone forever."""
        for validity in self.validity.values():
            validity.trusts_folder = True

    def _count_missing(self, folder: Path) -> int:
        solves = self.all_solves(folder)
        return solves.total - sum(len(outcomes.numbers) for outcomes in solves.read_outcomes(folder))

    def _read_outcomes(self, folder: Path, metrics: Sequence[str]) -> TrialOutcomes:
        """Read the outcomes of all valid rows that the study could want."""
        outcomes = self.all_solves(folder).read_outcomes(folder, metrics)
        return TrialOutcomes(list(outcomes), len(self._study.cells))


def refuse_another_study(study: Study, previous: Manifest, store: Store) -> None:
    """Refuse a folder whose rows belong to a study with another name and no point in common with this."""
    if previous.name in ("", study.name):
        return
    parts = [part for part in store.parts() if is_sound(part, SCHEMA)]
    if not parts:
        return
    point_ids = pa.array([point.id for point in study.points])
    id_length = len(study.points[0].id)
    for part in parts:
        problem_ids = read_part(part, ["problem_id"])["problem_id"]
        # A problem's id begins with the id of its point.
        stored_point_ids = pc.utf8_slice_codeunits(problem_ids, 0, id_length)
        if pc.any(pc.is_in(stored_point_ids, point_ids)).as_py():
            return
    raise InputError(
        f"{store.folder} holds the results of another study, {previous.name!r}; give another folder"
    )
