"""Keeping a plan in step with a folder's two sets of rows: its results, and the tuning rows beside them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from csbench.running.planning.contests import metrics_of
from csbench.running.planning.outcomes import Outcomes
from csbench.running.planning.plan import Plan
from csbench.running.planning.resume import Ledger, Terms
from csbench.storage.folder import TUNING
from csbench.studies.study import Study


class Books:
    """`terms` says which stored rows are to be redone. That is settled once, before a run's first round."""

    def __init__(self, study: Study, folder: Path, previous: Mapping[str, Any], retry: bool) -> None:
        self.study, self.folder, self.plan = study, folder, Plan(study)
        self.terms: Terms | None = Terms.of(study, previous, retry)
        self.tunes = any(slot.contest for slot in study.layout.slots)

    def ledgers(self) -> dict[Path, Ledger]:
        """Take the plan as far as the stored rows go. Returns what it asks of each folder, tuning first."""
        study, plan, tuning = self.study, self.plan, self.folder / TUNING
        if study.layout.slots:
            tuned = self._outcomes(tuning, list(metrics_of(study))) if self.tunes else Outcomes(study, [])
            plan.advance(tuned, self._outcomes(self.folder, []) if study.search else Outcomes(study, []))
        asked = ({tuning: plan.tuning} if self.tunes else {}) | {self.folder: plan.results}
        return {folder: Ledger(study, trials, self.terms) for folder, trials in asked.items()}

    def _outcomes(self, folder: Path, metrics: list[str]) -> Outcomes:
        everything = Ledger(self.study, np.array(self.study.cell_trials), self.terms)
        return Outcomes(self.study, list(everything.outcomes(folder, metrics)))
