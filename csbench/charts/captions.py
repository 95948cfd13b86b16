"""Text that all kinds of chart share: the names of solvers, tooltips, and sentences for captions."""

from collections.abc import Sequence

from csbench.analysis.cells import Cell, revealed_hints
from csbench.analysis.rows import Rows
from csbench.analysis.summary import Summary
from csbench.charts.text import column_title
from csbench.reporting.notes import caveats, hints_note, rule_note, setup_note
from csbench.reporting.words import formatter_for, is_time


def solver_names(rows: Rows) -> dict[str, str]:
    """Return the name that figures show for each label that has rows."""
    cells_by_label = rows.cells_by_solver()
    return {label: with_dagger(rows.display_name(label), cells) for label, cells in cells_by_label.items()}


def with_dagger(name: str, cells: Sequence[Cell]) -> str:
    """Add a dagger to a solver's name if it was given part of the answer, such as the sparsity."""
    return f"{name} †" if revealed_hints(cells) else name


def success_rule_note(rows: Rows, statistic: str = "success_rate") -> str:
    """Return the sentence that states the success rule, or "" if the statistic does not depend on it."""
    return rule_note(rows) if statistic == "success_rate" else ""


def closing_notes(rows: Rows, *statistics: str) -> list[str]:
    """Return the sentences on what makes the comparison unequal, which end every caption."""
    notes = [hints_note(rows)]
    if any(is_time(name) and name != "setup_time" for name in statistics):
        notes.append(setup_note(rows))
    notes += caveats(rows, statistics)
    return [note for note in notes if note]


def describe_value(summary: Summary, statistic: str) -> str:
    """Describe one value for a tooltip, as in "success rate 75.0% (53.1% to 88.8%), 15 of 20"."""
    value, low, high = summary.value_of(statistic)
    format_value = formatter_for(statistic)
    text = f"{column_title(statistic)} {'none' if value is None else format_value(value)}"
    if low is not None and high is not None:
        interval = f"{format_value(low)} to {format_value(high)}"
        text += f" (quartiles {interval})" if summary.has_quartiles(statistic) else f" ({interval})"
    if statistic == "success_rate":
        text += f", {summary.successes:,} of {summary.trials:,}"
    if summary.failures:
        text += f", {summary.failures:,} failed"
    return text
