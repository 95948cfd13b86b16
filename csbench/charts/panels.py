"""Divide cells among the panels of a chart. A cell is one solver at one setting.

A chart draws its lines along one axis. Every other column that the study swept gets a panel for each of its
values, so that a line never joins unlike settings. Where a column can only change together with the axis, as
m and k do when n grows at fixed ratios, it gets no panels, and the caption says that it changes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeVar

from csbench.analysis.cells import GENERATORS, Cell
from csbench.analysis.settings import describe_setting, naming_columns, varying_columns
from csbench.analysis.values import group_by, sort_key

T = TypeVar("T")

#: For some columns, their values at each setting, in the order of the settings.
ColumnValues = dict[str, list[Any]]

#: The size above and the size below the line in each ratio.
RATIOS = {"delta": ("m", "n"), "rho": ("k", "m")}

#: The steps in which people write ratios, from the coarsest.
_RATIO_STEPS = (0.1, 0.05, 0.025, 0.02, 0.01, 1e-6)
#: A size is a ratio times another size, rounded to a whole number. So it may be off by a half.
_ROUNDING_TOLERANCE = 0.501


@dataclass(frozen=True)
class PanelCells:
    """The cells that one panel shows.

    Attributes
    ----------
    title
        The values that its settings share, in words.
    cells
        The cells of all solvers in it.
    """

    title: str
    cells: list[Cell]


def split_into_panels(cells: Sequence[Cell], axis: str) -> list[PanelCells]:
    """Divide cells into panels in which they differ only along `axis`, and sort each panel along it."""
    settings = one_cell_per_setting(cells)
    columns = _panel_columns(settings, axis)
    panel_of_point = {
        setting.point: tuple(values[index] for values in columns.values())
        for index, setting in enumerate(settings)
    }
    along_axis = sorted(cells, key=lambda cell: sort_key([cell[axis]]))
    panels = group_by(along_axis, lambda cell: panel_of_point[cell.point])
    return [
        PanelCells(describe_setting(dict(zip(columns, key, strict=True))), panels[key])
        for key in sorted(panels, key=sort_key)
    ]


def columns_changing_with(axis: str, panels: Sequence[PanelCells], cells: Sequence[Cell]) -> list[str]:
    """Return the columns that change with the axis inside a panel. `cells` are those of all panels."""
    return [
        column
        for column in _other_swept_columns(cells, axis)
        if any(len({cell[column] for cell in panel.cells}) > 1 for panel in panels)
    ]


def limit_panels(panels: Sequence[T], max_panels: int | None) -> tuple[list[T], str]:
    """Return at most `max_panels` of the panels, and a sentence for the caption if any were left out."""
    if max_panels is None or len(panels) <= max_panels:
        return list(panels), ""
    advice = "filter the settings to see the others"
    return list(panels[:max_panels]), f"These are the first {max_panels} of {len(panels):,} panels; {advice}."


def one_cell_per_setting(cells: Sequence[Cell]) -> list[Cell]:
    """Return a cell to stand for each distinct setting."""
    return list({cell.point: cell for cell in cells}.values())


def ways_to_express(column: str, settings: Sequence[Cell]) -> ColumnValues:
    """Return a column's values and, if it is a size that follows from round ratios, also those ratios.

    A study may have swept rho = 0.1 and 0.2 at several m. Its rows then have many values of k, and the two
    ratios describe them better.
    """
    ways = {column: [setting[column] for setting in settings]}
    for ratio, (numerator, _) in RATIOS.items():
        round_values = _round_ratios(ratio, settings) if column == numerator else None
        if round_values is not None:
            ways[ratio] = round_values
    return ways


def _round_ratios(ratio: str, settings: Sequence[Cell]) -> list[float] | None:
    """Return the roundest values of a ratio that give the sizes of every setting, if there are any."""
    if any(setting[ratio] is None for setting in settings):
        return None
    numerator, denominator = RATIOS[ratio]
    for step in _RATIO_STEPS:
        values = [round(round(setting[ratio] / step) * step, 6) for setting in settings]
        errors = (
            abs(value * setting[denominator] - setting[numerator])
            for value, setting in zip(values, settings, strict=True)
        )
        if all(error < _ROUNDING_TOLERANCE for error in errors):
            return values
    return None


def _other_swept_columns(cells: Sequence[Cell], axis: str) -> list[str]:
    """Return the swept columns without the axis and, if it is a ratio, without its numerator."""
    on_axis = {axis, RATIOS[axis][0]} if axis in RATIOS else {axis}
    return [column for column in varying_columns(cells) if column not in on_axis]


def _panel_columns(settings: Sequence[Cell], axis: str) -> ColumnValues:
    """Choose the columns whose values tell the panels apart."""
    names = naming_columns(settings) if axis == "label" else _other_swept_columns(settings, axis)
    if settings and (axis in RATIOS or axis in settings[0].setting):
        columns = _columns_for_fewest_panels(names, settings, axis)
    else:
        columns = {name: [setting[name] for setting in settings] for name in names}
    return {name: values for name, values in columns.items() if len(set(values)) > 1}


def _columns_for_fewest_panels(names: Sequence[str], settings: Sequence[Cell], axis: str) -> ColumnValues:
    """Describe the settings by the named columns, or their ratios, that give the fewest panels."""
    axis_values = [setting[axis] for setting in settings]

    def panel_count(columns: ColumnValues) -> float:
        """Count the panels, or return infinity if two settings would fall on the same place in one."""
        places = set(zip(axis_values, *columns.values(), strict=True))
        if len(places) < len(settings):
            return math.inf
        return max(1, len(set(zip(*columns.values(), strict=True))))

    alternatives = [ways_to_express(name, settings).items() for name in names]
    best = min((dict(combination) for combination in product(*alternatives)), key=panel_count)

    # If each setting still has a panel to itself, some columns follow the axis. Drop all that can go.
    # A generator always stays, since a line must not join different kinds of signal, matrix or noise.
    if panel_count(best) == len(settings):
        droppable = [name for name in best if name not in GENERATORS]
        for name in reversed(droppable):
            without = {other: values for other, values in best.items() if other != name}
            if panel_count(without) <= panel_count(best):
                best = without
    return best
