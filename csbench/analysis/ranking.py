"""The ranking: the solvers in order of merit by the study's criterion. Time never decides a rank.

Errors differ by orders of magnitude between settings, so their mean would reflect the hardest setting alone.
Solvers are therefore ranked within each setting, by their losses, and those ranks are averaged. The success
rate comes before this mean rank if the criterion counts success.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from csbench.analysis.averages import Statistic
from csbench.analysis.cells import RATIOS, Cell
from csbench.analysis.criterion import Criterion
from csbench.analysis.crossing_fit import Crossing
from csbench.analysis.facts import criterion_of
from csbench.analysis.inference import StatisticValue
from csbench.analysis.losses import Loss, TermTotals, failure_penalty, loss_of
from csbench.analysis.rows import Rows
from csbench.analysis.settings import setting_columns
from csbench.analysis.summary import Summary, summarize_rows
from csbench.analysis.transitions import find_transitions, success_rises_along
from csbench.analysis.values import Record, group_by


@dataclass(frozen=True)
class RankedSolver:
    """One line of a ranking.

    Attributes
    ----------
    summary
        The solver's statistics, pooled over its settings.
    group
        Only solvers that met the same problems are ranked against each other. They share a group, and the
        group with the most settings is number 0.
    rank, mean_rank
        Its place within its group, which equals share, and the mean of its places at the single settings.
        Both are None if it solved nothing.
    crossings
        In a ranking by transitions, where each of its curves crosses the level. Otherwise None.
    """

    summary: Summary
    group: int
    rank: int | None
    mean_rank: float | None
    crossings: Sequence[Crossing] | None = None

    @property
    def label(self) -> str:
        return self.summary.label

    @property
    def is_contender(self) -> bool:
        """Whether it is a real choice for a user: in the first group, and no oracle."""
        return self.group == 0 and not any(cell.is_oracle for cell in self.summary.cells)

    def as_record(self) -> Record:
        """Return its line in an exported table."""
        record = {"league": self.group, "rank": self.rank} | self.summary.as_record()
        if self.crossings is not None:
            record |= _transition_columns(self.crossings)
        return record | {"mean_rank": self.mean_rank}


@dataclass(frozen=True)
class _Competitor:
    """A solver that is still to be ranked. `losses` has its loss on each set of problems that it met."""

    summary: Summary
    losses: Mapping[Hashable, Loss]
    crossings: Sequence[Crossing] | None = None


class CellLoss(NamedTuple):
    """The loss of one solver at one setting, and the trials that it skipped there."""

    loss: Loss
    skipped_trials: tuple[int, ...]


def rank_solvers(
    rows: Rows, statistics: Sequence[str] = ("cpu_time",), criterion: Criterion | None = None
) -> list[RankedSolver]:
    """Rank the solvers, best first. Their summaries hold the criterion's metric and the named statistics."""
    criterion = criterion or criterion_of(rows)
    names = [name for name in (*statistics, criterion.pooled_metric) if name]
    summaries = summarize_rows(rows, [], names, all_means=False)
    if criterion.can_pool:
        competitors = _compete_by_metric(rows, summaries, criterion.statistic)
    else:
        competitors = _compete_by_transition(rows, summaries)

    groups = group_by(competitors, lambda competitor: frozenset(competitor.losses))
    ranking = []
    for number, group in enumerate(sorted(groups.values(), key=_group_size, reverse=True)):
        ranking += _rank_group(group, number, criterion)
    return ranking


def labels_best_first(rows: Rows) -> list[str]:
    """List the labels in the order of the ranking, but with those that are no contenders at the end."""
    ranking = sorted(rank_solvers(rows, []), key=lambda solver: not solver.is_contender)
    return [solver.label for solver in ranking]


def _group_size(group: Sequence[_Competitor]) -> tuple[int, int, int]:
    """Order groups by their settings, then by the fewest skipped solves, then by their solvers."""
    fewest_skipped = min(competitor.summary.skipped for competitor in group)
    return len(group[0].losses), -fewest_skipped, len(group)


def _rank_group(group: Sequence[_Competitor], number: int, criterion: Criterion) -> list[RankedSolver]:
    """Rank solvers that met the same problems against each other."""
    mean_ranks = [_mean_rank(competitor, group) for competitor in group]
    sort_keys = [
        (criterion.success_loss(competitor.summary.success_rate.value), mean_rank or 0)
        for competitor, mean_rank in zip(group, mean_ranks, strict=True)
    ]
    ranked = []
    for index in sorted(range(len(group)), key=lambda index: sort_keys[index]):
        competitor = group[index]
        better_rivals = sum(key < sort_keys[index] for key in sort_keys)
        rank = 1 + better_rivals if competitor.losses else None
        ranked.append(RankedSolver(competitor.summary, number, rank, mean_ranks[index], competitor.crossings))
    return ranked


