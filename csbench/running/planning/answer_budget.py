"""Deciding whether a run stores its answers, if the study does not say."""

from dataclasses import dataclass

import numpy as np

from csbench.running.planning.outcomes import TrialOutcomes
from csbench.running.planning.plan import Plan
from csbench.scoring.packed import BYTES_PER_REAL
from csbench.studies.study import Study

#: By default, answers are stored if they are expected to take less than this.
MAX_DEFAULT_BYTES = 10**9


@dataclass(frozen=True)
class AnswerBudget:
    """Whether a run stores its answers, and what to tell the user if they are dropped only for their size."""

    keeps_answers: bool
    explanation: str | None = None

    @classmethod
    def of(cls, study: Study) -> "AnswerBudget":
        """Decide from the study alone, so that a run that resumes decides the same."""
        if study.settings.answers is not None:
            return cls(study.settings.answers)
        expected_bytes = _expected_bytes(study)
        if expected_bytes < MAX_DEFAULT_BYTES:
            return cls(True)
        gigabytes = expected_bytes / 1e9
        explanation = (
            f"the solvers' answers are not stored, because they would take about {gigabytes:,.1f} GB. "
            "To look at them later, or to add a metric without solving again, set answers = true"
        )
        return cls(False, explanation)


def _expected_bytes(study: Study) -> float:
    """Count one real number for each unknown of each solve that the study is expected to run."""
    plan = Plan(study)
    no_outcomes = TrialOutcomes([], len(study.cells))
    plan.advance(no_outcomes, no_outcomes)
    solves = plan.tuning_trials + plan.test_trials + plan.expected_later_solves()
    unknowns = np.array([point.n for point, _ in study.cells])
    return BYTES_PER_REAL * float(solves @ unknowns)
