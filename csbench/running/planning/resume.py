"""Working out, from the rows in a results folder, where a run of a study has to continue."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csbench.analysis.criterion import possible_metrics
from csbench.errors import InputError
from csbench.running.planning.completed import CompletedSolves, RetryPolicy
from csbench.running.planning.outcomes import TrialOutcomes
from csbench.running.planning.plan import Plan
from csbench.storage.folder import TUNING
from csbench.storage.manifest import Manifest
from csbench.storage.parts import is_sound, read_part
from csbench.storage.schema import SCHEMA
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
    """

    def __init__(self, study: Study, folder: Path, previous: Manifest, retry: bool) -> None:
        self._study = study
        self._folder = folder
        self._retry_policy: RetryPolicy | None = RetryPolicy.for_run(study, previous.limits, retry)
        self.plan = Plan(study)
        self.tuning_folder = folder / TUNING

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

        wanted = {}
        if study.is_tuned:
            wanted[self.tuning_folder] = CompletedSolves(study, self.plan.tuning_trials, self._retry_policy)
        wanted[self._folder] = CompletedSolves(study, self.plan.test_trials, self._retry_policy)
        return wanted

    def stop_retrying(self) -> None:
        """Accept all stored failures from here on, or a solve that fails again would be redone forever."""
        self._retry_policy = None

    def _read_outcomes(self, folder: Path, metrics: Sequence[str]) -> TrialOutcomes:
        """Read the outcomes of all valid rows that the study could want, whether or not it does yet."""
        study = self._study
        all_solves = CompletedSolves(study, np.array(study.cell_trials), self._retry_policy)
        return TrialOutcomes(list(all_solves.read_outcomes(folder, metrics)), len(study.cells))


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
