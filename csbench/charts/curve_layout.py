"""Arrange cells into the panels and lines of a chart of curves.

The arrangement does not depend on what is drawn. So the dashboard makes it once, from one query, and draws
the success rate, a metric and a cost on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.settings import split_cells, varying_columns
from csbench.analysis.summary import Summary, summarize_rows
from csbench.analysis.values import format_value, group_by, is_number
from csbench.charts.captions import with_dagger
from csbench.charts.panels import PanelCells
from csbench.charts.style_assignment import solver_styles
from csbench.charts.styles import SeriesStyle, sequential_style
from csbench.charts.text import column_title
from csbench.charts.x_axis import LIST_AXES, arrange_along, default_axis, has_place_on, is_solver_option
from csbench.errors import InputError

#: What may have a panel each.
FACETS = ("setting", "solver")


@dataclass(frozen=True)
class CurveLine:
    """The cells that one line joins.

    Attributes
    ----------
    panel
        The index of its panel.
    name, style
        Its name in the legend, and how it looks.
    cells
        Its cells, in order along the x axis.
    setting
        What its cells have in common, in words.
    """

    panel: int
    name: str
    style: SeriesStyle
    cells: list[Cell]
    setting: str

    @property
    def label(self) -> str:
        """The label of its first solver. Only a line along a solver's option has several."""
        return self.cells[0].label


class CurveLayout:
    """The panels and lines in which results are drawn against one axis.

    Parameters
    ----------
    rows
        The results.
    summaries
        A summary of each cell, in the order of `rows.cells`, with all statistics that are to be drawn.
    x
        The axis. By default, the one that gives the longest lines.
    facet
        "setting" for a panel per setting and a line per solver, or "solver" for the reverse.
    max_panels
        The greatest number of settings that get a panel.

    Attributes
    ----------
    swept_columns
        The columns in which the settings differ.
    panel_titles, lines
        The panels, and the lines of them all in the order of the solvers.
    x_values
        The values on the axis in ascending order. They are texts unless `x_is_numeric`.
    notes
        What the caption must say about the arrangement.
    """

    def __init__(
        self,
        rows: Rows,
        summaries: Sequence[Summary],
        x: str | None = None,
        facet: str = "setting",
        max_panels: int | None = None,
    ) -> None:
        if facet not in FACETS:
            raise InputError(f"facet is 'setting' or 'solver', not {facet!r}")
        self.rows = rows
        self.summaries = dict(zip(rows.cells, summaries, strict=True))
        self.x = x or default_axis(rows.cells)
        self.swept_columns = varying_columns(rows.cells)

        arrangement = arrange_along(rows, rows.cells, self.x, max_panels)
        self.panel_titles = [panel.title for panel in arrangement.panels]
        self.lines = self._lines_of(arrangement.panels)
        self.notes = arrangement.notes + self._notes_on_level_lines()
        if facet == "solver" and self.x not in LIST_AXES:
            self._give_each_solver_a_panel()

        values = {cell[self.x] for line in self.lines if not self.is_level(line) for cell in line.cells}
        self.x_is_numeric = all(map(is_number, values))
        self.x_values: list[Any] = sorted(values if self.x_is_numeric else set(map(format_value, values)))

    @classmethod
    def for_statistic(
        cls,
        rows: Rows,
        statistic: str,
        x: str | None = None,
        facet: str = "setting",
        max_panels: int | None = None,
    ) -> "CurveLayout":
        """Query one statistic for each cell, and arrange the cells."""
        return cls(rows, summarize_rows(rows, None, [statistic]), x, facet, max_panels)

    def is_level(self, line: CurveLine) -> bool:
        """Return whether a line is drawn level, because its solver lacks the option on the axis."""
        return not has_place_on(self.x, line.cells[0])

    def _lines_of(self, panels: Sequence[PanelCells]) -> list[CurveLine]:
        styles = solver_styles(self.rows)
        lines = []
        for index, panel in enumerate(panels):
            for name, cells in _split_into_lines(self.rows, panel.cells, self.x).items():
                style = styles[cells[0].label]
                lines.append(CurveLine(index, with_dagger(name, cells), style, cells, panel.title))
        position = {label: index for index, label in enumerate(self.rows.labels)}
        return sorted(lines, key=lambda line: position[line.label])

    def _notes_on_level_lines(self) -> list[str]:
        names = dict.fromkeys(
            self.rows.display_name(line.label) for line in self.lines if self.is_level(line)
        )
        if not names:
            return []
        return [f"Drawn level, since {column_title(self.x)} is not swept for them: {', '.join(names)}."]

    def _give_each_solver_a_panel(self) -> None:
        """Exchange panels and lines, so that a panel shows one solver and a line one setting."""
        setting_count = len(self.panel_titles)
        lines_by_solver = group_by(self.lines, lambda line: line.name)
        self.panel_titles = list(lines_by_solver)
        self.lines = []
        for panel, solver_lines in enumerate(lines_by_solver.values()):
            for line in solver_lines:
                style = sequential_style(line.panel, setting_count) if setting_count > 1 else line.style
                self.lines.append(replace(line, panel=panel, name=line.setting, style=style))


def _split_into_lines(rows: Rows, cells: Sequence[Cell], axis: str) -> dict[str, list[Cell]]:
    """Divide the cells of one panel into named lines.

    Usually each label has a line. Along a solver's option, the labels that differ only in it share one.
    """
    with_option = []
    others = []
    for cell in cells:
        if is_solver_option(axis) and has_place_on(axis, cell):
            with_option.append(cell)
        else:
            others.append(cell)

    lines = group_by(others, lambda cell: rows.display_name(cell.label))
    for solver_cells in group_by(with_option, lambda cell: (cell["solver"], cell.source)).values():
        columns = dict.fromkeys(column for cell in solver_cells for column in cell.solver if column != axis)
        differing = [column for column in columns if len({cell[column] for cell in solver_cells}) > 1]
        for line_cells in split_cells(solver_cells, differing):
            name = _name_with_options(line_cells[0], differing)
            while name in lines:  # The same solver may come from several folders.
                name += "'"
            lines[name] = line_cells
    return lines


def _name_with_options(cell: Cell, columns: Sequence[str]) -> str:
    """Name a solver with some of its options, as in "irls[p=0.5]"."""
    options = ",".join(f"{column.removeprefix('solver_')}={format_value(cell[column])}" for column in columns)
    return f"{cell['solver']}[{options}]" if options else str(cell["solver"])
