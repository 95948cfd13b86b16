"""Series and tiles as Matplotlib's artists. Markers and dashes tell solvers apart without their colours."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D

from csbench.charts.chart import Chart, Plot, Series
from csbench.charts.looks import SHADES, THIN
from csbench.studies.styles import MARKERS

SCALE = LinearSegmentedColormap.from_list("csbench", SHADES)
_MARKERS: dict[str, Any] = {
    **MARKERS,
    "triangle-right": ">",
    "diamond-tall": "d",
    "diamond-wide": [(-1, 0), (0, 0.6), (1, 0), (0, -0.6), (-1, 0)],
    "bowtie": [(-1, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)],
    "hourglass": [(-1, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)],
    "arrow-left": [(0, 0), (1, 0.6), (1, -0.6), (0, 0)],
    "arrow-right": [(0, 0), (-1, 0.6), (-1, -0.6), (0, 0)],
}
#: Shapes cover unlike shares of their box.
_SIZES = {
    "square": 0.9,
    "diamond": 0.85,
    "star": 1.6,
    "cross": 1.35,
    "x": 1.3,
    "circle": 1,
    "diamond-wide": 1.5,
}
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}


def _style(series: Series, small: bool = False) -> dict[str, Any]:
    look, mark = series.look, series.mark
    size = (3.6 if small else 4.4) * (2 if look.symbol.startswith("arrow") else _SIZES.get(look.symbol, 1.15))
    joined = {"linestyle": _DASHES[look.dash], "linewidth": 0.9}
    marker = {"marker": _MARKERS[look.symbol], "markersize": size, "markeredgewidth": 0.25, "mec": "white"}
    if look.symbol in THIN:
        marker |= {"mec": look.colour, "markeredgewidth": 0.4, "markersize": 0.75 * size}
    hollow = marker | {"linestyle": "", "mec": look.colour, "markeredgewidth": 0.7}
    styles = {
        "line": joined | marker,
        "path": joined | marker,
        "guide": joined | {"linewidth": 0.8, "zorder": 1.9},
        "front": joined | {"drawstyle": "steps-post", "zorder": 1.9},
        "dots": marker | {"linestyle": "", "markersize": 1.25 * size},
        "hollow": hollow | {"mfc": "white"},
        "rings": hollow | {"mfc": "none", "markersize": 1.9 * size},
        "crosses": {"linestyle": "", "marker": "x", "markersize": 7.5, "markeredgewidth": 0.7, "zorder": 3},
    }
    return {"color": look.colour} | styles[mark]


def example(series: Series) -> Line2D:
    return Line2D([], [], **_style(series))


def draw(axes: Axes, chart: Chart, plot: Plot, small: bool) -> None:
    if chart.shade and plot.tiles:
        corners = [[(t.across[i], t.up[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))] for t in plot.tiles]
        colours = SCALE([chart.shade.share(tile.value) for tile in plot.tiles])
        # An edge in the tile's own colour hides the seams that viewers draw between neighbours.
        axes.add_collection(PolyCollection(corners, facecolors=colours, edgecolors="face", linewidths=0.2))
    for order, series in enumerate(plot.series):
        x, y, low, high = (np.array(series.column(name), float) for name in ("x", "y", "low", "high"))
        style, colour = _style(series, small or bool(plot.tiles)), series.look.colour
        if series.mark == "line" and len(x) > 20:  # Staggered, so that lines that coincide show both markers.
            style["markevery"] = [*range(order % (len(x) // 6), len(x) - 2, len(x) // 6), len(x) - 1]
        if plot.tiles:
            style |= {"markersize": 3.5 if series.mark == "crosses" else 2, "mec": colour}
        if plot.tiles and series.mark != "crosses":
            axes.plot(x, y, color="white", linewidth=1.6, alpha=0.7, zorder=1.7)
        axes.plot(x, y, label=series.name.replace("$", r"\$"), **style)
        if np.isnan(low + high).all():
            continue
        if series.mark != "line":
            whiskers = axes.hlines if chart.sideways else axes.vlines
            whiskers(y if chart.sideways else x, low, high, colour, linewidth=0.7, zorder=1.8)
        elif chart.banded:
            axes.fill_between(x, low, high, color=colour, alpha=min(0.16, 0.5 / plot.crowd), linewidth=0)
