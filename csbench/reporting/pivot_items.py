"""The pivot table by item: a line for each item of a data set and one for their mean, at each setting."""

import math
from collections.abc import Mapping, Sequence

from csbench.analysis.cells import Cell
from csbench.analysis.losses import rounded
from csbench.analysis.rows import Rows
from csbench.analysis.settings import naming_columns, varying_columns
from csbench.analysis.summary import Summary, summarize_items
from csbench.analysis.values import Record, group_by
from csbench.errors import InputError
from csbench.reporting.columns import setting_table_columns
from csbench.reporting.pivot_values import (
    PivotEntry,
    PivotStatistic,
    PivotValues,
    cells_by_setting,
    competing_cells,
    pivot_values,
    solver_names,
)
from csbench.reporting.table import Column, Table


def item_table(rows: Rows, names: Sequence[str] = (), decimals: int | None = None) -> Table:
    """Make the table of the named statistics, or else of the study's own, with a column for each solver.

    Programs get one record per solver, setting and item. The record of all items together has no `item`.
    """
    if rows.cells and not rows.items:
        raise InputError("--by item needs the results of a data set, such as images; these have no items")
    rows = rows.where(lambda cell: cell.items > 0)
    values = pivot_values(rows, names, decimals)
    by_point = group_by(summarize_items(rows, values.names), lambda summary: summary.cells[0].point)
    all_items_name = "Median" if all(shown.statistic.is_median for shown in values.statistics) else "Mean"
    axes = naming_columns(rows.cells)

    lines = []
    exported = []
    for point, cells in cells_by_setting(rows).items():
        setting = cells[0].record(axes)
        by_item = group_by(by_point[point], lambda summary: summary.item)
        for item in rows.items:
            summaries = {summary.cells[0]: summary for summary in by_item.get(item, [])}
            if summaries:
                entries = _item_entries(values, summaries)
                lines.append(setting | {"item": item, "block": (point, "items"), "entries": entries})
        entries = {cell.label: values.entries(cell) for cell in cells}
        lines.append(setting | {"item": all_items_name, "block": (point, "all"), "entries": entries})
        exported += [*by_point[point], *(values.summaries[cell] for cell in cells)]

    leading_columns = [*setting_table_columns(rows.cells), Column.of("item", numeric=False)]
    entry_columns = [values.entry_column(label, name) for label, name in solver_names(rows).items()]
    bold_meaning = (
        f"Bold marks the best value of each item. In the line {all_items_name} it marks the best, "
        "and any that a paired test over the items cannot tell from it"
    )
    return Table(
        name="pivot",
        title=f"{values.subject} by item and solver",
        records=lines,
        columns=leading_columns + entry_columns,
        notes=values.notes(bold_meaning),
        data=_exported_records(values, exported),
        repeated=len(leading_columns),
        key=" ".join([rows.sources[0].name, *values.names, "items"]),
        group_key="block",
    )


def _item_entries(values: PivotValues, summaries: Mapping[Cell, Summary]) -> dict[str, list[PivotEntry]]:
    """Write each solver's values on one item, by its label."""
    entries: dict[str, list[PivotEntry]] = {cell.label: [] for cell in summaries}
    for shown in values.statistics:
        best = _best_cells(values.rows, shown, summaries)
        for cell, summary in summaries.items():
            entries[cell.label].append(shown.entry(summary, bold=cell in best))
    return entries


def _best_cells(rows: Rows, shown: PivotStatistic, summaries: Mapping[Cell, Summary]) -> set[Cell]:
    """Return the cells with the best value on one item. A single item allows no test."""
    sign = -1 if rows.higher_is_better(shown.name) else 1
    losses = {}
    for cell in competing_cells(list(summaries)):
        summary = summaries[cell]
        value = summary.value_of(shown.name).value
        is_nothing = summary.failures == summary.trials or (shown.statistic.is_rate and not value)
        if value is not None and math.isfinite(value) and not is_nothing:
            losses[cell] = rounded(sign * value)
    lowest = min(losses.values(), default=None)
    return {cell for cell, loss in losses.items() if loss == lowest}


def _exported_records(values: PivotValues, summaries: Sequence[Summary]) -> list[Record]:
    columns = ["label", *varying_columns(values.rows.cells)]
    records = []
    for summary in summaries:
        record = summary.cells[0].record(columns) | {"item": summary.item}
        records.append(record | {name: summary.value_of(name).value for name in values.names})
    return records
