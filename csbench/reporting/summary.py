"""The summary as a table, with one line for each solver at each setting."""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.analysis.averages import SUCCESS_RATE
from csbench.analysis.criterion import Criterion
from csbench.analysis.facts import criterion_of
from csbench.analysis.rows import Rows
from csbench.analysis.summary import Summary, summarize_rows, usual_measures
from csbench.analysis.values import unique
from csbench.reporting.columns import (
    count_columns,
    remark_columns,
    setting_table_columns,
    solver_column,
    statistic_columns,
    with_setup_time,
)
from csbench.reporting.notes import rule_note, settings_note, table_notes
from csbench.reporting.table import Column, Table
from csbench.reporting.words import failure_note, is_time


@dataclass(frozen=True, kw_only=True)
class SummaryTable(Table):
    """A table that keeps the `summaries` behind its lines, so that a chart of them needs no second query."""

    summaries: Sequence[Summary]


def summary_table(
    rows: Rows,
    statistics: Sequence[str] | None = None,
    criterion: Criterion | None = None,
    decimals: int | None = None,
) -> SummaryTable:
    """Make the table of each cell: first the criterion's statistic, then the named ones or the usual ones."""
    criterion = criterion or criterion_of(rows)
    statistics = with_setup_time(rows, usual_measures(rows) if statistics is None else statistics)
    headline = criterion.pooled_headline
    summaries = summarize_rows(rows, None, [headline, *statistics])

    # Where success does not decide, its rate is worth a column only if it differs somewhere.
    rates_differ = len({summary.success_rate.value for summary in summaries}) > 1
    shows_rate = headline == SUCCESS_RATE.name or rates_differ
    shown = [SUCCESS_RATE.name, *statistics] if shows_rate else statistics

    columns = [solver_column(rows), *setting_table_columns(rows.cells), *count_columns(summaries)]
    columns += statistic_columns(rows, headline, decimals)
    for name in unique(shown):
        if name != headline:
            columns += _further_columns(rows, name, decimals)
    columns += remark_columns(summaries, optional=True)

    notes = [criterion.reason]
    if shows_rate:
        notes.append(rule_note(rows))
    notes.append(settings_note(rows.cells))
    if statistics:
        notes.append("Other figures are medians.")
    if any(summary.failures for summary in summaries):
        notes.append(failure_note(headline, *statistics))

    return SummaryTable(
        name="summary",
        title="Each solver at each setting",
        records=[summary.as_record() for summary in summaries],
        columns=columns,
        notes=table_notes(rows, [headline, *statistics], notes),
        summaries=summaries,
    )


def _further_columns(rows: Rows, name: str, decimals: int | None) -> list[Column]:
    """Make the columns of a statistic that does not lead. Of those, a narrow page keeps only the times."""
    value, spread = statistic_columns(rows, name, decimals)
    columns = [value if is_time(name) else value.as_optional()]
    if name != "products":
        columns.append(spread.as_optional())
    return columns
