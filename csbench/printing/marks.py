"""Draw the series and tiles of one panel with Matplotlib.

Every solver has its own marker and dash pattern, so that a figure can be read without its colours.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D

from csbench.charts.axes import Axis
from csbench.charts.chart import Chart, Panel, Series, Tile
from csbench.charts.styles import THIN_MARKERS, TILE_SHADES, SeriesStyle
from csbench.printing.paper import escape_math
from csbench.studies.styles import MARKERS

TILE_COLOUR_MAP = LinearSegmentedColormap.from_list("csbench", TILE_SHADES)

#: Each marker as Matplotlib's letter for it, or else as the corners of a polygon.
_MARKER_SHAPES: dict[str, Any] = {
    **MARKERS,
    "triangle-right": ">",
    "diamond-tall": "d",
    "diamond-wide": [(-1, 0), (0, 0.6), (1, 0), (0, -0.6), (-1, 0)],
    "bowtie": [(-1, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)],
    "hourglass": [(-1, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)],
    "arrow-left": [(0, 0), (1, 0.6), (1, -0.6), (0, 0)],
    "arrow-right": [(0, 0), (-1, 0.6), (-1, -0.6), (0, 0)],
}
#: Shapes fill different parts of their box. These factors make them look equally large.
_MARKER_SCALES = {
    "circle": 1,
    "square": 0.9,
    "diamond": 0.85,
    "diamond-wide": 1.5,
    "star": 1.6,
    "cross": 1.35,
    "x": 1.3,
    "arrow-left": 2,
    "arrow-right": 2,
}
_DEFAULT_MARKER_SCALE = 1.15
_LINE_STYLES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}

# What lies on top of what. Matplotlib draws ordinary lines at 2.
_OUTLINE_LAYER = 1.7
_WHISKER_LAYER = 1.8
_GUIDE_LAYER = 1.9
_HIGHLIGHT_LAYER = 2.5
_CROSS_LAYER = 3

#: The line of a highlighted solver is this many times as thick as the others.
_HIGHLIGHT_THICKNESS = 1.7

#: A line with more points than this has markers on only about `_MARKERS_ON_LONG_LINE` of them.
_LONG_LINE = 20
_MARKERS_ON_LONG_LINE = 6


def draw_panel(axes: Axes, chart: Chart, panel: Panel, small_markers: bool) -> None:
    """Draw the tiles of a panel, and then its series with their intervals."""
    if chart.colour_bar and panel.tiles:
        _draw_tiles(axes, panel.tiles, chart.colour_bar)
    for index, series in enumerate(panel.series):
        x = np.array(series.xs, float)
        y = np.array(series.ys, float)
        options = _line_options(series, small_markers or bool(panel.tiles))
        if series.mark == "line" and len(x) > _LONG_LINE:
            options["markevery"] = _staggered_markers(len(x), index)
        if panel.tiles:
            options["markersize"] = 3.5 if series.mark == "crosses" else 2
            options["markeredgecolor"] = series.style.colour
        if panel.tiles and series.mark != "crosses":  # A white outline keeps a line visible on dark tiles.
            axes.plot(x, y, color="white", linewidth=1.6, alpha=0.7, zorder=_OUTLINE_LAYER)
        axes.plot(x, y, label=escape_math(series.name), **options)
        _draw_intervals(axes, chart, panel, series)


def legend_handle(series: Series) -> Line2D:
    """Return the symbol that stands for a series in the legend."""
    return Line2D([], [], **_line_options(series, small_markers=False))


def _draw_tiles(axes: Axes, tiles: list[Tile], colour_bar: Axis) -> None:
    rectangles = []
    for tile in tiles:
        left, right = tile.x_range
        bottom, top = tile.y_range
        rectangles.append([(left, bottom), (right, bottom), (right, top), (left, top)])
    colours = TILE_COLOUR_MAP([colour_bar.fraction(tile.value) for tile in tiles])
    # An edge in the tile's own colour hides the seams that PDF viewers draw between neighbours.
    axes.add_collection(PolyCollection(rectangles, facecolors=colours, edgecolors="face", linewidths=0.2))


def _draw_intervals(axes: Axes, chart: Chart, panel: Panel, series: Series) -> None:
    """Draw the intervals of a line as a band, and those of any other series as whiskers."""
    low = np.array(series.lows, float)
    high = np.array(series.highs, float)
    if np.isnan(low + high).all():
        return
    x = np.array(series.xs, float)
    y = np.array(series.ys, float)
    colour = series.style.colour
    if series.mark == "line":
        if chart.shows_bands:
            axes.fill_between(x, low, high, color=colour, alpha=panel.band_opacity, linewidth=0)
    elif chart.horizontal:
        axes.hlines(y, low, high, colour, linewidth=0.7, zorder=_WHISKER_LAYER)
    else:
        axes.vlines(x, low, high, colour, linewidth=0.7, zorder=_WHISKER_LAYER)


def _staggered_markers(point_count: int, series_index: int) -> list[int]:
    """Choose the points of a long line that get a marker, which always include the last.

    Each series starts at another point, so that lines that coincide show the markers of both.
    """
    stride = point_count // _MARKERS_ON_LONG_LINE
    return [*range(series_index % stride, point_count - 2, stride), point_count - 1]


def _line_options(series: Series, small_markers: bool) -> dict[str, Any]:
    """Return the keyword arguments of Matplotlib's `plot` for a series."""
    style = series.style
    size = (3.6 if small_markers else 4.4) * _MARKER_SCALES.get(style.marker, _DEFAULT_MARKER_SCALE)
    thickness = _HIGHLIGHT_THICKNESS if style.highlight else 1
    line = {"linestyle": _LINE_STYLES[style.dash], "linewidth": 0.9 * thickness}
    marker = _marker_options(style, size)
    outline = marker | {"linestyle": "", "markeredgecolor": style.colour, "markeredgewidth": 0.7}
    cross = {"linestyle": "", "marker": "x", "markersize": 7.5, "markeredgewidth": 0.7}
    options_by_mark = {
        "line": line | marker,
        "path": line | marker,
        "guide": line | {"linewidth": 0.8, "zorder": _GUIDE_LAYER},
        "backdrop": line | {"linewidth": 1.8, "zorder": _OUTLINE_LAYER},
        "front": line | {"drawstyle": "steps-post", "zorder": _GUIDE_LAYER},
        "dots": marker | {"linestyle": "", "markersize": 1.25 * size},
        "hollow": outline | {"markerfacecolor": "white"},
        "rings": outline | {"markerfacecolor": "none", "markersize": 1.9 * size},
        "crosses": cross | {"zorder": _CROSS_LAYER},
    }
    options = {"color": style.colour} | options_by_mark[series.mark]
    if style.highlight:
        options["zorder"] = _HIGHLIGHT_LAYER
    return options


def _marker_options(style: SeriesStyle, size: float) -> dict[str, Any]:
    """Return the options for a filled marker. It has a white outline, unless its shape is too thin."""
    thin = style.marker in THIN_MARKERS
    return {
        "marker": _MARKER_SHAPES[style.marker],
        "markersize": 0.75 * size if thin else size,
        "markeredgecolor": style.colour if thin else "white",
        "markeredgewidth": 0.4 if thin else 0.25,
    }
