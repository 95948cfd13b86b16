"""How each variant of the criterion appears to readers: the columns of its ranking, and its sentences.

The tables ask `presentation_of` and do not tell the variants apart themselves. A new variant of the criterion
needs one class here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.analysis.averages import NMSE, SUCCESS_RATE
from csbench.analysis.criterion import Criterion, TransitionCriterion
from csbench.analysis.crossing_fit import OUTSIDE
from csbench.analysis.ranking import RankedSolver
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record, format_value
from csbench.reporting.columns import statistic_columns
from csbench.reporting.notes import rule_note
from csbench.reporting.table import Column
from csbench.reporting.words import axis_formatter, failure_note, format_open_interval, statistic_title

_MEAN_RANK = Column.of("mean_rank", "mean rank", "{:.2f}".format)
_BY_MEAN_RANK = "the mean over settings of the rank by "


@dataclass(frozen=True)
class RankingLayout:
    """What a ranking shows because of its criterion.

    Attributes
    ----------
    columns
        The columns by which it is ordered.
    notes
        The sentences that say so.
    size_key
        The entry of its records that says how much of the study a solver took part in.
    """

    columns: list[Column]
    notes: list[str]
    size_key: str = "settings"


@dataclass(frozen=True)
class SuccessPresentation:
    """Presents a criterion by which the success rate comes first, and the metric breaks ties."""

    rows: Rows
    criterion: Criterion

    def ranking_layout(self, ranking: Sequence[RankedSolver]) -> RankingLayout:
        columns = list(statistic_columns(self.rows, SUCCESS_RATE.name))
        order = "success rate"
        if self.criterion.metric:
            distinct_rates = {(solver.group, solver.summary.success_rate.value) for solver in ranking}
            if len(distinct_rates) < len(ranking) and pooled_settings(ranking):
                columns.append(_MEAN_RANK)
            columns.append(statistic_columns(self.rows, self.criterion.pooled_metric).value)
            order += f", then by {_metric_order(self.criterion, ranking)}"
        return RankingLayout(
            columns, [f"Ordered by {order}. {rule_note(self.rows)} {_pooling_note(ranking)}"]
        )

    def method_sentences(self) -> str:
        """Say for the paragraph of method how a solve was judged."""
        rule = self.rows.rule_text or "it met the rule"
        return f"A solve succeeded if {rule}. {failure_note(SUCCESS_RATE.name)}"


@dataclass(frozen=True)
class MetricPresentation:
    """Presents a criterion by which the metric alone decides."""

    rows: Rows
    criterion: Criterion

    def ranking_layout(self, ranking: Sequence[RankedSolver]) -> RankingLayout:
        columns = list(statistic_columns(self.rows, self.criterion.pooled_metric))
        note = f"Ordered by {_metric_order(self.criterion, ranking)}. {_pooling_note(ranking)}"
        if pooled_settings(ranking):
            columns.insert(0, _MEAN_RANK)
            if self.criterion.statistic == NMSE:
                note += " The hardest settings weigh most in the NMSE, so it need not follow the order."
        return RankingLayout(columns, [self.criterion.reason, note])

    def method_sentences(self) -> str:
        """Say for the paragraph of method how a solve was judged."""
        name = self.criterion.pooled_metric
        return f"Solvers were judged by the {statistic_title(name)}. {failure_note(name)}"


@dataclass(frozen=True)
class TransitionPresentation(SuccessPresentation):
    """Presents a criterion by which the transitions decide. Single solves are still judged by success."""

    criterion: TransitionCriterion

    def ranking_layout(self, ranking: Sequence[RankedSolver]) -> RankingLayout:
        along = self.criterion.search.along
        level = f"{self.criterion.search.level:.0%}"
        order = f"the {along} at which {level} of solves succeed"
        if any(len(solver.crossings or ()) > 1 for solver in ranking):
            columns = [_MEAN_RANK, Column("transition", f"mean {along} at {level}", self._transition_text)]
            order = _BY_MEAN_RANK + order
        else:
            columns = [
                Column("transition", f"{along} at {level}", self._transition_text),
                Column("transition_low", "95% interval", self._interval_text),
            ]
        notes = [
            f"Ordered by {order}. {rule_note(self.rows)}",
            "The search gave each solver its own points, so rates and times are not pooled.",
        ]
        return RankingLayout(columns, notes, size_key="curves")

    def method_sentences(self) -> str:
        """Say for the paragraph of method how the search ran, and how a solve was judged."""
        search = self.rows.search
        assert search is not None
        return (
            f"For each solver, a search along {search.along} placed trials near {search.level:.0%} success, "
            f"aiming at an interval no wider than {format_value(search.width)}. {super().method_sentences()}"
        )

    def _transition_text(self, record: Record) -> str:
        if record["transition"]:
            return axis_formatter(self.criterion.search.along)(record["transition"])
        if not record["curves"]:
            return ""
        return record["transition_side"] or OUTSIDE

    def _interval_text(self, record: Record) -> str:
        if record["transition_low"] is None:
            return ""
        form = axis_formatter(self.criterion.search.along)
        return format_open_interval(record["transition_low"], record["transition_high"], form)


def presentation_of(rows: Rows, criterion: Criterion) -> SuccessPresentation | MetricPresentation:
    """Return the object that presents a criterion."""
    if isinstance(criterion, TransitionCriterion):
        return TransitionPresentation(rows, criterion)
    if criterion.counts_success:
        return SuccessPresentation(rows, criterion)
    return MetricPresentation(rows, criterion)


def pooled_settings(ranking: Sequence[RankedSolver]) -> str:
    """Say how many settings a ranking pools, as in "up to 6 settings". It is empty if there is only one."""
    counts = {solver.summary.settings for solver in ranking if solver.summary.settings}
    most = max(counts, default=1)
    if most == 1:
        return ""
    return f"up to {most:,} settings" if len(counts) > 1 else f"{most:,} settings"


def _pooling_note(ranking: Sequence[RankedSolver]) -> str:
    settings = pooled_settings(ranking)
    return f"Figures pool {settings}; costs are medians." if settings else "Costs are medians."


def _metric_order(criterion: Criterion, ranking: Sequence[RankedSolver]) -> str:
    """Say how the metric orders the solvers, to follow the words "ordered by"."""
    title = statistic_title(criterion.pooled_metric)
    return _BY_MEAN_RANK + title if pooled_settings(ranking) else title
