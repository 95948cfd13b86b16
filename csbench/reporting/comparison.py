"""Two solvers against each other, as a table with a line for each setting. `verdicts` has it in sentences."""

from dataclasses import replace

from csbench.analysis.cells import revealed_hints
from csbench.analysis.measures import COSTS
from csbench.analysis.pair_results import Comparison
from csbench.analysis.paired import compare_solvers, pair_criterion
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record
from csbench.analysis.weighting import UnitKind
from csbench.reporting.columns import interval_column, setting_table_columns
from csbench.reporting.notes import rule_note, settings_note, setup_note, table_notes
from csbench.reporting.table import Column, Table
from csbench.reporting.verdicts import difference_formatter, overall_verdict, verdict
from csbench.reporting.words import (
    format_number,
    format_p_value,
    format_percent,
    formatter_for,
    statistic_title,
)

#: If two names together have more letters than this, the headings say "A" and "B" in their place.
_LONGEST_NAMES = 14


def comparison_report(
    rows: Rows, a: str, b: str, metric: str | None = None, rule_given: bool = False
) -> Table:
    """Compare two solvers on `metric`, or else by their criterion, and make the table of `csbench compare`.

    `rule_given` says that the user asked for a success rule. If the criterion is a metric all the same, a
    last note gives the verdict by that rule too.
    """
    rows = rows.with_copies_named(a, b)
    if metric:
        return comparison_table(rows, compare_solvers(rows, a, b, metric))
    criterion = pair_criterion(rows, a, b)
    table = comparison_table(rows, compare_solvers(rows, a, b, criterion.paired_metric), criterion.reason)
    if rule_given and criterion.paired_metric:
        on_success = overall_verdict(rows, compare_solvers(rows, a, b))
        return replace(table, notes=[*table.notes, f"By that rule: {on_success}"])
    return table


def comparison_table(rows: Rows, comparison: Comparison, reason: str = "") -> Table:
    """Make a comparison's table, whose notes start with the verdict. `reason` says why a metric decides."""
    rows = rows.where(lambda cell: cell.label in (comparison.a, comparison.b))
    name_a = rows.display_name(comparison.a)
    name_b = rows.display_name(comparison.b)
    if len(name_a) + len(name_b) <= _LONGEST_NAMES:
        a, b = name_a, name_b
    else:
        a, b = "A", "B"
    title = f"{name_a} against {name_b}" if a == name_a else f"{name_a} (A) against {name_b} (B)"

    notes = [
        *verdict(rows, comparison),
        reason,
        _values_note(comparison.metric, a, b) if comparison.metric else rule_note(rows),
        _ties_note(comparison),
        settings_note(comparison.cells),
        f"The time ratio is {a} over {b}, on problems where neither failed other than by a timeout.",
        setup_note(rows),
    ]
    for label, cells in rows.cells_by_solver().items():
        revealed = revealed_hints(cells)
        if revealed:
            notes.append(f"{rows.display_name(label)} was told: {revealed}.")

    columns = _columns(comparison, a, b)
    statistics = [comparison.metric, "cpu_time"] if comparison.metric else ["cpu_time"]
    return Table(
        "comparison", title, comparison.setting_records(), columns, table_notes(rows, statistics, notes)
    )


def _columns(comparison: Comparison, a: str, b: str) -> list[Column]:
    """Make the columns, in whose headings the solvers are called `a` and `b`."""

    def better_text(record: Record) -> str:
        if record["too_few"]:
            return f"too few {comparison.overall.unit_name}s"
        return {comparison.a: a, comparison.b: b}.get(record["better"], "")

    time_ratio = Column.of("time_ratio", "time ratio", format_number)
    if comparison.metric:
        outcome_columns = _metric_columns(comparison.metric, a, b)
        time_ratio = time_ratio.as_optional()
    else:
        outcome_columns = _success_columns(a, b)
    unit_name = comparison.overall.unit_name
    count_heading = f"{unit_name}s" if unit_name in (UnitKind.ITEM.noun, UnitKind.WINDOW.noun) else "problems"
    return [
        *setting_table_columns(comparison.cells),
        Column.of("problems", count_heading).as_optional(),
        *outcome_columns,
        _p_column("p_value", "p").as_optional(),
        _p_column("p_holm", "p (Holm)"),
        Column("better", "better", better_text, numeric=False),
        time_ratio,
        interval_column("time_ratio_low", "time_ratio_high", format_number).as_optional(),
    ]


def _p_column(key: str, heading: str) -> Column:
    """Make a column of p-values. It is empty where there is just one problem, and so no test."""
    return Column(key, heading, lambda record: format_p_value(record[key]) if record["problems"] > 1 else "")


def _ties_note(comparison: Comparison) -> str:
    """Say that recoveries tie, if there are any among the problems of a comparison by quality."""
    if comparison.metric is None or comparison.metric in COSTS:
        return ""
    if not any(test.recovered_by_both for test in comparison.settings):
        return ""
    return (
        "Two answers that both recover a noiseless signal tie, because only the solvers' stopping tolerances "
        "separate them."
    )


def _success_columns(a: str, b: str) -> list[Column]:
    return [
        Column.of("success_a", a, format_percent),
        Column.of("success_b", b, format_percent),
        Column.of("only_a", f"only {a}"),
        Column.of("only_b", f"only {b}"),
    ]


def _metric_columns(metric: str, a: str, b: str) -> list[Column]:
    format_difference = difference_formatter(metric)
    return [
        Column.of("median_a", a, formatter_for(metric)).as_optional(),
        Column.of("median_b", b, formatter_for(metric)).as_optional(),
        Column.of("wins_a", f"{a} wins"),
        Column.of("wins_b", f"{b} wins"),
        Column.of("difference", form=format_difference),
        interval_column("difference_low", "difference_high", format_difference),
    ]


def _values_note(metric: str, a: str, b: str) -> str:
    return (
        f"Values are medians of {statistic_title(metric)}, and of {a} less {b}. "
        "A failure loses to any answer, by an infinite difference."
    )
