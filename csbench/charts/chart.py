"""What a figure shows, in terms that neither Plotly nor Matplotlib owns. All text here is plain text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from csbench.analysis.settings import Cell, Record
from csbench.charts.axes import Axis
from csbench.charts.looks import Look

#: How a series is drawn. A `line` joins markers and has a band, and a `path` has whiskers in its place.
#: A `guide` is a bare line, and a `front` a staircase. `rings` are large hollow markers, and `crosses`
#: strike other points out. Only the screen has `bars`, which are solid where they are significant.
Mark = Literal["line", "path", "guide", "front", "dots", "hollow", "rings", "crosses", "bars"]

#: The bands of more lines than this in one panel turn to fog.
FEW_LINES = 5


@dataclass(frozen=True)
class Point:
    """`low` and `high` bound its value. `tip` describes it, heading first, and `cell` holds its solves."""

    x: float | None
    y: float | None
    low: float | None = None
    high: float | None = None
    failures: int = 0
    tip: Sequence[str] = ()
    cell: Cell | None = None
    significant: bool = False


@dataclass(frozen=True)
class Series:
    """Series with one `name` belong together, and share an entry in the legend if the chart lists it."""

    name: str
    look: Look
    mark: Mark
    points: Sequence[Point] = ()

    def column(self, name: str) -> list:
        return [getattr(point, name) for point in self.points]


@dataclass(frozen=True)
class Tile:
    """A rectangle of a phase diagram, around a point and shaded by its value."""

    point: Point
    across: tuple[float, float]
    up: tuple[float, float]
    value: float


@dataclass
class Plot:
    """One panel. `limits` are those of its own x axis, if it does not share the chart's."""

    title: str = ""
    series: list[Series] = field(default_factory=list)
    tiles: list[Tile] = field(default_factory=list)
    limits: tuple[float, float] | None = None

    @property
    def crowd(self) -> int:
        return sum(series.mark == "line" for series in self.series)


@dataclass
class Chart:
    title: str
    x: Axis
    y: Axis
    plots: list[Plot]
    #: The entries of the legend in order: by the name of its series, a text and an example of the mark.
    legend: dict[str, Series] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: Whether lines have their bands. None leaves it to how crowded the panels are.
    bands: bool | None = None
    #: What the shade of a tile stands for. Its limits run from the palest to the darkest.
    shade: Axis | None = None
    #: Whether each series is one point, which may have its name beside it.
    named_points: bool = False
    #: Whether intervals lie along x, and not along y.
    sideways: bool = False
    #: What its bands and whiskers stand for, in the plural.
    spread: str = ""

    @property
    def banded(self) -> bool:
        return all(plot.crowd <= FEW_LINES for plot in self.plots) if self.bands is None else self.bands

    def explain_spread(self, spread: str) -> list[str]:
        """Record what the intervals are, and return a note on those that are drawn."""
        self.spread = spread
        marks = {
            s.mark for plot in self.plots for s in plot.series if any(p.low is not None for p in s.points)
        }
        drawn = ["bands"] * ("line" in marks and self.banded) + ["whiskers"] * bool(marks - {"line"})
        return [f"{' and '.join(drawn).capitalize()} are {spread}."] * bool(drawn)

    def list_in_legend(self, series: Series, text: str = "") -> None:
        self.legend.setdefault(series.name, Series(text or series.name, series.look, series.mark))

    def add(self, panel: int, series: Series, text: str = "") -> None:
        """Draw a series, and list it in the legend."""
        self.plots[panel].series.append(series)
        self.list_in_legend(series, text)

    def _points(self) -> Iterator[tuple[Plot, Series | Tile, Point]]:
        for plot in self.plots:
            yield from ((plot, tile, tile.point) for tile in plot.tiles)
            yield from ((plot, series, point) for series in plot.series for point in series.points)

    def reach(self, letter: str) -> list[float]:
        """Every coordinate along the axis "x" or "y", with the ends of the intervals that lie along it."""
        names = (letter, "low", "high") if self.sideways == (letter == "x") else (letter,)
        values = (getattr(point, name) for _, _, point in self._points() for name in names)
        return [value for value in values if value is not None]

    def records(self) -> list[Record]:
        """The plotted numbers, a record for each point."""
        found = []
        for plot, owner, point in self._points():
            name, mark = ("", "tile") if isinstance(owner, Tile) else (owner.name, owner.mark)
            record: Record = {"panel": plot.title, "series": name, "mark": mark}
            record |= {"label": point.cell.label if point.cell else None}
            record |= {self.x.key: self.x.value(point.x), self.y.key: self.y.value(point.y)}
            record |= {self.shade.key: owner.value} if self.shade and isinstance(owner, Tile) else {}
            found.append(record | {"low": point.low, "high": point.high, "failures": point.failures})
        return found
