"""How each variant of the criterion appears to readers: the columns of its ranking, and its sentences.

The tables ask `presentation_of` and do not tell the variants apart themselves. A new variant of the criterion
needs one class here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from csbench.analysis.averages import NMSE, SUCCESS_RATE
from csbench.analysis.criterion import Criterion, TransitionCriterion
from csbench.analysis.ranking import ORACLE, RankedSolver
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record, format_value, unique
from csbench.reporting.columns import statistic_columns
from csbench.reporting.notes import rule_note
from csbench.reporting.table import Column
from csbench.reporting.words import (
    axis_formatter,
    counted,
    failure_note,
    format_open_interval,
    format_percent,
    formatter_for,
    joined,
    listed,
    statistic_title,
)
from csbench.studies.schema import BY_SUCCESS

#: A rule that no solver meets more often than this orders the solvers largely by luck.
_RARE_SUCCESS = 0.05


@dataclass(frozen=True)
class RankingLayout:
    """What a ranking shows because of its criterion.

    Attributes
    ----------
    columns
        The columns by which it is ordered.
    notes
        The sentences that say so.
    tie_note
        What the mark of a solver that cannot be told from the first one means. It follows the mark.
    """

    columns: list[Column]
    notes: list[str]
    tie_note: str = (
        "marks a solver that is not significantly worse than the first (paired sign test, Holm's correction)."
    )


@dataclass(frozen=True)
class SuccessPresentation:
    """Presents a criterion by which the success rate comes first, and the metric breaks ties."""

    rows: Rows
    criterion: Criterion

    def ranking_layout(self, ranking: Sequence[RankedSolver], decimals: int | None = None) -> RankingLayout:
        columns = list(statistic_columns(self.rows, SUCCESS_RATE.name))
        order = f"Ranked by success rate{_pooling_clause(ranking)}."
        if self.criterion.metric:
            columns.append(_figure_column(self.criterion, decimals))
            tie_breakers = statistic_title(self.criterion.pooled_metric)
            if any(solver.summary.failures and solver.summary.successes for solver in ranking):
                tie_breakers = f"the fewest failed solves, and then by {tie_breakers}"
            order += f" Equal rates are ordered by {tie_breakers}."
        return RankingLayout(columns, [joined(order, rule_note(self.rows)), self._rare_success_note(ranking)])

    def _rare_success_note(self, ranking: Sequence[RankedSolver]) -> str:
        rates = [solver.summary.success_rate.value or 0 for solver in ranking if solver.is_contender]
        if not self.criterion.metric or not 0 < max(rates, default=0) <= _RARE_SUCCESS:
            return ""
        return (
            f"No solver succeeds in more than {_RARE_SUCCESS:.0%} of the solves, so luck may decide this "
            f"order. To rank by the {statistic_title(self.criterion.pooled_metric)}, use --metric "
            f'{self.criterion.metric}, or metric = "{self.criterion.metric}" in the study.'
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

    def ranking_layout(self, ranking: Sequence[RankedSolver], decimals: int | None = None) -> RankingLayout:
        criterion = self.criterion
        competitors = [solver.summary for solver in ranking if solver.not_ranked != ORACLE]
        if criterion.orders_by_success and any(summary.successes for summary in competitors):
            layout = SuccessPresentation(self.rows, criterion).ranking_layout(ranking, decimals)
            return replace(layout, notes=[criterion.reason, *layout.notes])

        name = criterion.pooled_metric
        columns = [_figure_column(criterion, decimals), statistic_columns(self.rows, name, decimals).spread]
        order = f"{statistic_title(name)}{_pooling_clause(ranking)}"
        if criterion.statistic.is_lost_by_failure and any(summary.failures for summary in competitors):
            columns.insert(0, Column("failure_rate", "failed", _failure_rate_text))
            order = f"the share of failed solves, and then by {order}"
        note = f"Ranked by {order}."
        if pooled_settings(ranking) and criterion.statistic == NMSE:
            note += " The NMSE averages squared errors, so the hardest settings weigh most."
        return RankingLayout(columns, [criterion.reason, note])

    def method_sentences(self) -> str:
        """Say for the paragraph of method how a solve was judged."""
        name = self.criterion.pooled_metric
        return f"Solvers were judged by the {statistic_title(name)}. {failure_note(name)}"


@dataclass(frozen=True)
class TransitionPresentation(SuccessPresentation):
    """Presents a criterion by which the transitions decide. Single solves are still judged by success."""

    criterion: TransitionCriterion

    def ranking_layout(self, ranking: Sequence[RankedSolver], decimals: int | None = None) -> RankingLayout:
        along = self.criterion.search.along
        level = f"{self.criterion.search.level:.0%}"
        order = f"Ranked by the {along} at which {level} of solves succeed"
        curves = max((len(solver.crossings or ()) for solver in ranking), default=0)
        if curves > 1:
            columns = [Column("transition", f"mean {along} at {level}", self._transition_text)]
            order += f", averaged over {curves} curves"
        else:
            columns = [
                Column("transition", f"{along} at {level}", self._transition_text),
                Column("transition_low", "95% interval", self._interval_text),
            ]
        notes = [
            f"{order}. {rule_note(self.rows)}",
            "The search gave each solver its own points, so rates and times are not pooled.",
        ]
        if curves > 1 and any(crossing.side for solver in ranking for crossing in solver.crossings or ()):
            notes.append('"About" marks a mean in which a transition outside the grid counts as its edge.')
        return RankingLayout(columns, notes, "marks a solver whose 95% interval overlaps that of the first.")

    def method_sentences(self) -> str:
        """Say for the paragraph of method how the search ran, and how a solve was judged."""
        search = self.rows.search
        assert search is not None
        return (
            f"For each solver, a search along {search.along} placed trials near {search.level:.0%} success, "
            f"aiming at an interval no wider than {format_value(search.width)}. {super().method_sentences()}"
        )

    def _transition_text(self, record: Record) -> str:
        if record["figure"] is None:
            return ""
        text = axis_formatter(self.criterion.search.along)(record["figure"])
        if record["transition"] is not None:
            return text
        return record["transition_side"] or f"about {text}"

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


def unused_metric_note(rows: Rows, criterion: Criterion) -> str:
    """Say why the solvers are not ranked by the metric that their study names, or return "" if they are."""
    named = unique(manifest.metric for manifest in rows.manifests if manifest.metric)
    if not named or criterion.is_stated or rows.rule is not None:
        return ""
    if len(named) > 1:
        return f"The folders name different criteria ({listed(named)}); choose one with --metric."
    if named == [BY_SUCCESS]:
        return ""
    if not criterion.can_pool:
        return f"A search is ranked by its transitions, so the study's metric ({named[0]}) does not decide."
    return f"The study names the metric {named[0]}, but no solve here has a value of it."


def pooled_settings(ranking: Sequence[RankedSolver]) -> str:
    """Say how many settings a ranking pools, as in "up to 6 settings". It is empty if there is only one."""
    counts = {solver.summary.settings for solver in ranking if solver.summary.settings}
    most = max(counts, default=1)
    if most == 1:
        return ""
    return f"up to {most:,} settings" if len(counts) > 1 else f"{most:,} settings"


def _pooling_clause(ranking: Sequence[RankedSolver]) -> str:
    """Say over what the ranked solvers' figures are averaged, as in ", averaged over 6 settings"."""
    ranked = [solver for solver in ranking if solver.is_contender] or ranking
    items = max((cell.items for solver in ranked for cell in solver.summary.cells), default=0)
    parts = [counted(items, "item")] if items > 1 else []
    if pooled_settings(ranked):
        parts.append(pooled_settings(ranked))
    return f", averaged over {listed(parts)}" if parts else ""


def _figure_column(criterion: Criterion, decimals: int | None) -> Column:
    """Make the column of the criterion's metric. Unlike the exported average, it survives a failed solve."""
    name = criterion.pooled_metric
    form = formatter_for(name, decimals)

    def text(record: Record) -> str:
        if record["figure"] is not None:
            return form(record["figure"])
        return "failed" if record["failures"] else ""

    return Column(name, statistic_title(name), text)


def _failure_rate_text(record: Record) -> str:
    return format_percent(record["failures"] / record["trials"]) if record["trials"] else ""
