"""The ranking as a table, the same in the terminal and in the dashboard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from csbench.analysis.averages import SUCCESS_RATE
from csbench.analysis.criterion import Criterion
from csbench.analysis.facts import criterion_of
from csbench.analysis.ranking import ORACLE, RankedSolver, rank_solvers
from csbench.analysis.rows import Rows
from csbench.analysis.values import group_by
from csbench.reporting.columns import remark_columns, solver_column, statistic_columns, with_setup_time
from csbench.reporting.criteria import presentation_of, unused_metric_note
from csbench.reporting.notes import table_notes
from csbench.reporting.table import Column, Table
from csbench.reporting.words import counted, failure_note, listed, statistic_title

#: The sign after the rank of a solver that is not significantly worse than the first.
_TIE_MARK = "≈"


@dataclass(frozen=True, kw_only=True)
class RankingTable(Table):
    """A table that keeps the `ranking` behind its lines, so that a chart of it needs no second query."""

    ranking: Sequence[RankedSolver]


def ranking_table(
    rows: Rows,
    statistics: Sequence[str] = ("cpu_time",),
    criterion: Criterion | None = None,
    decimals: int | None = None,
) -> RankingTable:
    """Make the table of the solvers, best first: what orders them, and then the named statistics."""
    criterion = criterion or criterion_of(rows)
    statistics = with_setup_time(rows, statistics)
    ranking = rank_solvers(rows, statistics, criterion, with_tests=True)
    summaries = [solver.summary for solver in ranking]
    layout = presentation_of(rows, criterion).ranking_layout(ranking, decimals)

    rank_column = replace(
        Column.of("rank", "#"), mark=lambda record: _TIE_MARK if record["ties_leader"] else ""
    )
    columns = [rank_column, solver_column(rows), *layout.columns]
    notes = [*layout.notes, *_tie_notes(ranking, layout.tie_note), *_coverage_notes(rows, ranking, criterion)]
    notes.append(unused_metric_note(rows, criterion))

    if criterion.can_pool:
        shown_keys = {column.key for column in layout.columns}
        further_columns = [statistic_columns(rows, name, decimals).value for name in statistics]
        columns += [column for column in further_columns if column.key not in shown_keys]
        if any(rows.statistic(name).is_median for name in statistics):
            notes.append("Costs are medians.")
        if any(summary.failures for summary in summaries):
            notes += _failure_notes(ranking, criterion, statistics)
        statistics = [name for name in (*statistics, criterion.pooled_metric) if name]
    else:  # The table shows only transitions, and the caveats of those are the success rate's.
        statistics = [SUCCESS_RATE.name]

    columns += remark_columns(summaries, optional=False)
    return RankingTable(
        name="ranking",
        title="Ranking",
        records=[solver.as_record() for solver in ranking],
        columns=columns,
        notes=table_notes(rows, statistics, notes),
        group_key="ranked",
        ranking=ranking,
    )


def _tie_notes(ranking: Sequence[RankedSolver], tie_note: str) -> list[str]:
    """Explain the mark of the solvers that cannot be told from the first, and shared ranks."""
    notes = []
    tests = [solver.leader_test for solver in ranking if solver.leader_test and solver.ties_leader]
    if tests:
        notes.append(f"{_TIE_MARK} {tie_note}")
    needed = max((test.units_needed for test in tests), default=0)
    if needed:
        unit = ranking[0].summary.unit_name
        notes.append(f"There are too few {unit}s for that test to show a difference; it needs {needed}.")
    ranks = [solver.rank for solver in ranking if solver.rank]
    if len(set(ranks)) < len(ranks):
        note = "Solvers that tie share a rank."
        if any(
            not cell.noisy for solver in ranking if solver.summary.successes for cell in solver.summary.cells
        ):
            note += " Without noise, all answers that meet the success rule count as equally good."
        notes.append(note)
    return notes


def _coverage_notes(rows: Rows, ranking: Sequence[RankedSolver], criterion: Criterion) -> list[str]:
    """Say on which problems the solvers are ranked, and why some have no rank."""
    notes = []
    ranked = [solver for solver in ranking if solver.is_contender]
    if ranked and ranked[0].on_common_problems:
        shared = f"{counted(ranked[0].summary.trials, 'problem')} that all of them solved"
        if not criterion.can_pool:
            shared = f"{counted(len(ranked[0].crossings or ()), 'curve')} on which all have a transition"
        notes.append(f"The solvers ran on different parts of the study, so they are ranked on the {shared}.")

    unranked = [solver for solver in ranking if not solver.is_contender]
    for reason, solvers in group_by(unranked, lambda solver: solver.not_ranked).items():
        names = listed([rows.display_name(solver.label) for solver in solvers], most=None)
        if reason == ORACLE:
            reason = "is an oracle, which is given the true support"
        subject = "it" if len(solvers) == 1 else "each"
        notes.append(f"No rank for {names}: {subject} {reason}.")

    if len(ranked) == 1 and any(solver.not_ranked != ORACLE and solver.summary.trials for solver in unranked):
        notes.append(
            f"Only {rows.display_name(ranked[0].label)} is ranked, so its rank does not show that it is "
            "better. csbench compare tests two solvers on the problems that both solved."
        )
    return notes


def _failure_notes(
    ranking: Sequence[RankedSolver], criterion: Criterion, statistics: Sequence[str]
) -> list[str]:
    """Say how failed solves count, and warn where they improve a solver's figure."""
    statistic = criterion.statistic
    if not criterion.metric:
        return [failure_note(SUCCESS_RATE.name, *statistics)]
    title = statistic_title(statistic.name)
    if statistic.failure_term is None:
        return [f"No value can stand in for a failed solve in the {title}, so it describes the answers only."]

    notes = [failure_note(statistic.name, *statistics)]
    failure_value = statistic.finish(statistic.failure_term) or 0.0
    sign = -1 if criterion.higher_is_better else 1
    figures = [solver.figure for solver in ranking if solver.figure is not None]
    if any(sign * figure > sign * failure_value for figure in figures):
        notes.append(f"Some answers are worse than that, so a solver can improve its {title} by failing.")
    return notes