def _mean_rank(competitor: _Competitor, group: Sequence[_Competitor]) -> float | None:
    """Average a solver's places over the settings. Solvers that tie share the mean of their places."""
    places = []
    for problems, loss in competitor.losses.items():
        losses = [rival.losses[problems] for rival in group]
        better_rivals = sum(other < loss for other in losses)
        places.append(better_rivals + (losses.count(loss) + 1) / 2)
    return fmean(places) if places else None


def _compete_by_metric(rows: Rows, summaries: Sequence[Summary], statistic: Statistic) -> list[_Competitor]:
    losses: dict[str, dict[Hashable, Loss]] = {label: {} for label in rows.solvers}
    for cell, (loss, skipped_trials) in setting_losses(rows, statistic).items():
        # A solver that skips some trials of a setting has not met the same problems as one that skips none.
        losses[cell.label][cell.point, skipped_trials] = loss
    return [_Competitor(summary, losses[summary.label]) for summary in summaries]


def setting_losses(rows: Rows, statistic: Statistic) -> dict[Cell, CellLoss]:
    """Compute the loss of each cell that was not skipped altogether, by an average such as the NMSE."""
    assert statistic.average is not None
    term = statistic.average.sql_term.format("metric_or_worst")
    if rows.higher_is_better(statistic.name):
        term = f"-({term})"
    sql = f"""
        SELECT
            group_id,
            point,
            count(succeeded) AS trials,
            count(*) FILTER (failed) AS failures,
            avg({term}) FILTER (NOT failed) AS mean_term,
            max({term}) FILTER (NOT failed) AS worst_term,
            max(error_or_worst) AS largest_error,
            list(trial) FILTER (succeeded IS NULL) AS skipped_trials
        FROM solves
        GROUP BY group_id, point
        HAVING trials > 0
    """
    measures = {"metric": statistic.measure, "error": "rel_error"}
    answer = rows.query(sql, [[cell] for cell in rows.cells], measures)

    losses = {}
    for same_setting in group_by(answer, lambda row: row["point"]).values():
        all_totals = [
            TermTotals(
                row["trials"], row["failures"], row["mean_term"], row["worst_term"], row["largest_error"]
            )
            for row in same_setting
        ]
        penalty = failure_penalty(statistic, all_totals)
        for row, totals in zip(same_setting, all_totals, strict=True):
            skipped_trials = tuple(sorted(row["skipped_trials"] or ()))
            losses[rows.cells[row["group_id"]]] = CellLoss(
                loss_of(totals, statistic, penalty), skipped_trials
            )
    return losses


def _compete_by_transition(rows: Rows, summaries: Sequence[Summary]) -> list[_Competitor]:
    """Let each solver's loss on a curve be the position of its transition, negated if further is better."""
    transitions = [transition for transition in find_transitions(rows) if transition.crossing.is_monotone]
    by_solver = group_by(transitions, lambda transition: transition.label)
    columns = [*setting_columns(rows.cells), *RATIOS]
    competitors = []
    for summary in summaries:
        losses: dict[Hashable, Loss] = {}
        crossings = []
        for transition in by_solver.get(summary.label, []):
            curve = tuple(transition.setting.get(column) for column in columns if column != transition.along)
            position = transition.crossing.position
            losses[curve] = Loss(position if success_rises_along(transition.along) else -position)
            crossings.append(transition.crossing)
        # The search chose the settings by how the solver did, so its pooled success rate means nothing.
        without_rate = replace(summary, success_rate=StatisticValue())
        competitors.append(_Competitor(without_rate, losses, crossings))
    return competitors


def _transition_columns(crossings: Sequence[Crossing]) -> Record:
    """Return the exported columns of a solver's mean transition. Only a single curve has an interval."""
    positions = [crossing.position for crossing in crossings]
    all_inside_grid = bool(positions) and all(math.isfinite(position) for position in positions)
    only = crossings[0] if len(crossings) == 1 else None
    return {
        "curves": len(crossings),
        "transition": sum(positions) / len(positions) if all_inside_grid else None,
        "transition_low": only.low if only else None,
        "transition_high": only.high if only else None,
        "transition_side": only.side_text if only else None,
    }


def pareto_front(costs: Sequence[float], merits: Sequence[float]) -> list[int]:
    """Return the indices of the entries that no other beats in both cost and merit, cheapest first."""
    front: list[int] = []
    for index in sorted(range(len(costs)), key=lambda index: (costs[index], -merits[index])):
        if front:
            previous = front[-1]
            is_equal = costs[index] == costs[previous] and merits[index] == merits[previous]
            if merits[index] <= merits[previous] and not is_equal:
                continue
        front.append(index)
    return front
