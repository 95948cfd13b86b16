"""Lay out a chart with Matplotlib, as a grid of panels under one legend.

The width is given, and the height follows from the number of panels. All lengths are in inches.
"""

import math
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from csbench.charts.axes import Axis
from csbench.charts.chart import Chart, LegendEntry
from csbench.charts.finite import prepare_for_drawing
from csbench.printing.marks import TILE_COLOUR_MAP, draw_panel, legend_handle
from csbench.printing.paper import LINE_HEIGHT, NORMAL_FONT, PAGE_HEIGHT, PaperFigure, count_lines, fit_text
from csbench.printing.ticks import separate_tick_labels, set_x_axis, set_y_axis, with_minus_sign

# The room to the left and the right of the panels.
_Y_NUMBERS_WIDTH = 0.5
_MAX_Y_NAMES_WIDTH = 1.5
_COLOUR_BAR_WIDTH = 0.55
_MAX_COLOUR_BAR_HEIGHT = 2

# The size of a panel.
_MIN_PANEL_WIDTH = 1.35
_MIN_PHASE_DIAGRAM_WIDTH = 1.05
_MIN_PANEL_HEIGHT = 0.8
_MAX_PANEL_HEIGHT = 2.6
_GAP = 0.08

# The room under each row of panels, and under the last.
_X_TICKS_HEIGHT = 0.25
_X_TITLE_HEIGHT = 0.2

#: The room that an entry of the legend needs beside its text.
_LEGEND_SYMBOL_WIDTH = 0.55
_LEGEND_OPTIONS: Any = {
    "loc": "outside upper center",
    "frameon": False,
    "columnspacing": 1,
    "handletextpad": 0.4,
    "labelspacing": 0.3,
    "handlelength": 2.4,
    "borderpad": 0.1,
    "borderaxespad": 0.2,
}


@dataclass(frozen=True)
class _PanelGrid:
    """How the width of a figure is divided.

    Attributes
    ----------
    count
        The number of panels. A chart without any gets one, which is empty.
    rows, columns
        The shape of the grid.
    panel_width
        The width of one panel.
    y_labels_width
        The room for the labels of the y axis.
    """

    count: int
    rows: int
    columns: int
    panel_width: float
    y_labels_width: float


def draw_chart(chart: Chart, width: float) -> PaperFigure:
    """Draw a chart of the given width."""
    chart = prepare_for_drawing(chart)
    grid = _plan_grid(chart, width)
    figure = PaperFigure(figsize=(width, 3), layout="constrained")
    all_axes = _draw_panels(figure, chart, grid)

    title_height = LINE_HEIGHT * max(count_lines(axes.get_title("left")) for axes in all_axes)
    if chart.y.categories:
        panel_height = _height_of_list(chart.y, all_axes[0])
    else:
        panel_height = _height_of_plot(chart, grid, title_height)
    _add_axis_titles(figure, all_axes, chart, grid.rows * panel_height)
    if chart.colour_bar:
        _add_colour_bar(figure, all_axes, chart.colour_bar, grid.rows * panel_height)
    legend_height = _add_legend(figure, list(chart.legend.values()))

    row_height = panel_height + title_height + _X_TICKS_HEIGHT
    figure.set_figheight(grid.rows * row_height + legend_height + _X_TITLE_HEIGHT)
    upright_names_height = separate_tick_labels(figure, all_axes, chart)
    figure.set_figheight(figure.get_figheight() + grid.rows * upright_names_height)
    return figure


def _plan_grid(chart: Chart, width: float) -> _PanelGrid:
    """Use as few rows as the width allows, and fill them evenly."""
    y_labels_width = min(0.4 * width, _MAX_Y_NAMES_WIDTH) if chart.y.categories else _Y_NUMBERS_WIDTH
    free_width = width - y_labels_width
    min_panel_width = _MIN_PANEL_WIDTH
    if chart.colour_bar:
        free_width -= _COLOUR_BAR_WIDTH
        min_panel_width = _MIN_PHASE_DIAGRAM_WIDTH
    count = max(1, len(chart.panels))
    max_columns = 1 if chart.stacked else max(1, int(free_width / min_panel_width))
    rows = math.ceil(count / max_columns)
    columns = math.ceil(count / rows)
    return _PanelGrid(count, rows, columns, free_width / columns - _GAP, y_labels_width)


