"""Translate the series and tiles of a chart into Plotly's traces."""

from collections.abc import Sequence
from dataclasses import replace

from csbench.charts import TILE_SHADES, Axis, Chart, DataPoint, Panel, Series, Tile
from csbench_dashboard.drawing.style import PlotlyDict, escape, line_style, marker_style, tooltip, translucent
from csbench_dashboard.state import trial_query

#: A line with more points than this has markers on only `_MARKERS_ON_LONG_LINE` of them.
_LONG_LINE = 25
_MARKERS_ON_LONG_LINE = 12
#: A panel with more lines than this is crowded.
MANY_LINES = 10


def series_trace(chart: Chart, panel: Panel, series: Series) -> PlotlyDict:
    """Return the trace of a series, with its whiskers if it has any. A line's band is a trace of its own."""
    trace: PlotlyDict = {"x": series.xs, "y": series.ys}
    trace |= _appearance(chart, panel, series)
    trace |= _interaction(series.points)
    if series.mark != "line" and any(map(_has_interval, series.points)):
        if chart.horizontal:
            trace["error_x"] = _whiskers(series, series.xs)
        else:
            trace["error_y"] = _whiskers(series, series.ys)
    return trace


def band_trace(chart: Chart, panel: Panel, series: Series) -> PlotlyDict | None:
    """Return the band of intervals around a line, or None if the series has none."""
    points = [point for point in series.points if _has_interval(point)]
    if series.mark != "line" or not points:
        return None
    # A band that is switched off is transparent, so that pointing at its line can still show it.
    opacity = panel.band_opacity if chart.shows_bands else 0
    backwards = points[::-1]
    return {
        "x": [point.x for point in points + backwards],
        "y": [point.high for point in points] + [point.low for point in backwards],
        "mode": "none",
        "fill": "toself",
        "fillcolor": translucent(series.style, opacity),
    }


def legend_trace(chart: Chart, sample: Series) -> PlotlyDict:
    """Return a trace without points, which shows only in the legend."""
    if sample.mark == "bars":
        sample = replace(sample, style=replace(sample.style, marker="square"), mark="dots")
    return {"x": [None], "y": [None]} | _appearance(chart, Panel(), sample)


def tiles_trace(tiles: Sequence[Tile], colour_bar: Axis) -> PlotlyDict:
    """Return the tiles of a phase diagram as bars, because a heat map cannot give a column its own rows."""
    fill = {"color": [colour_bar.fraction(tile.value) for tile in tiles], "coloraxis": "coloraxis"}
    bars = {
        "type": "bar",
        "x": [sum(tile.x_range) / 2 for tile in tiles],
        "width": [tile.x_range[1] - tile.x_range[0] for tile in tiles],
        "base": [tile.y_range[0] for tile in tiles],
        "y": [tile.y_range[1] - tile.y_range[0] for tile in tiles],
        "marker": fill | {"line": fill | {"width": 0.7}},
    }
    return bars | _interaction([tile.point for tile in tiles])


def colour_axis(colour_bar: Axis, panel_height: int) -> PlotlyDict:
    """Return the colour scale that all tiles share, with its bar."""
    labels = colour_bar.colour_bar_labels()
    last = len(TILE_SHADES) - 1
    return {
        "colorscale": [[index / last, colour] for index, colour in enumerate(TILE_SHADES)],
        "cmin": 0,
        "cmax": 1,
        "colorbar": {
            "thickness": 10,
            "len": min(200, panel_height),
            "lenmode": "pixels",
            "outlinewidth": 0,
            "y": 1,
            "yanchor": "top",
            "ypad": 0,
            "tickvals": list(labels),
            "ticktext": list(labels.values()),
            "tickfont": {"size": 11},
            "title": {"text": escape(colour_bar.title), "side": "right", "font": {"size": 12}},
        },
    }


def _appearance(chart: Chart, panel: Panel, series: Series) -> PlotlyDict:
    """Return the properties that set how a series looks."""
    style = series.style
    is_long = len(series.points) > _LONG_LINE
    crowded = is_long or panel.line_count > MANY_LINES or len(chart.panels) > 2
    match series.mark:
        case "line":
            marker = marker_style(style, 7 if crowded else 9)
            if is_long:
                marker["maxdisplayed"] = _MARKERS_ON_LONG_LINE
            line = line_style(style, 1.7 if crowded else 2.2)
            return {"mode": "lines+markers", "line": line, "marker": marker}
        case "path":
            marker = marker_style(style, 5 if panel.tiles else 7)
            return {"mode": "lines+markers", "line": line_style(style), "marker": marker}
        case "guide":
            line = line_style(style, 1.3)
            if style.dash == "dash":
                line["dash"] = "5px,4px"
            return {"mode": "lines", "line": line}
        case "backdrop":
            return {"mode": "lines", "line": line_style(style, 3.5)}
        case "front":
            staircase = line_style(style, 1.5) | {"shape": "hv"}
            halo = {"size": 24, "color": translucent(style, 0.13)}
            return {"mode": "lines+markers", "line": staircase, "marker": halo}
        case "bars":
            return _bars(series)
        case _:
            return {"mode": "markers", "marker": _lone_marker(chart, panel, series, crowded)}


def _lone_marker(chart: Chart, panel: Panel, series: Series, crowded: bool) -> PlotlyDict:
    """Return the marker of a series whose points no line joins."""
    colour = series.style.colour
    if series.mark == "hollow":
        return marker_style(series.style, 8) | {"color": "white", "line": {"color": colour, "width": 1.5}}
    if series.mark == "rings":
        return {"color": colour, "symbol": f"{series.style.marker}-open", "size": 14, "line": {"width": 1.6}}
    if series.mark == "crosses":
        size = 5 if panel.tiles else 15
        return {"color": colour, "symbol": "x-thin-open", "size": size, "line": {"width": 1.4}}
    if chart.labels_points:
        return marker_style(series.style, 12)
    return marker_style(series.style, 8 if crowded and not chart.y.categories else 10)


def _bars(series: Series) -> PlotlyDict:
    """Return bars that are solid and have a star where they are significant, and are pale elsewhere."""
    colours = [translucent(series.style, 1 if point.significant else 0.3) for point in series.points]
    return {
        "type": "bar",
        "width": min(0.7, 0.12 * len(series.points) + 0.1),
        "marker": {"color": colours},
        "text": ["∗" if point.significant else "" for point in series.points],
        "textposition": "outside",
    }


def _interaction(points: Sequence[DataPoint]) -> PlotlyDict:
    """Return the tooltips of the points, and the queries that `page.js` follows when one is clicked."""
    properties: PlotlyDict = {}
    if points and all(point.tooltip for point in points):
        properties["hovertext"] = [tooltip(*point.tooltip) for point in points]
    if points and all(point.cell for point in points):
        properties["customdata"] = [
            trial_query(point.cell, item=point.item) for point in points if point.cell
        ]
    return properties


def _has_interval(point: DataPoint) -> bool:
    return point.low is not None and point.high is not None


def _whiskers(series: Series, values: Sequence[float | None]) -> PlotlyDict:
    """Return the intervals around `values` as error bars, which Plotly takes as distances."""
    return {
        "array": list(map(_distance, values, series.highs)),
        "arrayminus": list(map(_distance, series.lows, values)),
        "color": translucent(series.style, 0.65),
        "thickness": 1.5,
        "width": 0,
    }


def _distance(lower: float | None, upper: float | None) -> float:
    return 0 if lower is None or upper is None else upper - lower
