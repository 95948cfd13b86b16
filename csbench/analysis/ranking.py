"""The ranking: the solvers in order of merit by the study's criterion.

Solvers are ordered by one number, their *figure*, which the ranking table shows in its first column. It
depends on that solver's solves only, so adding a third solver never swaps two.

Oracles, and solvers that lack part of the study, come last and get no rank. If every solver lacks something,
the ranking is of the problems that all of them solved.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from csbench.analysis.coverage import Coverage, curve_coverage, solver_coverage
from csbench.analysis.criterion import Criterion, TransitionCriterion
from csbench.analysis.crossing_fit import Crossing
from csbench.analysis.facts import criterion_of
from csbench.analysis.leader_tests import LeaderTest, compare_with_leader
from csbench.analysis.rows import Rows
from csbench.analysis.standings import Standing, curve_crossings, solver_standings, transition_standing
from csbench.analysis.summary import Summary, summarize_rows
from csbench.analysis.values import Record, group_by, unique

#: Why an oracle gets no rank.
ORACLE = "oracle"


@dataclass(frozen=True)
class RankedSolver:
    """One line of a ranking.

    Attributes
    ----------
    summary
        The solver's statistics, pooled over its settings.
    group
        Solvers that ran on the same problems share a group. The ranked solvers are in group 0.
    rank
        Its place, which equals share, or None if it is not ranked.
    mean_rank
        The mean of its places within its group at the single settings. It is exported, but decides nothing,
        since it depends on the other solvers. It is None for an oracle, and for a solver that solved nothing.
    crossings
        In a ranking by transitions, where each of its curves crosses the level. Otherwise None.
    figure
        Its value of the criterion's metric, or its mean transition. See `Standing.figure`.
    not_ranked
        Why it has no rank, or "" if it has one.
    leader_test
        How it compares with the first solver. It is None for that one, and for those without a rank.
    on_common_problems
        Whether the whole ranking is of the problems that all solvers solved, since each lacks some.
    """

    summary: Summary
    group: int
    rank: int | None
    mean_rank: float | None
    crossings: Sequence[Crossing] | None = None
    figure: float | None = None
    not_ranked: str = ""
    leader_test: LeaderTest | None = None
    on_common_problems: bool = False

    @property
    def label(self) -> str:
        return self.summary.label

    @property
    def is_contender(self) -> bool:
        """Whether it is a real choice for a user: it ran on the whole study, and is no oracle."""
        return self.rank is not None

    @property
    def ties_leader(self) -> bool:
        """Whether it comes after the first solver, but is not significantly worse."""
        return self.leader_test is not None and not self.leader_test.is_worse

    def as_record(self) -> Record:
        """Return its line in an exported table."""
        record = {"league": self.group, "rank": self.rank} | self.summary.as_record()
        if self.crossings is not None:
            record |= _transition_columns(self.crossings)
        return record | {
            "mean_rank": self.mean_rank,
            "figure": self.figure,
            "ranked": self.is_contender,
            "not_ranked": self.not_ranked or None,
            "ties_leader": self.ties_leader,
            "p_leader": self.leader_test.p_holm if self.leader_test else None,
        }


@dataclass(frozen=True)
class _Field:
    """The solvers that are to be ranked.

    Attributes
    ----------
    rows
        The solves on which they are judged.
    standings, coverage
        How each did, and by its label what it ran on.
    is_common_part
        Whether these describe only the part of the study that all solvers share.
    """

    rows: Rows
    standings: Sequence[Standing]
    coverage: Mapping[str, Coverage]
    is_common_part: bool = False

    @property
    def rivals(self) -> list[Standing]:
        """The solvers that are no oracles and that solved something."""
        return [standing for standing in self.standings if standing.setting_losses and not standing.is_oracle]

    @property
    def complete(self) -> list[Standing]:
        """The rivals that lack nothing."""
        return [standing for standing in self.rivals if not self.coverage[standing.label].gap]


def rank_solvers(
    rows: Rows,
    statistics: Sequence[str] = ("cpu_time",),
    criterion: Criterion | None = None,
    with_tests: bool = False,
) -> list[RankedSolver]:
    """Rank the solvers, best first. Their summaries hold the criterion's metric and the named statistics.

    `with_tests` also tests each ranked solver against the first, which takes one more query.
    """
    criterion = criterion or criterion_of(rows)
    names = [name for name in (*statistics, criterion.pooled_metric) if name]
    if isinstance(criterion, TransitionCriterion):
        field = _field_of_search(rows, names, criterion)
    else:
        field = _field_of_grid(rows, names, criterion)

    ranked = sorted(field.complete or _widest_group(field), key=lambda standing: standing.score)
    ranks = _ranks(ranked)
    others = [standing for standing in field.standings if standing.label not in ranks]
    others.sort(key=lambda standing: _order_without_rank(standing, field.coverage[standing.label]))
    tests = compare_with_leader(field.rows, ranked, criterion) if with_tests else {}

    ordered = [*ranked, *others]
    keys = {standing.label: field.coverage[standing.label].key for standing in ordered}
    group_numbers = {key: number for number, key in enumerate(unique(keys.values()))}
    groups = group_by(field.rivals, lambda standing: keys[standing.label])
    return [
        RankedSolver(
            summary=standing.summary,
            group=group_numbers[keys[standing.label]],
            rank=ranks.get(standing.label),
            mean_rank=_mean_rank(standing, groups.get(keys[standing.label], [])),
            crossings=None if standing.crossings is None else list(standing.crossings.values()),
            figure=standing.figure,
            not_ranked="" if standing.label in ranks else _why_not_ranked(standing, field),
            leader_test=tests.get(standing.label),
            on_common_problems=field.is_common_part,
        )
        for standing in ordered
    ]


def labels_best_first(rows: Rows) -> list[str]:
    """List the labels in the order of the ranking."""
    return [solver.label for solver in rank_solvers(rows, [])]


def _field_of_grid(rows: Rows, names: Sequence[str], criterion: Criterion) -> _Field:
    """Judge the solvers on the whole study or, if none can be ranked on that, on what they share."""

    def field_of(selection: Rows) -> _Field:
        summaries = summarize_rows(selection, [], names, all_means=False)
        standings = solver_standings(selection, summaries, criterion)
        return _Field(selection, standings, solver_coverage(selection, summaries))

    field = field_of(rows)
    if not _needs_common_part(field):
        return field
    common_rows = rows.solved_by_all([standing.label for standing in field.rivals])
    if not common_rows.cells:
        return field
    common = field_of(common_rows)
    # A solver that solved none of these problems is still listed, with what it lacks.
    left_out = [standing for standing in field.standings if standing.label not in common.coverage]
    return _Field(
        common_rows,
        [*common.standings, *left_out],
        {**field.coverage, **common.coverage},
        is_common_part=True,
    )


def _needs_common_part(field: _Field) -> bool:
    """Return whether there are rivals, but none that ran on the whole study by itself.

    Two folders may overlap so that only the solver that both hold covers all their settings. To rank that one
    alone would call it the winner of a comparison that was never made.
    """
    if len(field.rivals) < 2 or len(field.complete) > 1:
        return False
    return all(len({cell.source for cell in standing.summary.cells}) > 1 for standing in field.complete)


def _field_of_search(rows: Rows, names: Sequence[str], criterion: TransitionCriterion) -> _Field:
    """Judge the solvers on all curves of a search or, if each lacks some, on those that they share."""
    summaries = summarize_rows(rows, [], names, all_means=False)
    all_crossings = curve_crossings(rows)
    oracles = {cell.label for cell in rows.cells if cell.is_oracle}
    rival_curves = [
        frozenset(curves) for label, curves in all_crossings.items() if curves and label not in oracles
    ]
    whole = frozenset[Hashable]().union(*rival_curves)
    common = whole.intersection(*rival_curves)
    is_common_part = bool(common) and whole not in rival_curves

    standings = []
    curves = {}
    for summary in summaries:
        crossings = all_crossings[summary.label]
        if is_common_part:
            crossings = {curve: crossing for curve, crossing in crossings.items() if curve in common}
        standings.append(transition_standing(summary, crossings, criterion.search.along))
        curves[summary.label] = frozenset(crossings)
    return _Field(
        rows, standings, curve_coverage(curves, common if is_common_part else whole), is_common_part
    )


def _widest_group(field: _Field) -> list[Standing]:
    """Return the solvers to rank if no problem is common to all: those that ran on the largest part."""
    groups = group_by(field.rivals, lambda standing: field.coverage[standing.label].key)
    return max(groups.values(), key=lambda group: field.coverage[group[0].label].size, default=[])


def _ranks(ranked: Sequence[Standing]) -> dict[str, int]:
    """Number solvers that are in order. One that ties with the one before it shares its rank."""
    ranks: dict[str, int] = {}
    for index, standing in enumerate(ranked):
        is_tie = index > 0 and standing.ties_with(ranked[index - 1])
        ranks[standing.label] = ranks[ranked[index - 1].label] if is_tie else index + 1
    return ranks


def _order_without_rank(standing: Standing, coverage: Coverage) -> tuple[object, ...]:
    """Put oracles last, and before that the solvers that lack the most. Merit decides among the rest."""
    return standing.is_oracle, [-size for size in coverage.size], standing.score


def _why_not_ranked(standing: Standing, field: _Field) -> str:
    if standing.is_oracle:
        return ORACLE
    if standing.setting_losses and not field.complete:
        return "ran on other problems than the ranked solvers"
    return field.coverage[standing.label].gap or "gave no result"


def _mean_rank(standing: Standing, group: Sequence[Standing]) -> float | None:
    """Average a solver's places over the settings. Solvers that tie share the mean of their places."""
    if standing.is_oracle or not group:
        return None
    places = []
    for setting, loss in standing.setting_losses.items():
        losses = [rival.setting_losses[setting] for rival in group if setting in rival.setting_losses]
        better_rivals = sum(other < loss for other in losses)
        places.append(better_rivals + (losses.count(loss) + 1) / 2)
    return fmean(places) if places else None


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
