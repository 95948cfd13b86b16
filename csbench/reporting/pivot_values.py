"""What the cells of a pivot table hold: the values of one or more statistics, and which of them are bold.

`pivot` lays them out by setting, and `pivot_items` by the items of a data set.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from csbench.analysis.averages import MEAN, ROOT_MEAN_SQUARE, SUCCESS_RATE, Statistic
from csbench.analysis.cells import Cell, revealed_hints
from csbench.analysis.facts import SUCCESS_NAMES, average_of, criterion_of
from csbench.analysis.measures import COSTS
from csbench.analysis.rows import Rows
from csbench.analysis.settings import naming_columns
from csbench.analysis.summary import Summary, summarize_rows
from csbench.analysis.values import Record, group_by, sort_key, unique
from csbench.analysis.winners import SettingWinners, find_winners
from csbench.reporting.notes import hints_note, rule_note, settings_note, setup_note, table_notes
from csbench.reporting.table import ABSENT, PART_SEPARATOR, Column
from csbench.reporting.words import (
    Formatter,
    clear_of_extremes,
    decimals_formatter,
    failure_note,
    format_decibels,
    is_in_decibels,
    is_time,
    statistic_title,
    usual_decimals,
)

#: Values that would need more decimals, or that reach a higher power of ten, are written with an exponent.
_MOST_DECIMALS = 4
_LARGEST_EXPONENT = 6

#: The sign after a value with failed or skipped solves behind it.
PARTIAL_MARK = "‡"


@dataclass(frozen=True)
class PivotEntry:
    """One value in a table: its text, whether it is bold, and whether some solves gave no answer."""

    text: str = ABSENT
    bold: bool = False
    is_partial: bool = False


@dataclass(frozen=True)
class PivotStatistic:
    """One of the statistics that a pivot table shows.

    Attributes
    ----------
    statistic
        The statistic.
    unit, form
        One unit and one way to write numbers for the whole table, so that its digits line up.
    winners
        The cells that may be the best at their settings.
    """

    statistic: Statistic
    unit: str
    form: Formatter
    winners: SettingWinners

    @property
    def name(self) -> str:
        return self.statistic.name

    def entry(self, summary: Summary, bold: bool) -> PivotEntry:
        """Write a summary's value of the statistic."""
        value = summary.value_of(self.name).value
        if self.statistic.is_mean and 0 < summary.failures == summary.trials:
            return PivotEntry("failed")
        if value is None:
            lost_by_failure = summary.failures > 0 and self.statistic.is_lost_by_failure
            return PivotEntry("failed" if lost_by_failure else ABSENT)
        if math.isinf(value):
            return PivotEntry("failed")
        is_partial = summary.failures > 0 or summary.skipped > 0
        return PivotEntry(self.form(value), bold, is_partial)


@dataclass(frozen=True)
class PivotValues:
    """The values of a pivot table, before they are laid out.

    Attributes
    ----------
    rows
        The selected solves.
    statistics
        What each cell of the table shows.
    summaries
        The values for each solver at each setting.
    reason
        Why the study is judged by this statistic, if the user has named none and it is not the success rate.
    """

    rows: Rows
    statistics: Sequence[PivotStatistic]
    summaries: Mapping[Cell, Summary]
    reason: str

    @property
    def names(self) -> list[str]:
        return [shown.name for shown in self.statistics]

    @property
    def subject(self) -> str:
        """What the table shows, as in "Mean PSNR (dB) / mean SSIM"."""
        titles = []
        for shown in self.statistics:
            title = statistic_title(shown.name) + shown.unit
            titles.append(f"median {title}" if shown.statistic.is_median else title)
        subject = PART_SEPARATOR.join(titles)
        return subject[0].upper() + subject[1:]

    def entries(self, cell: Cell) -> list[PivotEntry]:
        """Write the values of one solver at one setting."""
        return [shown.entry(self.summaries[cell], cell in shown.winners.cells) for shown in self.statistics]

    def entry_column(self, key: object, heading: str) -> Column:
        """Make the column that shows `line["entries"][key]`, which has an entry for each statistic."""

        def entries(line: Record) -> Sequence[PivotEntry]:
            return line["entries"].get(key) or [PivotEntry()] * len(self.statistics)

        def part(index: int) -> Column:
            return Column(
                key=str(key),
                heading=heading,
                text=lambda line: entries(line)[index].text,
                bold=lambda line: entries(line)[index].bold,
            )

        def mark(line: Record) -> str:
            return PARTIAL_MARK if any(entry.is_partial for entry in entries(line)) else ""

        parts = [part(index) for index in range(len(self.statistics))]
        # A failed solve enters all values of a cell, so the last one carries the mark for them all.
        parts[-1] = replace(parts[-1], mark=mark)
        return Column.joining(parts)

    def notes(self, bold_meaning: str) -> list[str]:
        """List the notes below the table. `bold_meaning` is a sentence without its full stop."""
        rows = self.rows
        notes = [self.reason]
        if any(shown.statistic.is_rate for shown in self.statistics):
            notes.append(rule_note(rows))
        notes += self._bold_notes(bold_meaning)
        if any(entry.is_partial for cell in self.summaries for entry in self.entries(cell)):
            notes.append(f"{PARTIAL_MARK} Some solves failed or were skipped.")
        if any(summary.failures for summary in self.summaries.values()):
            notes.append(failure_note(*self.names))
        notes.append(hints_note(rows))
        if any(is_time(name) and name != "setup_time" for name in self.names):
            notes.append(setup_note(rows))
        notes.append(settings_note(rows.cells))
        return table_notes(rows, self.names, notes)

    def _bold_notes(self, meaning: str) -> list[str]:
        if any(shown.statistic.is_mean for shown in self.statistics):
            meaning += ", unless their 95% intervals do not overlap"
        notes = [f"{meaning}."]
        if len(competing_cells(self.rows.cells)) < len(self.rows.cells):
            notes.append("An oracle is a reference, and does not compete.")
        needed = max(shown.winners.trials_needed for shown in self.statistics)
        if needed:
            unit = next(iter(self.summaries.values())).unit_name
            notes.append(f"With fewer than {needed} {unit}s no test can tell, so all are bold there.")
        return notes


