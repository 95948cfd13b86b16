"""A chart as a Plotly figure."""

import re

from csbench.analysis import Record
from csbench.charts import Chart, Plot, Series, drawable
from csbench_dashboard.figures import _traces
from csbench_dashboard.figures._canvas import Canvas, axis_id
from csbench_dashboard.figures._names import free_sides
from csbench_dashboard.figures._style import layout_of, lines, span, text


def plotted(chart: Chart, width: int, height: int = 340) -> Record:
    chart = drawable(chart)
    canvas = _canvas(chart, width, height)
    canvas.notes += chart.notes
    unlisted, sides = dict(chart.legend), _sides(chart, canvas) if chart.named_points else {}
    ranks = {name: rank for rank, name in enumerate(chart.legend)}

    def entry(example: Series, name: str) -> Record:
        words = re.sub(r" ∝ n\^(\S+)$", r" ∝ n<sup>\1</sup>", text(example.name))
        return {"name": words, "legendrank": ranks.get(name, len(ranks))}

    for index, plot in enumerate(chart.plots):
        for trace in _traces.tiles(chart, plot):
            canvas.add(index, trace)
        for series in plot.series:
            own, *others = _traces.traces(chart, plot, series)
            example = unlisted.get(series.name)
            listed = example is not None and _stands_for(series, example)
            if example and listed:
                own |= entry(unlisted.pop(series.name), series.name)
            if side := sides.get(series.name):
                own |= {"mode": "markers+text", "text": [f"  {text(series.name)}  "], "textposition": side}
                own["textfont"] = {"size": 12}
            canvas.add(index, own, series.name, entry=listed and not side)
            for trace in others:
                canvas.add(index, trace, series.name, entry=False)
    for name, example in unlisted.items():
        canvas.add(0, _traces.example(chart, example) | entry(example, name), name)
    canvas.traces.sort(key=lambda trace: not trace.pop("behind", False))
    return _framed(chart, canvas)


def _stands_for(series: Series, example: Series) -> bool:
    """Bars differ in their shades, so none of them can."""
    return (series.look, series.mark) == (example.look, example.mark) and series.mark != "bars"


def _canvas(chart: Chart, width: int, height: int) -> Canvas:
    titles = [plot.title for plot in chart.plots]
    if chart.shade:
        return Canvas(titles, width - 70, narrowest=210, square=True)
    height += 100 * (chart.named_points or any(plot.crowd > 10 for plot in chart.plots))
    canvas = Canvas(titles, width, height, narrowest=270 if len(titles) < 7 else 210)
    if chart.y.names:
        canvas.height = 24 + (44 if chart.y.key == "setting" else 28) * len(chart.y.names)
    return canvas


def _sides(chart: Chart, canvas: Canvas) -> dict[str, str | None]:
    dots = [series for plot in chart.plots for series in plot.series if series.mark == "dots"]
    spots = [
        (
            chart.x.share(series.column("x")[0]) * canvas.side,
            chart.y.share(series.column("y")[0]) * canvas.height,
        )
        for series in dots
    ]
    names = [series.name for series in dots]
    return dict(zip(names, free_sides(spots, names, canvas.side), strict=True))


def _framed(chart: Chart, canvas: Canvas) -> Record:
    x, y = layout_of(chart.x, chart.reach("x")), layout_of(chart.y, chart.reach("y"))
    layout: Record = {"barmode": "overlay"}
    if chart.y.names:
        y |= {"range": y["range"][::-1], "ticks": "", "showline": False, "ticklabelstandoff": 8}
    if chart.x.names or chart.shade:
        x["showgrid"] = False
    if chart.shade:
        y["showgrid"], layout["coloraxis"] = False, _traces.colour_axis(chart.shade, canvas.height)
    if any(series.mark == "bars" for series in chart.legend.values()):
        y |= {"zeroline": True, "ticktext": [tick.removeprefix("-") for tick in y["ticktext"]]}
    own = [(index, plot) for index, plot in enumerate(chart.plots) if plot.limits]
    figure = canvas.figure(x, y, share_x=not own and bool(chart.y.names or chart.x.limits), **layout)
    for index, plot in own:
        figure["layout"][axis_id("xaxis", index)] |= _own_axis(chart, plot)
    return figure


def _own_axis(chart: Chart, plot: Plot) -> Record:
    """Of many names, only those that the panel uses, and no more than can be read."""
    layout: Record = {"range": span(chart.x, plot.limits or ())}
    if chart.x.names:
        places = sorted({x for series in plot.series if series.mark != "guide" for x in series.column("x")})
        kept, least = places[:1], (places[-1] - places[0]) / 12 if places else 0
        for place in places:
            kept += [place] * (place - kept[-1] > least)
        layout |= {"tickvals": kept, "ticktext": [lines(chart.x.value(place), 16) for place in kept]}
    return layout
