"""The parts of a manifest that record a study's tuning and its searches for transitions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from csbench.storage.manifest.json_records import JsonRecord


@dataclass(frozen=True)
class RunNote:
    """A sentence that warns the reader about the tuning or a search.

    Attributes
    ----------
    label
        The solver that it is about, or empty if it is about no single solver.
    text
        The whole sentence. If there is a label, the sentence begins with it.
    """

    label: str
    text: str


@dataclass(frozen=True, kw_only=True)
class CandidateRecord(JsonRecord):
    """How one set of options did on the tuning problems.

    Attributes
    ----------
    options
        The values of the tuned options.
    solves, failures
        The number of tuning problems, and the number of those for which it gave no answer.
    success_rate
        The share of the problems on which it met the success rule.
    score
        Its value of the figure that `TuningRecord.figure` names, or None if it has no finite one.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    solves: int = 0
    failures: int = 0
    success_rate: float = 0.0
    score: float | None = None


@dataclass(frozen=True, kw_only=True)
class TuningTaskRecord(JsonRecord):
    """One finished choice of options: for one solver, at one setting or for the whole study.

    Attributes
    ----------
    label, solver
        The solver's label in the study, and the name of its plugin.
    setting
        The columns that define the problems, as rows store them: seed, n, m, k, signal, signal_params and
        so on. None if the choice holds for the whole study.
    metric, better, by_success
        How the candidates were judged. See `TuningRecord`.
    candidates
        All sets of options that were tried.
    winner
        The index of the chosen candidate.
    edges
        The options whose chosen value lies at an end of its range.
    """

    label: str = ""
    solver: str = ""
    setting: Mapping[str, Any] | None = None
    metric: str = ""
    better: str = ""
    by_success: bool = False
    candidates: Sequence[CandidateRecord] = ()
    winner: int = 0
    edges: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class TuningRecord(JsonRecord):
    """How a study's solvers were tuned, and with what outcome.

    Attributes
    ----------
    trials, budget, per
        The study's `[tuning]` table.
    metric, better
        The metric that judged the candidates, and whether "higher" or "lower" values are better.
    by_success
        Whether the success rate came first, so that the metric only broke ties.
        This and the two above are None until the first task has finished.
    notes, note_labels
        Warnings, and the label that each is about. Read them through `Manifest.tuning_notes`.
    tasks
        The finished tasks.
    stored_figure
        Empty in the folders of earlier releases. Read `figure` instead.
    shares
        What the tuning problems have in common with the test's: any of "matrix", "signal" and "maybe_signal".
        None in the folders of earlier releases, which did not record it.
    items
        The number of items in the tuning split of a data set, or 0 without a data set.
    """

    JSON_KEYS: ClassVar[Mapping[str, str]] = {"tasks": "contests", "stored_figure": "figure"}
    OMITTED_IF_DEFAULT = ("note_labels", "stored_figure", "shares", "items")

    trials: int = 0
    budget: int = 0
    per: str = "setting"
    metric: str | None = None
    better: str | None = None
    by_success: bool | None = None
    stored_figure: str = ""
    shares: tuple[str, ...] | None = None
    items: int = 0
    notes: tuple[str, ...] = ()
    note_labels: tuple[str, ...] = ()
    tasks: Sequence[TuningTaskRecord] = ()

    @property
    def figure(self) -> str:
        """The name of the figure in each candidate's `score`, such as "nmse_db" or "psnr_db_mean"."""
        return self.stored_figure or f"{self.metric}_mean"

    @property
    def failures_first(self) -> bool:
        """Whether the fewest failures came before all else, as they did in earlier releases.

        Otherwise a failure counted in the success rate and the score just as it does in a ranking.
        """
        return not self.stored_figure


@dataclass(frozen=True, kw_only=True)
class SearchCurveRecord(JsonRecord):
    """The search for one solver's transition along one line of settings.

    Attributes
    ----------
    label
        The solver's label.
    setting
        The columns that stay fixed along the line, as rows store them.
    solves
        The number of solves that the search has asked for.
    state
        "searching", "found", or the reason why it ended without a transition.
    """

    label: str = ""
    setting: Mapping[str, Any] = field(default_factory=dict)
    solves: int = 0
    state: str = ""


@dataclass(frozen=True, kw_only=True)
class SearchRecord(JsonRecord):
    """How a study searched for transitions, and with what outcome.

    Attributes
    ----------
    rho
        In a search along m or delta, the values of k/m that the study holds fixed.
    along, width, level
        The study's `[search]` table.
    notes, note_labels
        Warnings, and the label that each is about. Read them through `Manifest.search_notes`.
    curves
        One record for each solver and line of settings.
    """

    OMITTED_IF_DEFAULT = ("rho", "note_labels")

    rho: tuple[float, ...] = ()
    along: str = "k"
    width: float = 0.0
    level: float = 0.5
    notes: tuple[str, ...] = ()
    note_labels: tuple[str, ...] = ()
    curves: Sequence[SearchCurveRecord] = ()
