"""The last step before a chart is drawn: mark the failures, and give every value a finite place.

Failed solves can make a value infinite, and an exact answer has the error zero, for which a logarithmic axis
has no place. A drawing library would silently drop such points, and so hide the worst and the best results.
"""

import math
from dataclasses import dataclass, replace

from csbench.charts.axes import LARGEST_COORDINATE, Axis
from csbench.charts.chart import Chart, DataPoint, Panel, Series
from csbench.charts.styles import FAILURE_COLOUR, SeriesStyle

_FAILURE_CROSSES = Series("holds failed solves", SeriesStyle(FAILURE_COLOUR), "crosses")
_FAILURE_LINE = Series("too many failures for a value", SeriesStyle(FAILURE_COLOUR, dash="dot"), "guide")

#: Infinite values are drawn beyond the finite ones, by this fraction of their span.
_MARGIN_OF_INFINITY = 0.12
#: Where zero is drawn on a logarithmic axis that has no positive value.
_MACHINE_PRECISION = 1e-16


@dataclass(frozen=True)
class _FiniteRange:
    """Where the values that an axis cannot show are drawn on it.

    Attributes
    ----------
    smallest
        The place of any smaller finite value, such as zero on a logarithmic axis.
    minus_infinity, plus_infinity
        The places of the infinite values.
    """

    smallest: float
    minus_infinity: float
    plus_infinity: float

    def place(self, value: float | None) -> float | None:
        """Return the finite coordinate at which a value is drawn, or None if it is missing."""
        if value is None or math.isnan(value):
            return None
        if math.isinf(value):
            return self.plus_infinity if value > 0 else self.minus_infinity
        return min(max(value, self.smallest), LARGEST_COORDINATE)


def prepare_for_drawing(chart: Chart) -> Chart:
    """Return a copy of a chart in which failures are marked and every coordinate is finite.

    A point that failures made infinite is drawn on a dotted line beyond all other points. The series of
    a panel are put in the order of drawing, in which highlighted solvers come last.
    """
    x_range = _finite_range(chart.x, chart.coordinates("x"))
    y_range = _finite_range(chart.y, chart.coordinates("y"))
    interval_range = x_range if chart.horizontal else y_range

    def make_finite(point: DataPoint) -> DataPoint:
        return replace(
            point,
            x=x_range.place(point.x),
            y=y_range.place(point.y),
            low=interval_range.place(point.low),
            high=interval_range.place(point.high),
        )

    prepared = replace(chart, panels=[], legend=dict(chart.legend))
    for panel in chart.panels:
        crosses = _failure_crosses(panel)
        if crosses:
            prepared.add_to_legend(_FAILURE_CROSSES)
        lines = _failure_lines(panel, chart.horizontal)
        if lines:
            prepared.add_to_legend(_FAILURE_LINE)
        highlighted_last = sorted(panel.series, key=lambda series: series.style.highlight)
        finite_series = [
            replace(series, points=list(map(make_finite, series.points)))
            for series in (*highlighted_last, *crosses, *lines)
        ]
        prepared.panels.append(replace(panel, series=finite_series))
    return prepared


def _finite_range(axis: Axis, values: list[float]) -> _FiniteRange:
    """Choose the places for zeros and infinities from the other values on an axis."""
    ordinary = [
        min(max(value, -LARGEST_COORDINATE), LARGEST_COORDINATE)
        for value in values
        if math.isfinite(value) and axis.can_show(value)
    ]
    if axis.log:
        smallest = max(min(ordinary, default=_MACHINE_PRECISION), 1 / LARGEST_COORDINATE)
    else:
        smallest = -LARGEST_COORDINATE
    covered = [*ordinary, *(axis.limits or ())]
    if not covered:
        covered = [smallest if axis.log else 0.0]
    return _FiniteRange(smallest, *axis.limits_around(covered, _MARGIN_OF_INFINITY))


def _failure_crosses(panel: Panel) -> list[Series]:
    """Return crosses over the points that hold failed solves.

    They take the name of the series that they mark, so that a reader who hides it hides them too.
    """
    named_points = [(series.name, series.points) for series in panel.series]
    named_points.append(("", [tile.point for tile in panel.tiles]))
    crosses = []
    for name, points in named_points:
        failed = [DataPoint(point.x, point.y) for point in points if point.failures]
        if failed:
            crosses.append(replace(_FAILURE_CROSSES, name=name, points=failed))
    return crosses


def _failure_lines(panel: Panel, horizontal: bool) -> list[Series]:
    """Return a line across the panel at each infinite value that failures have caused."""
    points = [point for series in panel.series for point in series.points]
    if horizontal:  # Work as if the values lay along y, and turn the line back afterwards.
        points = [point.transposed() for point in points]
    infinities = {point.y for point in points if point.failures} & {math.inf, -math.inf}
    xs = [point.x for point in points if point.x is not None]
    lines = []
    for infinity in infinities:
        ends = [DataPoint(min(xs), infinity), DataPoint(max(xs), infinity)]
        if horizontal:
            ends = [end.transposed() for end in ends]
        lines.append(replace(_FAILURE_LINE, points=ends))
    return lines
