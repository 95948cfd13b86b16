"""Where each solver stands by a criterion, before the solvers are put in order and given ranks.

A solver's standing depends on its own solves only. There are two sorts: by averages over all settings, and,
after a search, by the places of its transitions.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from csbench.analysis.averages import Statistic
from csbench.analysis.cells import RATIOS
from csbench.analysis.criterion import Criterion, Score
from csbench.analysis.crossing_fit import Crossing, Side
from csbench.analysis.inference import StatisticValue
from csbench.analysis.losses import SolverOutcome, rounded
from csbench.analysis.measures import COSTS
from csbench.analysis.rows import Rows
from csbench.analysis.settings import setting_columns
from csbench.analysis.summary import Summary
from csbench.analysis.transitions import find_transitions, success_rises_along
from csbench.analysis.values import Record, group_by

#: The loss at a setting of a solver whose answers all tie with any other exact ones.
_EXACT = (0.0, -math.inf, 0.0)


@dataclass(frozen=True)
class Standing:
    """How one solver did by a criterion.

    Attributes
    ----------
    summary
        Its statistics, pooled over its settings.
    score
        What it is ordered by.
    figure
        Its value of the criterion's metric, as `SolverOutcome.figure`, or its mean transition.
    setting_losses
        What it would be ordered by at each single setting, or on each curve of a search.
    tie_key
        Solvers with the same key differ only in answers that meet the success rule in a noiseless setting.
        That reflects their stopping tolerances, so they share a rank. It is None without such answers.
    is_settled
        Whether all its answers are of that sort.
    crossings
        After a search, where each of its curves crosses the level, by the curve. Otherwise None.
    """

    summary: Summary
    score: Score
    figure: float | None
    setting_losses: Mapping[Hashable, tuple[float, ...]]
    tie_key: Hashable = None
    is_settled: bool = False
    crossings: Mapping[Hashable, Crossing] | None = None

    @property
    def label(self) -> str:
        return self.summary.label

    @property
    def is_oracle(self) -> bool:
        return any(cell.is_oracle for cell in self.summary.cells)

    def ties_with(self, other: "Standing") -> bool:
        return self.score == other.score or (self.tie_key is not None and self.tie_key == other.tie_key)


@dataclass(frozen=True)
class _Totals:
    """Weighted sums over some solves of one solver.

    Attributes
    ----------
    solves, failed, settled
        The weight of all solves, of the failed ones, and of those that meet the rule in a noiseless setting.
    valued, terms
        The weight of the answers that have a value of the metric, and the sum of the average's terms.
    unsettled_terms
        The same sum without the settled answers.
    largest_error
        The largest relative error of an answer, or None if it is not known.
    """

    solves: float
    failed: float
    settled: float
    valued: float
    terms: float
    unsettled_terms: float
    largest_error: float | None

    @classmethod
    def of(cls, records: Sequence[Record]) -> "_Totals":
        """Add up rows of the answer to `_totals_by_setting`."""
        names = ("solves", "failed", "settled", "valued", "terms", "unsettled_terms")
        sums = {name: math.fsum(record[f"total_{name}"] or 0 for record in records) for name in names}
        errors = [record["largest_error"] for record in records if record["largest_error"] is not None]
        return cls(**sums, largest_error=max(errors, default=None))

    def outcome(self, statistic: Statistic, success_rate: float = 0.0) -> SolverOutcome:
        terms = self.terms
        weight = self.valued
        if statistic.failure_term is not None:
            terms += self.failed * statistic.failure_term
            weight += self.failed
        figure = statistic.finish(terms / weight) if self.valued else None
        failure_rate = self.failed / self.solves if self.solves else 0.0
        return SolverOutcome(success_rate, failure_rate, figure, self.largest_error)

    def is_settled(self, statistic: Statistic) -> bool:
        has_ties = self.settled > 0 and statistic.measure not in COSTS
        return has_ties and rounded(self.settled) == rounded(self.solves)

    def tie_key(self, statistic: Statistic) -> Hashable:
        if not self.settled or statistic.measure in COSTS:
            return None
        return tuple(
            rounded(total / self.solves) for total in (self.settled, self.failed, self.unsettled_terms)
        )


def solver_standings(rows: Rows, summaries: Sequence[Summary], criterion: Criterion) -> list[Standing]:
    """Score each solver by its averages over all its settings. `summaries` has one for each solver."""
    statistic = criterion.statistic
    by_solver = group_by(_totals_by_setting(rows, summaries, statistic), lambda record: record["group_id"])
    standings = []
    for index, summary in enumerate(summaries):
        records = by_solver.get(index, [])
        totals = _Totals.of(records)
        outcome = totals.outcome(statistic, summary.success_rate.value or 0.0)
        standing = Standing(
            summary=summary,
            score=criterion.score(outcome),
            figure=outcome.figure,
            setting_losses={record["first_point"]: _setting_loss(record, criterion) for record in records},
            tie_key=totals.tie_key(statistic),
            is_settled=totals.is_settled(statistic),
        )
        standings.append(standing)
    return standings


def _totals_by_setting(rows: Rows, summaries: Sequence[Summary], statistic: Statistic) -> list[Record]:
    assert statistic.average is not None, "a criterion's statistic is never a median"
    term = statistic.average.sql_term.format("metric_or_worst")
    sql = f"""
        SELECT
            group_id,
            first_point,
            sum(weight)::DOUBLE AS total_solves,
            sum(weight) FILTER (failed)::DOUBLE AS total_failed,
            sum(weight) FILTER (settled)::DOUBLE AS total_settled,
            sum(weight) FILTER (NOT failed AND metric_value IS NOT NULL)::DOUBLE AS total_valued,
            sum(weight * ({term})) FILTER (NOT failed) AS total_terms,
            sum(weight * ({term})) FILTER (NOT failed AND NOT settled) AS total_unsettled_terms,
            max(error_value) AS largest_error
        FROM weighted
        WHERE weight > 0 AND succeeded IS NOT NULL
        GROUP BY group_id, first_point
    """
    groups = [summary.cells for summary in summaries]
    return rows.query(sql, groups, {"metric": statistic.measure, "error": "rel_error"})


def _setting_loss(record: Record, criterion: Criterion) -> tuple[float, ...]:
    """Return what orders a solver at one setting by the metric alone."""
    totals = _Totals.of([record])
    outcome = totals.outcome(criterion.statistic)
    if totals.is_settled(criterion.statistic) or outcome.is_exact(criterion.statistic):
        return _EXACT
    score = criterion.score(outcome)
    return score.unscored_failures, score.metric_loss, score.failures


def curve_crossings(rows: Rows) -> dict[str, dict[Hashable, Crossing]]:
    """Return for each solver of a search where its curves cross the level, if they are monotone."""
    columns = [*setting_columns(rows.cells), *RATIOS]
    crossings: dict[str, dict[Hashable, Crossing]] = {label: {} for label in rows.solvers}
    for transition in find_transitions(rows):
        if transition.crossing.is_monotone:
            curve = tuple(transition.setting.get(column) for column in columns if column != transition.along)
            crossings[transition.label][curve] = transition.crossing
    return crossings


def transition_standing(summary: Summary, crossings: Mapping[Hashable, Crossing], along: str) -> Standing:
    """Score a solver by the mean of its transitions. One outside the grid counts as the grid's edge."""
    sign = 1 if success_rises_along(along) else -1
    figure = fmean(_place(crossing) for crossing in crossings.values()) if crossings else None
    above = sum(crossing.side is Side.ABOVE for crossing in crossings.values())
    below = sum(crossing.side is Side.BELOW for crossing in crossings.values())
    loss = math.inf if figure is None else rounded(sign * figure)
    return Standing(
        # The search chose the settings by how the solver did, so its pooled success rate means nothing.
        summary=replace(summary, success_rate=StatisticValue()),
        # At equal means, a transition beyond an edge of the grid lies further than one at that edge.
        score=Score(0.0, 0.0, loss, sign * (above - below)),
        figure=figure,
        setting_losses={curve: (sign * crossing.position,) for curve, crossing in crossings.items()},
        crossings=crossings,
    )


def _place(crossing: Crossing) -> float:
    place = crossing.grid_edge if crossing.estimate is None else crossing.estimate
    assert place is not None, "a monotone curve crosses the level inside the grid or on one side of it"
    return place
