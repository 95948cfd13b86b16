"""Decide what results can be drawn against, pick the best such axis, and arrange cells along it.

An axis is named by a column. Besides the swept columns, there are the ratios "delta" and "rho", a solver's
options such as "solver_lam", "setting" for a list of the settings, and "label" for a list of the solvers.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.settings import setting_columns, swept_options, varying_columns
from csbench.analysis.values import is_number
from csbench.charts.panels import (
    RATIOS,
    PanelCells,
    columns_changing_with,
    limit_panels,
    one_cell_per_setting,
    split_into_panels,
)
from csbench.errors import InputError, unknown
from csbench.reporting.notes import hidden_columns_note
from csbench.reporting.words import listed

#: The two axes that list names, and do not show the values of one column.
LIST_AXES = ("label", "setting")

#: More settings than this cannot be read as a list.
_MAX_LISTED_SETTINGS = 40
#: Up to this many unrelated settings each get a panel that lists the solvers.
_MAX_SETTINGS_AS_PANELS = 6
#: If more columns than this change along a line, it would join problems that have nothing in common.
_MAX_CHANGING_COLUMNS = 3


@dataclass(frozen=True)
class PanelArrangement:
    """Cells, arranged for drawing against one axis.

    Attributes
    ----------
    panels
        The cells of each panel.
    notes
        What the caption must say about the arrangement.
    """

    panels: list[PanelCells]
    notes: list[str]


def available_axes(cells: Sequence[Cell]) -> list[str]:
    """Return every axis that these cells can be drawn against."""
    swept = varying_columns(cells)
    swept_ratios = [ratio for ratio in RATIOS if len({cell[ratio] for cell in cells} - {None}) > 1]
    axes = [*swept, *swept_ratios, *swept_options(cells)]
    if len(swept) > 1 and len(one_cell_per_setting(cells)) <= _MAX_LISTED_SETTINGS:
        axes.append("setting")
    return [*axes, "label"]


def default_axis(cells: Sequence[Cell], along_solvers: bool = True) -> str:
    """Return the numeric axis that gives the longest lines, or a list if the settings form no lines.

    Without `along_solvers`, an axis of solvers or of their options is avoided where there is another.
    """
    settings = one_cell_per_setting(cells)
    swept = varying_columns(settings)
    if not swept:
        options = _numeric_options(cells) if along_solvers else []
        return options[0] if options else "label"

    line_lengths = {axis: _mean_line_length(settings, axis) for axis in swept}
    best = max(swept, key=lambda axis: (_is_quantity(settings, axis), line_lengths[axis]))
    if line_lengths[best] >= 2:
        return best
    if along_solvers and len(settings) <= _MAX_SETTINGS_AS_PANELS:
        return "label"
    return "setting" if "setting" in available_axes(settings) else best


def arrange_along(rows: Rows, cells: Sequence[Cell], axis: str, max_panels: int | None) -> PanelArrangement:
    """Divide cells into at most `max_panels` panels, for drawing them against `axis`."""
    if axis == "setting":
        note = hidden_columns_note(cells)
        return PanelArrangement([PanelCells("", list(cells))], [note] if note else [])
    _require_known_axis(cells, axis)

    # A solver without the option on the axis is still drawn, as a level line.
    drawable = [cell for cell in cells if cell[axis] is not None or is_solver_option(axis)]
    all_panels = split_into_panels(drawable, axis)
    panels, limit_note = limit_panels(all_panels, max_panels)
    notes = [
        _left_out_note(rows, cells, drawable, axis),
        _changing_columns_note(columns_changing_with(axis, all_panels, drawable), axis),
        limit_note,
    ]
    return PanelArrangement(panels, [note for note in notes if note])


def is_solver_option(axis: str) -> bool:
    return axis.startswith("solver_")


def has_place_on(axis: str, cell: Cell) -> bool:
    """Return whether a cell has a value on an axis. An option that tuning chose does not count as one."""
    if cell.tuned and is_solver_option(axis):
        return False
    return cell[axis] is not None


def _numeric_options(cells: Sequence[Cell]) -> list[str]:
    """Return the swept options of solvers whose values are all numbers."""
    return [
        option
        for option in swept_options(cells)
        if all(is_number(cell[option]) for cell in cells if has_place_on(option, cell))
    ]


def _is_quantity(settings: Sequence[Cell], axis: str) -> bool:
    """Return whether an axis has numbers whose order means something, which that of seeds does not."""
    return axis != "seed" and any(is_number(setting[axis]) for setting in settings)


def _mean_line_length(settings: Sequence[Cell], axis: str) -> float:
    """Return how many points a line along this axis would have, reduced by the share of settings left out."""
    on_axis = [setting for setting in settings if setting[axis] is not None]
    panels = split_into_panels(on_axis, axis)
    if len(columns_changing_with(axis, panels, on_axis)) > _MAX_CHANGING_COLUMNS:
        length = 1.0
    else:
        length = len(on_axis) / max(1, len(panels))
    return length * len(on_axis) / len(settings)


def _require_known_axis(cells: Sequence[Cell], axis: str) -> None:
    solver_columns = {column for cell in cells for column in cell.solver}
    if cells and axis not in {*setting_columns(cells), *RATIOS, "label", *solver_columns}:
        raise InputError(unknown("axis", axis, available_axes(cells)))


def _left_out_note(rows: Rows, cells: Sequence[Cell], drawable: Sequence[Cell], axis: str) -> str:
    """Say that some cells have no value on the axis, and name the solvers of which nothing is left."""
    if len(drawable) == len(cells):
        return ""
    drawn_labels = {cell.label for cell in drawable}
    missing = dict.fromkeys(rows.display_name(cell.label) for cell in cells if cell.label not in drawn_labels)
    if missing:
        return f"Solves without {axis} are left out, and so are all those of {', '.join(missing)}."
    return f"Solves without {axis} are left out."


def _changing_columns_note(columns: Sequence[str], axis: str) -> str:
    if not columns:
        return ""
    verb = "changes" if len(columns) == 1 else "change"
    return f"{listed(columns, 20)} {verb} along with {axis}."
