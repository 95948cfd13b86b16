"""The pivot table: statistics for each solver and setting, with the best in bold, shaped for a paper."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from csbench.analysis.rows import Rows
from csbench.analysis.settings import naming_columns, varying_columns
from csbench.analysis.values import Record, format_value
from csbench.reporting.columns import setting_table_columns
from csbench.reporting.pivot_values import PivotValues, cells_by_setting, pivot_values, solver_names
from csbench.reporting.table import PART_SEPARATOR, Column, Table

#: The settings run across the page, unless there are more of them than this and than there are solvers.
_MOST_SETTINGS_ACROSS = 8

#: Settings also become rows if they differ in several ways, and a column's heading would be longer than this.
_LONGEST_HEADING = 10


class _PivotLayout(NamedTuple):
    """The lines of the table, the columns that name each line, and the headings of the remaining columns.

    Each line's record has the key "entries", whose keys are those of `headings`.
    """

    lines: list[Record]
    leading_columns: list[Column]
    headings: Mapping[Hashable, str]


def pivot_table(rows: Rows, names: Sequence[str] = (), decimals: int | None = None) -> Table:
    """Make the pivot table of the named statistics, or else of the one by which the study is judged.

    Programs get one record per solver with one key per setting. Readers may get that transposed.
    """
    values = pivot_values(rows, names, decimals)
    layout = _layout(values)
    axes = naming_columns(rows.cells)
    entry_columns = [values.entry_column(key, heading) for key, heading in layout.headings.items()]
    bold_meaning = "Bold marks the best at each setting, and any that a paired test cannot tell from it"
    return Table(
        name="pivot",
        title=f"{values.subject} by solver and {axes[0] if len(axes) == 1 else 'setting'}",
        records=layout.lines,
        columns=layout.leading_columns + entry_columns,
        notes=values.notes(bold_meaning),
        data=_exported_records(values),
        repeated=len(layout.leading_columns),
        key=" ".join([rows.sources[0].name, *values.names]),
    )


def _layout(values: PivotValues) -> _PivotLayout:
    """Give each solver a line and each setting a column, or the other way round if that fits better."""
    rows = values.rows
    axes = naming_columns(rows.cells)
    by_solver = rows.cells_by_solver()
    by_setting = cells_by_setting(rows)
    names = solver_names(rows)
    setting_headings: dict[Hashable, str] = {}
    for point, cells in by_setting.items():
        heading = ", ".join(format_value(value) for value in cells[0].values(axes))
        setting_headings[point] = heading or PART_SEPARATOR.join(values.names)

    too_many = len(by_setting) > max(_MOST_SETTINGS_ACROSS, len(by_solver))
    too_long = len(axes) > 1 and any(len(heading) > _LONGEST_HEADING for heading in setting_headings.values())
    lines: list[Record] = []
    if too_many or too_long:
        for cells in by_setting.values():
            entries = {cell.label: values.entries(cell) for cell in cells}
            lines.append(cells[0].record(axes) | {"entries": entries})
        return _PivotLayout(lines, setting_table_columns(rows.cells), dict(names.items()))

    for label, cells in by_solver.items():
        lines.append({"label": label, "entries": {cell.point: values.entries(cell) for cell in cells}})
    corner = f"solver / {', '.join(axes)}" if axes else "solver"
    solver_column = Column.of("label", corner, lambda label: names[label], numeric=False)
    return _PivotLayout(lines, [solver_column], setting_headings)


def _exported_records(values: PivotValues) -> list[Record]:
    """Make one record per solver, whose keys name the settings in full, as in "m=64, k=8".

    With several statistics, each key ends in the name of one.
    """
    rows = values.rows
    columns = varying_columns(rows.cells)
    keys = {}
    for point, (cell, *_) in cells_by_setting(rows).items():
        present = [column for column in columns if cell[column] is not None]
        parts = [f"{column}={format_value(cell[column], in_full=True)}" for column in present]
        for name in values.names:
            needs_name = len(values.names) > 1 or not parts
            keys[point, name] = ", ".join([*parts, name] if needs_name else parts)

    records = []
    for label, cells in rows.cells_by_solver().items():
        record: Record = {"label": label, **dict.fromkeys(keys.values())}
        for cell in cells:
            for name in values.names:
                record[keys[cell.point, name]] = values.summaries[cell].value_of(name).value
        records.append(record)
    return records
