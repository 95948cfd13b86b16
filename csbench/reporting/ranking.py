"""The ranking as a table, the same in the terminal and in the dashboard."""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.analysis.averages import SUCCESS_RATE
from csbench.analysis.criterion import Criterion
from csbench.analysis.facts import criterion_of
from csbench.analysis.ranking import RankedSolver, rank_solvers
from csbench.analysis.rows import Rows
from csbench.reporting.columns import remark_columns, solver_column, statistic_columns, with_setup_time
from csbench.reporting.criteria import presentation_of
from csbench.reporting.notes import table_notes
from csbench.reporting.table import Column, Table
from csbench.reporting.words import failure_note


@dataclass(frozen=True, kw_only=True)
class RankingTable(Table):
    """A table that keeps the `ranking` behind its lines, so that a chart of it needs no second query."""

    ranking: Sequence[RankedSolver]


def ranking_table(
    rows: Rows, statistics: Sequence[str] = ("cpu_time",), criterion: Criterion | None = None
) -> RankingTable:
    """Make the table of the solvers, best first: what orders them, and then the named statistics."""
    criterion = criterion or criterion_of(rows)
    statistics = with_setup_time(rows, statistics)
    ranking = rank_solvers(rows, statistics, criterion)
    summaries = [solver.summary for solver in ranking]
    layout = presentation_of(rows, criterion).ranking_layout(ranking)
    has_groups = any(solver.group > 0 for solver in ranking)

    columns = [Column.of("rank", "#"), solver_column(rows)]
    if has_groups:
        columns.append(Column.of(layout.size_key))
    columns += layout.columns

    notes = list(layout.notes)
    places = [(solver.group, solver.rank) for solver in ranking if solver.rank]
    if len(set(places)) < len(places):
        notes.append("Equals share a rank, and rounding error is no difference.")
    if has_groups:
        notes.append("Only solvers that met the same problems are ranked against each other.")

    if criterion.can_pool:
        shown_keys = {column.key for column in layout.columns}
        further_columns = [statistic_columns(rows, name).value for name in statistics]
        columns += [column for column in further_columns if column.key not in shown_keys]
        if any(summary.failures for summary in summaries):
            notes.append(failure_note(criterion.pooled_metric, *statistics))
    else:  # The table shows only transitions, and the caveats of those are the success rate's.
        statistics = [SUCCESS_RATE.name]

    return RankingTable(
        name="ranking",
        title="Ranking",
        records=[solver.as_record() for solver in ranking],
        columns=columns + remark_columns(summaries, optional=False),
        notes=table_notes(rows, statistics, notes),
        group_key="league",
        ranking=ranking,
    )
