"""The description of a chart, in terms that depend on no drawing library.

A `Chart` has panels, a `Panel` has series, and a `Series` has points. The modules in `kinds` build charts
from results. `csbench.printing` draws them with Matplotlib, and the dashboard with Plotly. All text here is
plain text, which each of the two escapes for its library.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from csbench.analysis.cells import Cell
from csbench.charts.axes import Axis, Limits
from csbench.charts.styles import SeriesStyle

#: How a series is drawn.
Mark = Literal[
    "line",  # Markers joined by a line, with their intervals as a band.
    "path",  # Markers joined by a line, with their intervals as whiskers.
    "guide",  # A thin line without markers.
    "backdrop",  # A thick line without markers, which stays visible behind a thin one.
    "front",  # A staircase, for a Pareto front.
    "dots",  # Filled markers.
    "hollow",  # Markers that are white inside.
    "rings",  # Large transparent markers, which may surround another one.
    "crosses",  # Crosses over other points.
    "bars",  # Bars, which are solid where they are significant. Only the dashboard draws these.
]

#: With more lines than this in one panel, their bands would hide each other.
MAX_LINES_WITH_BANDS = 5


@dataclass(frozen=True)
class DataPoint:
    """One point of a series.

    Attributes
    ----------
    x, y
        Its coordinates. None leaves a gap in a line.
    low, high
        The interval around its value. It lies along y, or along x in a horizontal chart.
    failures
        How many of the solves behind it failed. If any did, it is marked with a cross.
    tooltip
        The lines shown when a reader points at it. The first is their heading.
    cell
        The solver and setting that it summarises. A click on the point leads to their trials.
    significant
        Whether a bar stands for a significant difference.
    item
        The item of a data set that it stands for, if it stands for one.
    """

    x: float | None
    y: float | None
    low: float | None = None
    high: float | None = None
    failures: int = 0
    tooltip: Sequence[str] = ()
    cell: Cell | None = None
    significant: bool = False
    item: str | None = None

    def transposed(self) -> "DataPoint":
        """Return the point with x and y exchanged, for a horizontal chart."""
        return replace(self, x=self.y, y=self.x)


@dataclass(frozen=True)
class Series:
    """Points that are drawn alike.

    Attributes
    ----------
    name
        Series with the same name share an entry in the legend, and are hidden together.
    style
        The colour, marker and dash pattern.
    mark
        How the points are drawn.
    points
        The points, in the order in which a line joins them.
    """

    name: str
    style: SeriesStyle
    mark: Mark
    points: Sequence[DataPoint] = ()

    @property
    def xs(self) -> list[float | None]:
        return [point.x for point in self.points]

    @property
    def ys(self) -> list[float | None]:
        return [point.y for point in self.points]

    @property
    def lows(self) -> list[float | None]:
        return [point.low for point in self.points]

    @property
    def highs(self) -> list[float | None]:
        return [point.high for point in self.points]


@dataclass(frozen=True)
class Tile:
    """A shaded rectangle of a phase diagram.

    Attributes
    ----------
    point
        The point that the rectangle surrounds.
    x_range, y_range
        Where the rectangle starts and ends.
    value
        The value that sets its shade.
    """

    point: DataPoint
    x_range: Limits
    y_range: Limits
    value: float


@dataclass
class Panel:
    """One of the plots that make up a chart.

    Attributes
    ----------
    title
        The text above it, which usually names a setting.
    series, tiles
        What it shows. Tiles lie under the series.
    x_limits
        The limits of its x axis, if they are not those of the whole chart.
    """

    title: str = ""
    series: list[Series] = field(default_factory=list)
    tiles: list[Tile] = field(default_factory=list)
    x_limits: Limits | None = None

    @property
    def line_count(self) -> int:
        return sum(series.mark == "line" for series in self.series)

    @property
    def band_opacity(self) -> float:
        """The opacity of one band. The more bands overlap, the paler each is."""
        return min(0.16, 0.5 / self.line_count)

    def points(self) -> Iterator[DataPoint]:
        """Yield the points of all tiles and series."""
        for tile in self.tiles:
            yield tile.point
        for series in self.series:
            yield from series.points


@dataclass(frozen=True)
class LegendEntry:
    """One entry of a legend.

    Attributes
    ----------
    sample
        A series without points, which gives the entry its name and its symbol.
    exponent
        If set, the entry adds that the series grows as this power of n.
    """

    sample: Series
    exponent: float | None = None


@dataclass
class Chart:
    """A grid of panels with common axes, one legend and a caption.

    Attributes
    ----------
    title
        The heading, which also opens the caption.
    x, y
        The axes of every panel.
    panels
        The panels, in reading order.
    legend
        The entries of the legend in order, by the name of their series.
    notes
        The sentences of the caption.
    bands
        Whether lines have their bands. None means that they do unless a panel has many lines.
    colour_bar
        What the shade of a tile stands for. Its limits run from the palest shade to the darkest.
    labels_points
        Whether each series is a single point, whose name may stand beside it and not in the legend.
    horizontal
        Whether values and their intervals lie along x, and not along y.
    interval_name
        What the bands and whiskers stand for, such as "quartiles".
    stacked
        Whether the panels are wide and low, and stand one above the other.
    """

    title: str
    x: Axis
    y: Axis
    panels: list[Panel]
    legend: dict[str, LegendEntry] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    bands: bool | None = None
    colour_bar: Axis | None = None
    labels_points: bool = False
    horizontal: bool = False
    interval_name: str = ""
    stacked: bool = False

    @property
    def shows_bands(self) -> bool:
        if self.bands is not None:
            return self.bands
        return all(panel.line_count <= MAX_LINES_WITH_BANDS for panel in self.panels)

    def add(self, panel: Panel, series: Series, exponent: float | None = None) -> None:
        """Draw a series in one of the panels, and list it in the legend."""
        panel.series.append(series)
        self.add_to_legend(series, exponent)

    def add_to_legend(self, series: Series, exponent: float | None = None) -> None:
        """List a series in the legend, unless one of its name is there already."""
        if series.name not in self.legend:
            self.legend[series.name] = LegendEntry(replace(series, points=()), exponent)

    def add_notes(self, *sentences: str) -> None:
        """Append sentences to the caption. Empty ones are left out."""
        self.notes += [sentence for sentence in sentences if sentence]

    def explain_intervals(self, interval_name: str) -> None:
        """Record what the intervals stand for, and say so in the caption if any are drawn."""
        self.interval_name = interval_name
        marks = set()
        for panel in self.panels:
            marks |= {series.mark for series in panel.series if any(low is not None for low in series.lows)}
        drawn_as = []
        if "line" in marks and self.shows_bands:
            drawn_as.append("bands")
        if marks - {"line"}:
            drawn_as.append("whiskers")
        if drawn_as:
            self.notes.append(f"{' and '.join(drawn_as).capitalize()} are {interval_name}.")

    def coordinates(self, direction: Literal["x", "y"]) -> list[float]:
        """Return every coordinate along one axis, with the ends of the intervals that lie along it."""
        has_intervals = direction == ("x" if self.horizontal else "y")
        values = []
        for panel in self.panels:
            for point in panel.points():
                values.append(point.x if direction == "x" else point.y)
                if has_intervals:
                    values += [point.low, point.high]
        return [value for value in values if value is not None]

    def records(self) -> list[dict[str, Any]]:
        """Return the plotted numbers as the rows of a table, one for each point."""
        records = []
        for panel in self.panels:
            for tile in panel.tiles:
                shade = {self.colour_bar.key: tile.value} if self.colour_bar else {}
                records.append(self._record(panel, "", "tile", tile.point, shade))
            for series in panel.series:
                records += [self._record(panel, series.name, series.mark, p, {}) for p in series.points]
        return records

    def _record(
        self, panel: Panel, series_name: str, mark: str, point: DataPoint, shade: dict[str, float]
    ) -> dict[str, Any]:
        return {
            "panel": panel.title,
            "series": series_name,
            "mark": mark,
            "label": point.cell.label if point.cell else None,
            self.x.key: self.x.value_at(point.x),
            self.y.key: self.y.value_at(point.y),
            **({"item": point.item} if point.item is not None else {}),
            **shade,
            "low": point.low,
            "high": point.high,
            "failures": point.failures,
        }
