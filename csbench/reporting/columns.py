"""The columns that several tables share: the solver, the setting, a statistic with its spread, and failures.

They read the entries that the records of `analysis` export, such as those of `Summary.as_record`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from csbench.analysis.aggregates import FAILURE_STATUSES
from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.settings import FEW_COLUMNS, naming_columns, short_headings, varying_columns
from csbench.analysis.summary import Summary
from csbench.analysis.values import Record, is_number, unique
from csbench.analysis.weighting import UnitKind
from csbench.reporting.table import Column
from csbench.reporting.words import Formatter, format_percent, formatter_for, is_time, statistic_title


class StatisticColumns(NamedTuple):
    """The column of a statistic, and that of its interval or its quartiles."""

    value: Column
    spread: Column


def solver_column(rows: Rows) -> Column:
    return Column.of("label", "solver", rows.display_name, numeric=False)


def setting_table_columns(cells: Sequence[Cell]) -> list[Column]:
    """Make the columns that tell these cells' settings apart, with short headings if many things vary."""
    names = naming_columns(cells)
    headings = short_headings(names) if len(varying_columns(cells)) > FEW_COLUMNS else {}
    columns = []
    for name in names:
        has_numbers = any(is_number(cell[name]) for cell in cells)
        columns.append(Column.of(name, headings.get(name, name), numeric=has_numbers))
    return columns


def count_columns(summaries: Sequence[Summary]) -> list[Column]:
    """Make the column that counts trials. If intervals count something else, that gets a column too."""
    unit_names = {summary.unit_name for summary in summaries if summary.trials}
    if unit_names <= {UnitKind.TRIAL.noun}:
        return [Column.of("trials").as_optional()]
    heading = f"{unit_names.pop()}s" if len(unit_names) == 1 else "independent"
    units = Column.of("units", heading)
    if all(summary.units == summary.trials for summary in summaries):
        return [units.as_optional()]
    return [Column.of("trials", "solves").as_optional(), units.as_optional()]


def format_interval(low: float | None, high: float | None, form: Formatter) -> str:
    """Join two ends by "to", since a dash between negative numbers would read as a sign."""
    if low is None or high is None:
        return ""
    return f"{form(low)} to {form(high)}"


def interval_column(low: str, high: str, form: Formatter, heading: str = "95% interval") -> Column:
    """Make the column that shows the entries `low` and `high` of each record together."""
    return Column(low, heading, lambda record: format_interval(record[low], record[high], form))


def statistic_columns(rows: Rows, name: str, decimals: int | None = None) -> StatisticColumns:
    """Make the two columns of a statistic in a table of summaries."""
    statistic = rows.statistic(name)
    form = formatter_for(name, decimals)
    if statistic.is_rate:
        value = Column.of(name, "success", format_percent)
        return StatisticColumns(value, interval_column("success_low", "success_high", format_percent))
    if statistic.is_median:
        value = Column.of(f"{name}_median", statistic_title(name), form)
        return StatisticColumns(value, interval_column(f"{name}_q1", f"{name}_q3", form, "quartiles"))

    def mean_text(record: Record) -> str:
        if record[name] is not None:
            return form(record[name])
        return "failed" if record["failures"] else ""

    value = Column(name, statistic_title(name), mean_text)
    return StatisticColumns(value, interval_column(f"{name}_low", f"{name}_high", form))


def with_setup_time(rows: Rows, names: Sequence[str]) -> list[str]:
    """Put the set-up time after the first time among these statistics, if any solver has a set-up."""
    extended = []
    for name in filter(None, names):
        extended.append(name)
        if is_time(name) and "setup_time" in rows.measures:
            extended.append("setup_time")
    return unique(extended)


def remark_columns(summaries: Sequence[Summary], optional: bool) -> list[Column]:
    """Make a table's last columns: the failures, and if there are any, the skipped solves and the hints.

    `optional` says whether a narrow page may do without the latter two.
    """
    any_failures = any(summary.failures for summary in summaries)
    remarks = []
    if any(summary.skipped for summary in summaries):
        remarks.append(Column.of("skipped", form="{:,}".format))
    if any(summary.revealed for summary in summaries):
        remarks.append(Column.of("told", numeric=False))
    failures = Column("failures", "failures", _failures_text, optional=not any_failures)
    return [failures, *(replace(column, optional=optional) for column in remarks)]


def _failures_text(record: Record) -> str:
    counts = {status: record[f"failed_{status}"] for status in FAILURE_STATUSES}
    parts = [f"{count:,} {status}" for status, count in counts.items() if count]
    return ", ".join(parts) or "0"
