"""The pivot table: one statistic for each solver and setting, with the best in bold, shaped for a paper."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from csbench.analysis.averages import SUCCESS_RATE, Statistic
from csbench.analysis.cells import Cell, revealed_hints
from csbench.analysis.facts import SUCCESS_NAMES, criterion_of
from csbench.analysis.rows import Rows
from csbench.analysis.settings import naming_columns, varying_columns
from csbench.analysis.summary import Summary, summarize_rows
from csbench.analysis.values import Record, format_value, group_by, sort_key
from csbench.analysis.winners import SettingWinners, find_winners
from csbench.reporting.columns import setting_table_columns
from csbench.reporting.notes import hints_note, rule_note, settings_note, setup_note, table_notes
from csbench.reporting.table import ABSENT, Column, Table
from csbench.reporting.words import (
    Formatter,
    clear_of_extremes,
    failure_note,
    format_decibels,
    is_in_decibels,
    is_time,
    statistic_title,
)

#: The settings run across the page, unless there are more of them than this and than there are solvers.
_MOST_SETTINGS_ACROSS = 8

#: Settings also become rows if they differ in several ways, and a column's heading would be longer than this.
_LONGEST_HEADING = 10

#: Values that would need more decimals, or that reach a higher power of ten, are written with an exponent.
_MOST_DECIMALS = 4
_LARGEST_EXPONENT = 6


@dataclass(frozen=True)
class _PivotEntry:
    """What the table prints for one solver at one setting: the text, whether it is bold, and its mark."""

    text: str = ABSENT
    bold: bool = False
    mark: str = ""


class _CommonFormat(NamedTuple):
    """One unit and one way to write numbers for a whole table, so that its digits line up."""

    unit: str
    form: Formatter


class _PivotLayout(NamedTuple):
    """The lines of the table, the columns that name each line, and the headings of the remaining columns.

    Each line's record has the key "entries", whose keys are those of `headings`.
    """

    lines: list[Record]
    leading_columns: list[Column]
    headings: Mapping[Hashable, str]


def pivot_table(rows: Rows, name: str | None = None) -> Table:
    """Make the pivot table of the named statistic, or else of the one by which the study is judged.

    Programs get one record per solver with one key per setting. Readers may get that transposed.
    """
    reason = ""
    if not name:
        criterion = criterion_of(rows)
        name = criterion.headline
        reason = criterion.reason
    if name in SUCCESS_NAMES:
        name = SUCCESS_RATE.name
    rows.require(name)
    statistic = rows.statistic(name)

    summaries = dict(zip(rows.cells, summarize_rows(rows, None, [name]), strict=True))
    values = {cell: summary.value_of(name).value for cell, summary in summaries.items()}
    competing = {cell: summary for cell, summary in summaries.items() if not cell.is_oracle} or summaries
    winners = find_winners(rows, statistic, competing)

    finite_values = [value for value in values.values() if value is not None and math.isfinite(value)]
    unit, form = _common_format(statistic, finite_values)
    entries = {
        cell: _entry(summary, statistic, form, bold=cell in winners.cells)
        for cell, summary in summaries.items()
    }
    layout = _layout(rows, name, entries)

    notes = [reason]
    if statistic.is_rate:
        notes.append(rule_note(rows))
    notes += _bold_notes(statistic, winners, has_oracles=len(competing) < len(summaries))
    if any(entry.mark for entry in entries.values()):
        notes.append("‡ Some solves failed or were skipped.")
    if any(summary.failures for summary in summaries.values()):
        notes.append(failure_note(name))
    notes.append(hints_note(rows))
    if is_time(name) and name != "setup_time":
        notes.append(setup_note(rows))
    notes.append(settings_note(rows.cells))

    entry_columns = [_entry_column(key, heading) for key, heading in layout.headings.items()]
    return Table(
        name="pivot",
        title=_title(rows, statistic, unit),
        records=layout.lines,
        columns=layout.leading_columns + entry_columns,
        notes=table_notes(rows, [name], notes),
        data=_exported_records(rows, name, values),
        repeated=len(layout.leading_columns),
        key=f"{rows.sources[0].name} {name}",
    )


def _title(rows: Rows, statistic: Statistic, unit: str) -> str:
    subject = statistic_title(statistic.name) + unit
    if statistic.is_median:
        subject = f"median {subject}"
    axes = naming_columns(rows.cells)
    by = axes[0] if len(axes) == 1 else "setting"
    return f"{subject[0].upper()}{subject[1:]} by solver and {by}"


def _bold_notes(statistic: Statistic, winners: SettingWinners, has_oracles: bool) -> list[str]:
    meaning = "Bold marks the best at each setting, and any that a paired test cannot tell from it"
    if statistic.is_mean:
        meaning += ", unless their intervals lie apart"
    notes = [f"{meaning}."]
    if has_oracles:
        notes.append("An oracle is a reference, and does not compete.")
    if winners.trials_needed:
        notes.append(
            f"With fewer than {winners.trials_needed} trials no test can tell, so all are bold there."
        )
    return notes


def _entry(summary: Summary, statistic: Statistic, form: Formatter, bold: bool) -> _PivotEntry:
    value = summary.value_of(statistic.name).value
    if value is None:
        lost_by_failure = summary.failures > 0 and statistic.is_lost_by_failure
        return _PivotEntry("failed" if lost_by_failure else ABSENT, bold)
    if math.isinf(value):
        return _PivotEntry("failed", bold)
    is_partial = summary.failures > 0 or summary.skipped > 0
    return _PivotEntry(form(value), bold, "‡" if is_partial else "")


def _entry_column(key: Hashable, heading: str) -> Column:
    def entry(line: Record) -> _PivotEntry:
        return line["entries"].get(key) or _PivotEntry()

    return Column(
        key=str(key),
        heading=heading,
        text=lambda line: entry(line).text,
        bold=lambda line: entry(line).bold,
        mark=lambda line: entry(line).mark,
    )


def _cells_by_setting(rows: Rows) -> dict[int, list[Cell]]:
    """Group the cells by their point, in ascending order of the columns that name the settings."""
    axes = naming_columns(rows.cells)
    ordered = sorted(rows.cells, key=lambda cell: (sort_key(cell.values(axes)), cell.point))
    return group_by(ordered, lambda cell: cell.point)


def _layout(rows: Rows, name: str, entries: Mapping[Cell, _PivotEntry]) -> _PivotLayout:
    """Give each solver a line and each setting a column, or the other way round if that fits better."""
    axes = naming_columns(rows.cells)
    by_solver = rows.cells_by_solver()
    by_setting = _cells_by_setting(rows)
    solver_names: dict[Hashable, str] = {}
    for label, cells in by_solver.items():
        solver_names[label] = rows.display_name(label) + (" †" if revealed_hints(cells) else "")
    setting_headings: dict[Hashable, str] = {}
    for point, cells in by_setting.items():
        setting_headings[point] = ", ".join(format_value(value) for value in cells[0].values(axes)) or name

    too_many = len(by_setting) > max(_MOST_SETTINGS_ACROSS, len(by_solver))
    too_long = len(axes) > 1 and any(len(heading) > _LONGEST_HEADING for heading in setting_headings.values())
    lines: list[Record] = []
    if too_many or too_long:
        for cells in by_setting.values():
            lines.append(cells[0].record(axes) | {"entries": {cell.label: entries[cell] for cell in cells}})
        return _PivotLayout(lines, setting_table_columns(rows.cells), solver_names)

    for label, cells in by_solver.items():
        lines.append({"label": label, "entries": {cell.point: entries[cell] for cell in cells}})
    corner = f"solver / {', '.join(axes)}" if axes else "solver"
    solver_column = Column.of("label", corner, lambda label: solver_names[label], numeric=False)
    return _PivotLayout(lines, [solver_column], setting_headings)


def _exported_records(rows: Rows, name: str, values: Mapping[Cell, float | None]) -> list[Record]:
    """Make one record per solver, whose keys name the settings in full, as in "m=64, k=8"."""
    columns = varying_columns(rows.cells)
    keys = {}
    for point, (cell, *_) in _cells_by_setting(rows).items():
        parts = [
            f"{column}={format_value(cell[column], in_full=True)}"
            for column in columns
            if cell[column] is not None
        ]
        keys[point] = ", ".join(parts) or name

    records = []
    for label, cells in rows.cells_by_solver().items():
        record: Record = {"label": label, **dict.fromkeys(keys.values())}
        records.append(record | {keys[cell.point]: values[cell] for cell in cells})
    return records


def _common_format(statistic: Statistic, values: Sequence[float]) -> _CommonFormat:
    if statistic.is_rate:
        all_whole_percents = all(abs(100 * rate - round(100 * rate)) < 1e-9 for rate in values)
        decimals = 0 if all_whole_percents else 1
        return _CommonFormat(" (%)", lambda rate: f"{100 * clear_of_extremes(rate):.{decimals}f}")
    if is_in_decibels(statistic.name):
        return _CommonFormat("", format_decibels)
    if not is_time(statistic.name):
        return _CommonFormat("", _scaled_formatter(values, 1))
    if all(abs(seconds) >= 0.1 for seconds in values if seconds):
        return _CommonFormat(" (s)", _scaled_formatter(values, 1))
    return _CommonFormat(" (ms)", _scaled_formatter(values, 1000))


def _scaled_formatter(values: Sequence[float], factor: int) -> Formatter:
    """Write values times a factor, with two significant digits for the smallest and three for the largest."""
    scaled = [factor * value for value in values]
    exponents = [math.floor(math.log10(abs(value))) for value in scaled if value] or [0]
    if all(value % 1 == 0 for value in scaled):
        decimals = 0
    else:
        decimals = max(0, 1 - min(exponents), 2 - max(exponents))
    if decimals > _MOST_DECIMALS or max(exponents) > _LARGEST_EXPONENT:
        return lambda value: f"{factor * value:.1e}"
    return lambda value: f"{factor * value:z.{decimals}f}"
