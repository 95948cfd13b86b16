"""Summaries: the statistics of each solver at each setting, or pooled over some of the settings."""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.analysis.aggregates import Aggregate, aggregate
from csbench.analysis.averages import MEAN, NMSE, SUCCESS_RATE, Statistic
from csbench.analysis.cells import Cell, revealed_hints
from csbench.analysis.diagnostics import cpu_names
from csbench.analysis.matching import NO_ITEMS
from csbench.analysis.rows import Rows
from csbench.analysis.settings import differing_options, identifying_columns, split_by_solver
from csbench.analysis.values import Record, unique
from csbench.errors import InputError


@dataclass(frozen=True)
class Summary(Aggregate):
    """The statistics of one solver at one setting or over several. `Aggregate` lists the statistics.

    Attributes
    ----------
    cells
        The cells whose solves it describes.
    columns
        The names of the columns that tell it from the other summaries, starting with "label".
    item
        The one item that it describes, or None if it covers all.
    exports_units
        Whether its exported line says what its intervals count. It does if the results have repeats, windows
        or items.
    """

    cells: Sequence[Cell]
    columns: Sequence[str]
    item: str | None = None
    exports_units: bool = False

    @property
    def label(self) -> str:
        return self.cells[0].label

    @property
    def revealed(self) -> str:
        """The parts of the answer that the solver was given, in words."""
        return revealed_hints(self.cells)

    def as_record(self) -> Record:
        """Return its line in `csbench.summarize` and in exported tables."""
        record = self.cells[0].record(self.columns)
        if "item" in record:
            record["item"] = self.item
        record |= {
            "settings": self.settings,
            "trials": self.trials,
            "successes": self.successes,
            "success_rate": self.success_rate.value,
            "success_low": self.success_rate.low,
            "success_high": self.success_rate.high,
        }
        for measure, (median, q1, q3) in self.medians.items():
            record |= {f"{measure}_q1": q1, f"{measure}_median": median, f"{measure}_q3": q3}
        for name, average in self.averages.items():
            record |= average.as_columns(name)
        record["failures"] = self.failures
        for status, count in self.failures_by_status.items():
            record[f"failed_{status}"] = count
        record |= {"skipped": self.skipped, "told": self.revealed, "cpus": len(cpu_names(self.cells))}
        if self.exports_units:
            record |= {"units": self.units, "unit": self.unit_name}
        return record


def summarize_rows(
    rows: Rows,
    by: Sequence[str] | None = None,
    statistics: Sequence[str] | None = None,
    all_means: bool = True,
) -> list[Summary]:
    """Summarize each cell, in the order of `rows.cells`, or each solver for each value of the columns `by`.

    `by=[]` pools all of a solver's settings, and "item" in `by` keeps the items of a data set apart.
    `statistics` names what to compute, by default the usual measures. `all_means` adds the mean of each of
    their measures.
    """
    if by is None:
        return _summarize(rows, [[cell] for cell in rows.cells], _cell_columns(rows), statistics, all_means)
    setting_columns = [column for column in by if column != "item"]
    rows.require_columns(setting_columns)
    groups = split_by_solver(rows.cells, setting_columns)
    return _summarize(rows, groups, unique(["label", *by]), statistics, all_means)


def summarize_items(
    rows: Rows, statistics: Sequence[str] | None = None, all_means: bool = True
) -> list[Summary]:
    """Summarize each item of each cell, in the order of `rows.cells` and then of the items' names."""
    groups = [[cell] for cell in rows.cells]
    return _summarize(rows, groups, [*_cell_columns(rows), "item"], statistics, all_means)


def _cell_columns(rows: Rows) -> list[str]:
    return ["label", "solver", *differing_options(rows.cells), *identifying_columns(rows.cells)]


def _summarize(
    rows: Rows,
    groups: Sequence[Sequence[Cell]],
    columns: Sequence[str],
    statistics: Sequence[str] | None,
    all_means: bool,
) -> list[Summary]:
    by_item = "item" in columns
    if by_item and rows.cells and not any(cell.items for cell in rows.cells):
        raise InputError(NO_ITEMS)
    if statistics is None:
        statistics = usual_measures(rows)
    is_dependent = rows.is_dependent(groups)
    return [
        Summary(
            **vars(statistics_of_group),
            cells=groups[key.group_id],
            columns=columns,
            item=key.item,
            exports_units=is_dependent,
        )
        for key, statistics_of_group in aggregate(rows, groups, statistics, all_means, by_item).items()
    ]


def usual_measures(rows: Rows) -> list[str]:
    """List time and error, and if they have values, set-up time, PSNR, products and the rule's metric."""
    optional = ["setup_time", "psnr_db", "products"]
    if rows.rules:
        optional.append(rows.rules[0].metric)
    present = [measure for measure in optional if measure in rows.measures]
    return unique(["cpu_time", "rel_error", *present])


def available_statistics(rows: Rows) -> list[str]:
    """List the names of the statistics that a reader can choose from for these rows."""
    names = [SUCCESS_RATE.name]
    if NMSE.measure in rows.measures:
        names.append(NMSE.name)
    measures = [measure for measure in rows.measures if measure != NMSE.name]
    means = [Statistic(measure, MEAN).name for measure in measures]
    return [*names, *measures, *means]
