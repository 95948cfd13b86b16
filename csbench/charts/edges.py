"""The last step before drawing: failures get their marks, and zeros and infinities a place."""

import math
from collections.abc import Callable
from dataclasses import replace

from csbench.charts.axes import Axis
from csbench.charts.chart import Chart, Plot, Point, Series
from csbench.charts.looks import ALARM, Look

_FAILED = Series("holds failed solves", Look(ALARM), "crosses")
_EDGE = Series("too many failures for a value", Look(ALARM, dash="dot"), "guide")
#: Libraries overflow as they lay out an axis that reaches further.
_HUGE = 1e150


def drawable(chart: Chart) -> Chart:
    """The chart with every coordinate finite. A point that failures made infinite stands on a marked edge."""
    across, up = (_placing(getattr(chart, letter), chart.reach(letter)) for letter in "xy")
    along = across if chart.sideways else up
    plots, legend = [], dict(chart.legend)

    def placed(point: Point) -> Point:
        return replace(point, x=across(point.x), y=up(point.y), low=along(point.low), high=along(point.high))

    for plot in chart.plots:
        crosses, edges = _crosses(plot), _edges(chart, plot)
        legend |= {example.name: example for example, found in ((_FAILED, crosses), (_EDGE, edges)) if found}
        series = [replace(s, points=list(map(placed, s.points))) for s in (*plot.series, *crosses, *edges)]
        plots.append(replace(plot, series=series))
    return replace(chart, plots=plots, legend=legend)


def _crosses(plot: Plot) -> list[Series]:
    """They take the name of the series that they mark, so that they are hidden with it."""
    groups = [(series.name, series.points) for series in plot.series]
    groups.append(("", [tile.point for tile in plot.tiles]))
    return [
        replace(_FAILED, name=name, points=failed)
        for name, points in groups
        if (failed := [Point(point.x, point.y) for point in points if point.failures])
    ]


def _edges(chart: Chart, plot: Plot) -> list[Series]:
    value, other = "xy" if chart.sideways else "yx"
    points = [point for series in plot.series for point in series.points]
    lost = {getattr(point, value) for point in points if point.failures} & {math.inf, -math.inf}
    places = [getattr(point, other) for point in points if getattr(point, other) is not None]
    return [
        replace(_EDGE, points=[Point(**{value: edge, other: end(places)}) for end in (min, max)])
        for edge in lost
    ]


def _placing(axis: Axis, values: list[float]) -> Callable[[float | None], float | None]:
    shown = [min(max(v, -_HUGE), _HUGE) for v in values if math.isfinite(v) and (v > 0 or not axis.log)]
    floor = max(min(shown, default=1e-16), 1 / _HUGE) if axis.log else -_HUGE
    below, above = axis.around([*shown, *(axis.limits or ())] or [floor * axis.log], 0.12).limits or (0, 1)

    def place(value: float | None) -> float | None:
        if value is None or math.isnan(value):
            return None
        return above if value == math.inf else below if value == -math.inf else min(max(value, floor), _HUGE)

    return place