def _draw_panels(figure: PaperFigure, chart: Chart, grid: _PanelGrid) -> list[Axes]:
    """Draw every panel with its title and its axes, and return Matplotlib's axes for them."""
    places = list(figure.subplots(grid.rows, grid.columns, squeeze=False, sharey=True).ravel())
    all_axes = places[: grid.count]
    for unused in places[grid.count :]:
        unused.remove()

    for axes, panel in zip(all_axes, chart.panels, strict=False):
        if chart.y.categories and axes is not all_axes[0] and not panel.x_limits:
            axes.sharex(all_axes[0])
        crowded = grid.count > 2 or len(panel.series) > 10
        draw_panel(axes, chart, panel, small_markers=crowded)
        axes.set_title(fit_text(panel.title, grid.panel_width), loc="left")

    # The panels share their axes, so the ticks can be set only after all of them are drawn.
    for index, axes in enumerate(all_axes):
        x_limits = chart.panels[index].x_limits if chart.panels else None
        set_x_axis(axes, chart.x, x_limits, grid.panel_width)
        set_y_axis(axes, chart.y, grid.y_labels_width)
        axes.grid(chart.colour_bar is None)
    return all_axes


def _height_of_list(y_axis: Axis, axes: Axes) -> float:
    """Return the height of a panel that has a row for each name on its y axis."""
    name_lines = max(count_lines(label.get_text()) for label in axes.get_yticklabels())
    row_height = 0.07 + 0.115 * name_lines
    if y_axis.key == "setting":  # The row of a setting holds a marker for every solver.
        row_height = max(row_height, 0.3)
    return max(0.6, row_height * (len(y_axis.categories) + 0.2))


def _height_of_plot(chart: Chart, grid: _PanelGrid, title_height: float) -> float:
    """Return the height of a panel with a numeric y axis. It is lower if that lets the figure fit a page."""
    if chart.colour_bar:
        preferred = grid.panel_width
    elif chart.stacked:
        preferred = (0.4 if grid.count == 1 else 0.16) * grid.panel_width
    else:
        aspect = 0.62 if grid.count == 1 else 0.75
        preferred = max(1.15, aspect * grid.panel_width)
    fitting_page = (PAGE_HEIGHT - 1) / grid.rows - title_height - _X_TICKS_HEIGHT
    return max(_MIN_PANEL_HEIGHT, min(preferred, _MAX_PANEL_HEIGHT, fitting_page))


def _add_axis_titles(figure: PaperFigure, all_axes: list[Axes], chart: Chart, grid_height: float) -> None:
    """Write the titles of the two axes, once for all panels."""
    x_title = fit_text(chart.x.title, figure.get_figwidth() - 0.7, NORMAL_FONT)
    y_title = fit_text(chart.y.title, grid_height + 0.2, NORMAL_FONT)
    if len(all_axes) == 1:
        all_axes[0].set(xlabel=x_title, ylabel=y_title)
        return
    figure.supxlabel(x_title)
    if y_title:
        figure.supylabel(y_title)


def _add_colour_bar(figure: PaperFigure, all_axes: list[Axes], scale: Axis, grid_height: float) -> None:
    height = min(grid_height, _MAX_COLOUR_BAR_HEIGHT)
    colours = ScalarMappable(Normalize(0, 1), TILE_COLOUR_MAP)
    bar = figure.colorbar(colours, ax=all_axes, aspect=14 * height, shrink=height / grid_height, pad=0.02)
    labels = scale.colour_bar_labels()
    bar.set_ticks(list(labels), labels=[with_minus_sign(text) for text in labels.values()])
    bar.set_label(fit_text(scale.title, height, NORMAL_FONT))
    bar.ax.tick_params(length=2, width=0.5, pad=1.5)
    bar.outline.set_visible(False)
    if bar.solids:  # By default, Matplotlib would put the bar into a PDF as a bitmap.
        bar.solids.set(rasterized=False, edgecolor="face")


def _add_legend(figure: PaperFigure, entries: list[LegendEntry]) -> float:
    """Put the legend above the panels, in as many columns as fit, and return its height."""
    if not entries:
        return 0
    width = figure.get_figwidth()
    handles = [legend_handle(entry.sample) for entry in entries]
    texts = [fit_text(_legend_text(entry), width - _LEGEND_SYMBOL_WIDTH) for entry in entries]
    column_counts = {math.ceil(len(entries) / lines) for lines in range(1, len(entries) + 1)}
    for columns in sorted(column_counts, reverse=True):
        # Matplotlib would drop a name that starts with an underscore, so the texts are set afterwards.
        legend = figure.legend(handles, [" "] * len(texts), ncols=columns, **_LEGEND_OPTIONS)
        for label, text in zip(legend.get_texts(), texts, strict=True):
            label.set_text(text)
        box = legend.get_window_extent()
        if box.width / figure.dpi <= width - _GAP or columns == 1:
            break
        legend.remove()
    return box.height / figure.dpi + _GAP


def _legend_text(entry: LegendEntry) -> str:
    if entry.exponent is None:
        return entry.sample.name
    return f"{entry.sample.name} ∝ n^{entry.exponent:.2f}"
