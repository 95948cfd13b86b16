"""Draw a `Chart` as a Plotly figure."""

from csbench.charts import Chart, LegendEntry, Panel, Series, prepare_for_drawing
from csbench_dashboard.drawing import traces
from csbench_dashboard.drawing.canvas import DEFAULT_HEIGHT, Canvas, axis_name
from csbench_dashboard.drawing.point_labels import choose_label_sides
from csbench_dashboard.drawing.style import PlotlyDict, axis_layout, axis_range, escape, escape_and_wrap

_COLOUR_BAR_WIDTH = 70
#: From this many panels on, they are drawn narrower, so that more fit in a row.
_MANY_PANELS = 7
_NARROW_PANEL_WIDTH = 210
_STACKED_PANEL_HEIGHT = 170
#: At most about this many names can be read under one panel.
_MAX_NAMES_UNDER_PANEL = 12


def plot_chart(chart: Chart, width: int, height: int = DEFAULT_HEIGHT) -> PlotlyDict:
    """Draw a chart. `height` is that of its panel if it has only one."""
    chart = prepare_for_drawing(chart)
    canvas = _canvas_for(chart, width, height)
    canvas.notes += chart.notes
    _add_traces(canvas, chart)
    return _finish(canvas, chart)


def _canvas_for(chart: Chart, width: int, height: int) -> Canvas:
    """Return an empty canvas whose panels have a size that suits the chart."""
    titles = [panel.title for panel in chart.panels]
    if chart.colour_bar:
        return Canvas(titles, width - _COLOUR_BAR_WIDTH, min_panel_width=_NARROW_PANEL_WIDTH, square=True)
    if chart.stacked:
        return Canvas(titles, width, _STACKED_PANEL_HEIGHT, columns=1)
    if chart.labels_points or any(panel.line_count > traces.MANY_LINES for panel in chart.panels):
        height += 100
    if len(titles) >= _MANY_PANELS:
        canvas = Canvas(titles, width, height, min_panel_width=_NARROW_PANEL_WIDTH)
    else:
        canvas = Canvas(titles, width, height)
    if chart.y.categories:
        row_height = 44 if chart.y.key == "setting" else 28  # A setting's row has a marker for each solver.
        canvas.panel_height = 24 + row_height * len(chart.y.categories)
    return canvas


def _add_traces(canvas: Canvas, chart: Chart) -> None:
    """Add every tile, series and band, and give each entry of the legend a trace.

    Plotly has no legend apart from the traces. So an entry goes to the first series that looks like it, and
    an entry without such a series gets a trace with no points.
    """
    pending_entries = dict(chart.legend)
    label_sides = _label_sides(canvas, chart) if chart.labels_points else {}
    for index, panel in enumerate(chart.panels):
        if chart.colour_bar and panel.tiles:
            canvas.add(index, traces.tiles_trace(panel.tiles, chart.colour_bar))
        for series in panel.series:
            trace = traces.series_trace(chart, panel, series)
            in_legend = _looks_like(series, pending_entries.get(series.name))
            if in_legend:
                trace |= _legend_properties(chart, pending_entries.pop(series.name))
            if series.name in label_sides:
                trace |= _label_properties(series.name, label_sides[series.name])
                in_legend = False
            canvas.add(index, trace, series.name, in_legend, behind=series.mark == "front")
            band = traces.band_trace(chart, panel, series)
            if band:
                canvas.add(index, band, series.name, in_legend=False, behind=True)
    for name, entry in pending_entries.items():
        trace = traces.legend_trace(chart, entry.sample) | _legend_properties(chart, entry)
        canvas.add(0, trace, name, behind=entry.sample.mark == "front")


def _looks_like(series: Series, entry: LegendEntry | None) -> bool:
    """Return whether a series can stand for an entry of the legend. Bars cannot, as their shades differ."""
    if entry is None or series.mark == "bars":
        return False
    return series.style == entry.sample.style and series.mark == entry.sample.mark


def _legend_properties(chart: Chart, entry: LegendEntry) -> PlotlyDict:
    """Return the text of an entry and its place in the legend."""
    text = escape(entry.sample.name)
    if entry.exponent is not None:
        text += f" ∝ n<sup>{entry.exponent:.2f}</sup>"
    return {"name": text, "legendrank": list(chart.legend).index(entry.sample.name)}


def _label_properties(name: str, side: str) -> PlotlyDict:
    """Return the properties that write a name beside its marker."""
    return {
        "mode": "markers+text",
        "text": [f"  {escape(name)}  "],
        "textposition": side,
        "textfont": {"size": 12},
    }


def _label_sides(canvas: Canvas, chart: Chart) -> dict[str, str]:
    """Choose the side of its marker on which each name stands, in a chart of single points."""
    markers = {}
    for panel in chart.panels:
        for series in panel.series:
            if series.mark == "dots":
                point = series.points[0]
                x = chart.x.fraction(point.x or 0) * canvas.panel_width
                y = chart.y.fraction(point.y or 0) * canvas.panel_height
                markers[series.name] = (x, y)
    return choose_label_sides(markers, canvas.panel_width)


def _finish(canvas: Canvas, chart: Chart) -> PlotlyDict:
    """Add the axes and the colour bar, and return the figure."""
    x_axis = axis_layout(chart.x, chart.coordinates("x"))
    if chart.x.categories or chart.colour_bar:
        x_axis["showgrid"] = False
    has_own_limits = any(panel.x_limits for panel in chart.panels)
    # Beside shared x axes with a given range, Plotly does not fit the y axis to the data, and draws nothing.
    has_both_limits = bool(chart.x.limits and chart.y.limits)
    share_x = not has_own_limits and (bool(chart.y.categories) or has_both_limits)

    figure = canvas.figure(x_axis, _y_axis(chart), share_x)
    layout = figure["layout"]
    layout["barmode"] = "overlay"
    if chart.colour_bar:
        layout["coloraxis"] = traces.colour_axis(chart.colour_bar, canvas.panel_height)
    for index, panel in enumerate(chart.panels):
        if panel.x_limits:
            panel_axis = layout[axis_name("xaxis", index)]
            panel_axis["range"] = axis_range(chart.x, panel.x_limits)
            if chart.x.categories:
                panel_axis |= _category_ticks(chart, panel)
    return figure


def _y_axis(chart: Chart) -> PlotlyDict:
    axis = axis_layout(chart.y, chart.coordinates("y"))
    if chart.y.categories:  # Names are listed from the top down.
        axis |= {"range": axis["range"][::-1], "ticks": "", "showline": False, "ticklabelstandoff": 8}
    if chart.colour_bar:
        axis["showgrid"] = False
    if chart.y.mirrored:
        axis["zeroline"] = True
    return axis


def _category_ticks(chart: Chart, panel: Panel) -> PlotlyDict:
    """Return ticks for only those names that a panel uses, and for no more of them than can be read."""
    used: set[float] = set()
    for series in panel.series:
        if series.mark != "guide":
            used.update(x for x in series.xs if x is not None)
    min_distance = (max(used) - min(used)) / _MAX_NAMES_UNDER_PANEL if used else 0
    ticks: list[float] = []
    for x in sorted(used):
        if not ticks or x - ticks[-1] > min_distance:
            ticks.append(x)
    return {"tickvals": ticks, "ticktext": [escape_and_wrap(chart.x.value_at(x), 16) for x in ticks]}
