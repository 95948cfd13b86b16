"""Phase diagrams: each solver's success, or a metric, over the plane of delta and rho."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, describe, grouped
from csbench.analysis.summary import bounds, summary
from csbench.charts.axes import Axis, measure_axis, name_of
from csbench.charts.breakdown import Breakdown
from csbench.charts.captions import closing_notes, reading, rule_note
from csbench.charts.chart import Chart, Plot, Point, Series, Tile
from csbench.charts.looks import Look
from csbench.charts.panels import Panel, limited
from csbench.charts.planes import plane_axes, theory, theory_applies

_FITTED = Look("#d55e00")


def phase_chart(breakdown: Breakdown, figure: str, crossings: Sequence[Record]) -> Chart:
    """A panel per solver and plane, shaded by `figure`. `crossings` are those of one level."""
    rows, names, notes = breakdown.rows, breakdown.names, list[str]()
    panels = [
        Panel(", ".join(filter(None, (names[label], plane.title))), cells)
        for plane in breakdown.planes
        for label, cells in grouped(plane.cells, lambda cell: cell.label).items()
    ]
    panels = limited(panels, breakdown.most, notes)
    records = dict(zip(rows.cells, summary(rows, None, [figure]), strict=True))
    plots = [Plot(panel.title, tiles=_tiles(rows, panel.cells, records, figure)) for panel in panels]
    x, y = plane_axes(panels)
    if tiles := [tile for plot in plots for tile in plot.tiles]:
        x = replace(x, limits=(max(0, min(t.across[0] for t in tiles)), max(t.across[1] for t in tiles)))
        y = replace(y, limits=(max(0, min(t.up[0] for t in tiles)), max(t.up[1] for t in tiles)))
    chart = Chart(f"Phase diagrams of the {name_of(figure)}", x, y, plots, shade=_shade(rows, figure, tiles))
    chart.sideways = any(record["along"] == "m" for record in crossings)
    for index, panel in enumerate(panels):
        points = [replace(point, tip=()) for point in breakdown.boundary(crossings, panel.cells)]
        if any(point.y is not None for point in points):
            chart.add(index, Series(f"fitted {crossings[0]['level']:.0%} boundary", _FITTED, "path", points))
    for index, panel in enumerate(panels):
        if theory_applies(panel.cells[0]):
            chart.add(index, theory())
    chart.notes += rule_note(rows, "success_rate" if any(r["estimate"] for r in crossings) else figure)
    chart.notes += [
        "Darker is better.",
        *chart.explain_spread("95% intervals"),
        *notes,
        *closing_notes(rows, figure),
    ]
    return chart


def _shade(rows: Rows, figure: str, tiles: Sequence[Tile]) -> Axis:
    axis = measure_axis(figure)
    if figure == "success_rate":
        return replace(axis, limits=(0, 1))
    values = [tile.value for tile in tiles if tile.value > 0 or not axis.log]
    low, high = axis.around(values, 0.01).limits or (0, 1)
    return replace(axis, limits=(low, high) if rows.higher(figure) else (high, low))


def _tiles(rows: Rows, cells: Sequence[Cell], records: Mapping[Cell, Record], figure: str) -> list[Tile]:
    """One rectangle per cell. Each column has its own values of rho, which a heat map cannot have."""
    across = _edges([cell["delta"] for cell in cells], 0.025)
    columns = grouped(cells, lambda cell: cell["delta"])
    up = {delta: _edges([cell["rho"] for cell in column], 0.025) for delta, column in columns.items()}
    _level(list(up.values()))
    tiles = []
    for cell in cells:
        record, (delta, rho) = records[cell], cell.values(("delta", "rho"))
        value, low, high = bounds(record, figure)
        if value is None and record["failures"]:
            value = -math.inf if rows.higher(figure) else math.inf
        if value is not None:
            tip = (rows.shown(cell.label), describe(cell.record(("n", "m", "k"))), reading(record, figure))
            point = Point(delta, rho, low, high, record["failures"], tip, cell)
            tiles.append(Tile(point, across[delta], up[delta][rho], value))
    return tiles


def _edges(values: Sequence[float], alone: float) -> dict[float, tuple[float, float]]:
    """For each value, the stretch that is nearer to it than to its neighbours."""
    values = sorted(set(values))
    middles = [(a + b) / 2 for a, b in pairwise(values)]
    first, last = (middles[0] - values[0], values[-1] - middles[-1]) if middles else (alone, alone)
    return dict(zip(values, pairwise([values[0] - first, *middles, values[-1] + last]), strict=True))


def _level(columns: Sequence[dict[float, tuple[float, float]]]) -> None:
    """Give the columns a common floor and ceiling, where only the rounding of k keeps them from it."""
    for end, outer in enumerate((min, max)):
        common = outer(column[outer(column)][end] for column in columns)
        for column in columns:
            low, high = column[outer(column)]
            if abs(common - (low, high)[end]) < 1.6 * (high - low):
                column[outer(column)] = (low, common) if end else (common, high)
