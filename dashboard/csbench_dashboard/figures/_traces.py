"""Series and tiles as Plotly's traces. Those that belong under the others say `behind`."""

from collections.abc import Sequence
from dataclasses import replace

from csbench.analysis import Record
from csbench.charts import SHADES, Axis, Chart, Plot, Point, Series
from csbench_dashboard.figures._style import hover, line, link, marker, text, tint


def traces(chart: Chart, plot: Plot, series: Series) -> list[Record]:
    """The series itself, then its band if it has one."""
    points = series.points
    own = {"x": series.column("x"), "y": series.column("y")} | _style(chart, plot, series) | _pointed(points)
    spread = [point for point in points if point.low is not None and point.high is not None]
    if not spread:
        return [own]
    if series.mark != "line":
        letter = "x" if chart.sideways else "y"
        return [own | {f"error_{letter}": _whiskers(series, letter)}]
    # A band that is switched off is there but clear, so that pointing at its line can show it.
    opacity = min(0.16, 0.5 / plot.crowd) if chart.banded else 0
    band = {
        "x": [point.x for point in (*spread, *spread[::-1])],
        "y": [point.high for point in spread] + [point.low for point in spread[::-1]],
    }
    return [
        own,
        band | {"mode": "none", "fill": "toself", "fillcolor": tint(series.look, opacity), "behind": True},
    ]


def example(chart: Chart, series: Series) -> Record:
    """A trace that shows only in the legend."""
    if series.mark == "bars":
        series = replace(series, look=replace(series.look, symbol="square"), mark="dots")
    return {"x": [None], "y": [None]} | _style(chart, Plot(), series)


def _style(chart: Chart, plot: Plot, series: Series) -> Record:
    look, count = series.look, len(series.points)
    small = plot.crowd > 10 or len(chart.plots) > 2 or count > 25
    match series.mark:
        case "line":
            dots = marker(look, 7 if small else 9) | ({"maxdisplayed": 12} if count > 25 else {})
            return {"mode": "lines+markers", "line": line(look, 1.7 if small else 2.2), "marker": dots}
        case "path":
            return {
                "mode": "lines+markers",
                "line": line(look),
                "marker": marker(look, 5 if plot.tiles else 7),
            }
        case "guide":
            return {
                "mode": "lines",
                "line": line(look, 1.3) | ({"dash": "5px,4px"} if look.dash == "dash" else {}),
            }
        case "front":
            steps, halo = line(look, 1.5) | {"shape": "hv"}, {"size": 24, "color": tint(look, 0.13)}
            return {"mode": "lines+markers", "line": steps, "marker": halo, "behind": True}
        case "bars":
            shades = [tint(look, 1 if point.significant else 0.3) for point in series.points]
            stars = {"text": ["∗" * point.significant for point in series.points], "textposition": "outside"}
            return {"type": "bar", "width": min(0.7, 0.12 * count + 0.1), "marker": {"color": shades}} | stars
        case "hollow":
            dots = marker(look, 8) | {"color": "white", "line": {"color": look.colour, "width": 1.5}}
        case "rings":
            dots = {"color": look.colour, "symbol": f"{look.symbol}-open", "size": 14, "line": {"width": 1.6}}
        case "crosses":
            dots = {"color": look.colour, "symbol": "x-thin-open", "line": {"width": 1.4}}
            dots["size"] = 5 if plot.tiles else 15
        case "dots":
            dots = marker(look, 12 if chart.named_points else 8 if small and not chart.y.names else 10)
    return {"mode": "markers", "marker": dots}


def _pointed(points: Sequence[Point]) -> Record:
    """What pointing at these shows, and where a click leads."""
    found: Record = {}
    if all(point.tip for point in points):
        found["hovertext"] = [hover(*point.tip) for point in points]
    if all(point.cell for point in points):
        found["customdata"] = [point.cell and link(point.cell) for point in points]
    return found if points else {}


def _whiskers(series: Series, letter: str) -> Record:
    def gaps(above: str, below: str) -> list[float]:
        pairs = zip(series.column(above), series.column(below), strict=True)
        return [0 if a is None or b is None else a - b for a, b in pairs]

    style = {"color": tint(series.look, 0.65), "thickness": 1.5, "width": 0}
    return {"array": gaps("high", letter), "arrayminus": gaps(letter, "low"), **style}


def tiles(chart: Chart, plot: Plot) -> list[Record]:
    """Bars, since a heat map cannot give each column its own rows."""
    if not chart.shade or not plot.tiles:
        return []
    shades = {"color": [chart.shade.share(tile.value) for tile in plot.tiles], "coloraxis": "coloraxis"}
    bars = {
        "type": "bar",
        "x": [sum(tile.across) / 2 for tile in plot.tiles],
        "width": [tile.across[1] - tile.across[0] for tile in plot.tiles],
        "base": [tile.up[0] for tile in plot.tiles],
        "y": [tile.up[1] - tile.up[0] for tile in plot.tiles],
        "marker": shades | {"line": shades | {"width": 0.7}},
    }
    return [bars | _pointed([tile.point for tile in plot.tiles])]


def colour_axis(shade: Axis, height: int) -> Record:
    ticks = shade.shares()
    bar = {
        **{"thickness": 10, "len": min(200, height), "lenmode": "pixels", "outlinewidth": 0},
        **{"y": 1, "yanchor": "top", "ypad": 0},
        **{"tickvals": list(ticks), "ticktext": list(ticks.values()), "tickfont": {"size": 11}},
        "title": {"text": text(shade.title), "side": "right", "font": {"size": 12}},
    }
    scale = [[index / (len(SHADES) - 1), colour] for index, colour in enumerate(SHADES)]
    return {"colorscale": scale, "cmin": 0, "cmax": 1, "colorbar": bar}