def pivot_values(rows: Rows, names: Sequence[str], decimals: int | None = None) -> PivotValues:
    """Compute the named statistics for each cell, or without names the one by which the study is judged."""
    reason = ""
    if not names:
        criterion = criterion_of(rows)
        names = [criterion.headline]
        reason = criterion.reason
    statistics = unique(_statistic_named(rows, name) for name in names)
    all_summaries = summarize_rows(rows, None, [statistic.name for statistic in statistics])
    summaries = dict(zip(rows.cells, all_summaries, strict=True))
    competing = {cell: summaries[cell] for cell in competing_cells(rows.cells)}

    shown = []
    for statistic in statistics:
        values = [summary.value_of(statistic.name).value for summary in all_summaries]
        finite_values = [value for value in values if value is not None and math.isfinite(value)]
        unit, form = _common_format(statistic, finite_values, decimals)
        shown.append(PivotStatistic(statistic, unit, form, find_winners(rows, statistic, competing)))
    return PivotValues(rows, shown, summaries, reason)


def competing_cells(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Leave out the oracles, unless there is nothing else."""
    return [cell for cell in cells if not cell.is_oracle] or cells


def cells_by_setting(rows: Rows) -> dict[int, list[Cell]]:
    """Group the cells by their point, in ascending order of the columns that name the settings."""
    axes = naming_columns(rows.cells)
    ordered = sorted(rows.cells, key=lambda cell: (sort_key(cell.values(axes)), cell.point))
    return group_by(ordered, lambda cell: cell.point)


def solver_names(rows: Rows) -> dict[str, str]:
    """Name each solver by its label, with a dagger if it was given part of the answer."""
    by_solver = rows.cells_by_solver().items()
    return {
        label: rows.display_name(label) + (" †" if revealed_hints(cells) else "")
        for label, cells in by_solver
    }


def _statistic_named(rows: Rows, name: str) -> Statistic:
    """Return the statistic that a user means.

    The bare name of a metric stands for its median over the trials. But papers average over the items of a
    data set, and a metric that declares `average="rms"` is shown as that.
    """
    if name in SUCCESS_NAMES:
        return SUCCESS_RATE
    rows.require(name)
    statistic = rows.statistic(name)
    if not statistic.is_median or statistic.measure in COSTS:
        return statistic
    average = average_of(rows, statistic.measure)
    if average.average is ROOT_MEAN_SQUARE:
        return average
    return Statistic(statistic.measure, MEAN) if any(cell.items for cell in rows.cells) else statistic


def _common_format(
    statistic: Statistic, values: Sequence[float], decimals: int | None
) -> tuple[str, Formatter]:
    """Choose the unit in which all values are written, and the function that writes them."""
    if statistic.is_rate:
        if decimals is None:
            all_whole_percents = all(abs(100 * rate - round(100 * rate)) < 1e-9 for rate in values)
            decimals = 0 if all_whole_percents else 1
        as_percent = decimals_formatter(decimals, factor=100)
        return " (%)", lambda rate: as_percent(clear_of_extremes(rate))

    unit = ""
    factor = 1
    if is_time(statistic.name):
        in_seconds = all(abs(seconds) >= 0.1 for seconds in values if seconds)
        unit = " (s)" if in_seconds else " (ms)"
        factor = 1 if in_seconds else 1000
    if decimals is None:
        decimals = usual_decimals(statistic.name)
    if decimals is not None:
        return unit, decimals_formatter(decimals, factor)
    if is_in_decibels(statistic.name):
        return unit, format_decibels
    return unit, _scaled_formatter(values, factor)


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
    return decimals_formatter(decimals, factor)
