"""The warnings that users get when tuning or a search has not given a result that they can rely on."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from csbench.running.planning.search import SearchState
from csbench.running.planning.tuning import TuningDecision
from csbench.storage.folder import TUNING
from csbench.storage.manifest import RunNote, SearchCurveRecord
from csbench.studies.layout import TuningTask
from csbench.studies.schema import SearchSettings

#: What to say for each state in which a search ends without a transition.
_SEARCH_WARNINGS: dict[str, str] = {
    SearchState.NO_CROSSING: "its success rate does not cross {level:.0%} within the range of {along}",
    SearchState.NOT_MONOTONE: "its success rate is not monotone along {along}, so it has no one transition",
    SearchState.TOO_WIDE: (
        "its interval stays wider than {width:g}; allow more trials, or finer steps of {along}"
    ),
    SearchState.SKIPPED: "it skips these problems, so it has no transition",
}

#: A note names at most this many settings, and counts the rest.
_MAX_NAMED_SETTINGS = 3


class _TuningProblem(NamedTuple):
    """What went wrong in a tuning task, and what follows from it."""

    fact: str
    consequence: str


def tuning_notes(decisions: Mapping[TuningTask, TuningDecision]) -> list[RunNote]:
    """Return a note for each solver and each way in which its tuning fell short."""
    tasks_per_label: Counter[str] = Counter()
    occurrences: Counter[tuple[str, _TuningProblem]] = Counter()
    for task, decision in decisions.items():
        label = task.candidates[0].solver.label
        tasks_per_label[label] += 1
        for problem in _tuning_problems(decision):
            occurrences[label, problem] += 1

    notes = []
    for (label, problem), count in occurrences.items():
        how_often = f" in {count} of {tasks_per_label[label]} settings" if tasks_per_label[label] > 1 else ""
        notes.append(RunNote(label, f"{label}: {problem.fact}{how_often}; {problem.consequence}."))
    return notes


def _tuning_problems(decision: TuningDecision) -> list[_TuningProblem]:
    """List what is doubtful about one decision. A serious problem hides the lesser ones."""
    candidates = decision.candidates
    winner = candidates[decision.winner]
    if not winner.solves:
        consequence = f"the choice is arbitrary, and the rows in {TUNING} say why"
        return [_TuningProblem("every tuning problem was skipped", consequence)]
    if all(candidate.failures for candidate in candidates):
        return [_TuningProblem("every candidate failed in tuning", "the one that did best was used")]
    if winner.failures:
        fact = "the best candidate failed on some tuning problems"
        return [_TuningProblem(fact, "it may also fail on some test problems")]
    if winner.score is None:
        fact = f"tuning found no value of {decision.criterion.statistic.measure}"
        return [_TuningProblem(fact, "the choice is arbitrary")]
    if len(candidates) == 1:
        return [_TuningProblem("tuning had only one candidate", "nothing was chosen")]
    if decision.all_tied:
        return [_TuningProblem("all candidates scored the same", "other values may do better")]
    problems = []
    for option in decision.edges:
        fact = f"the best {option}, {winner.options[option]:.3g}, lies at the edge of its range"
        problems.append(_TuningProblem(fact, "a wider range may do better"))
    return problems


def search_notes(curves: Sequence[SearchCurveRecord], settings: SearchSettings) -> list[RunNote]:
    """Return a note for each solver and each way in which its searches ended without a transition."""
    curves_by_ending = defaultdict(list)
    for curve in curves:
        if curve.state in _SEARCH_WARNINGS:
            curves_by_ending[curve.label, curve.state].append(curve)

    varying_columns = _varying_columns(curves)
    notes = []
    for (label, state), affected in curves_by_ending.items():
        warning = _SEARCH_WARNINGS[state].format(
            along=settings.along, width=settings.width, level=settings.level
        )
        notes.append(RunNote(label, f"{label}{_where(affected, varying_columns)}: {warning}."))
    return notes


def _varying_columns(curves: Sequence[SearchCurveRecord]) -> list[str]:
    """Return the columns in which the curves' settings differ."""
    varying = []
    for column in curves[0].setting:
        values = {curve.setting.get(column) for curve in curves}
        if len(values) > 1:
            varying.append(column)
    return varying


def _where(curves: Sequence[SearchCurveRecord], columns: Sequence[str]) -> str:
    """Name the settings of some curves, as in " at m = 20; m = 40", by the columns that tell them apart."""
    named = []
    for curve in curves[:_MAX_NAMED_SETTINGS]:
        values = [f"{column.removesuffix('_params')} = {curve.setting.get(column)}" for column in columns]
        named.append(", ".join(values))
    text = f" at {'; '.join(named)}" if columns else ""
    if len(curves) > len(named):
        text += f" and {len(curves) - len(named)} more"
    return text
