"""The kind "phase": a diagram for each solver, which shades its success or a metric over delta and rho."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from csbench.analysis.cells import Cell
from csbench.analysis.facts import criterion_of
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting, varying_columns
from csbench.analysis.summary import Summary, summarize_rows
from csbench.analysis.transitions import Transition
from csbench.analysis.values import group_by
from csbench.charts.axes import Axis, Limits, statistic_axis
from csbench.charts.captions import closing_notes, describe_value, solver_names, success_rule_note
from csbench.charts.chart import Chart, DataPoint, Panel, Series, Tile
from csbench.charts.items import averaged_over_items
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.panels import PanelCells, limit_panels
from csbench.charts.planes import (
    LONE_VALUE_MARGIN,
    add_theory,
    boundary_points,
    boundary_transitions,
    find_planes,
    has_intervals_along_delta,
    plane_axis,
)
from csbench.charts.styles import SeriesStyle
from csbench.charts.text import column_title

_BOUNDARY_STYLE = SeriesStyle("#d55e00")
#: To line up with its neighbours, a tile at the top or the bottom may grow by this many times its height.
_MAX_STRETCH = 1.6


def phase_chart(
    rows: Rows,
    planes: Sequence[PanelCells],
    transitions: Sequence[Transition],
    statistic: str,
    max_panels: int | None = None,
) -> Chart:
    """Draw a panel for each solver and plane, shaded by a statistic, with the solver's boundary on top."""
    diagrams, limit_note = limit_panels(_one_per_solver(rows, planes), max_panels)
    summaries = dict(zip(rows.cells, summarize_rows(rows, None, [statistic]), strict=True))
    panels = [
        Panel(diagram.title, tiles=_tiles(rows, diagram.cells, summaries, statistic)) for diagram in diagrams
    ]
    tiles = [tile for panel in panels for tile in panel.tiles]
    chart = Chart(
        f"Phase diagrams of the {column_title(statistic)}",
        _covering(plane_axis("delta", diagrams), [tile.x_range for tile in tiles]),
        _covering(plane_axis("rho", diagrams), [tile.y_range for tile in tiles]),
        panels,
        colour_bar=_colour_bar(rows, statistic, tiles),
        horizontal=has_intervals_along_delta(transitions),
    )

    swept_columns = varying_columns(rows.cells)
    for panel, diagram in zip(panels, diagrams, strict=True):
        points = boundary_points(rows, transitions, diagram.cells, swept_columns)
        if points:
            name = f"fitted {transitions[0].level:.0%} boundary"
            # Without tooltips of its own, the boundary does not hide those of the tiles.
            points = [replace(point, tooltip=()) for point in points]
            chart.add(panel, Series(name, _BOUNDARY_STYLE, "path", points))
    add_theory(chart, diagrams)

    has_boundary = any(transition.crossing.estimate for transition in transitions)
    chart.add_notes(success_rule_note(rows, "success_rate" if has_boundary else statistic))
    chart.add_notes("Darker is better.")
    chart.explain_intervals("95% intervals")
    chart.add_notes(limit_note, *closing_notes(rows, statistic))
    return chart


def _one_per_solver(rows: Rows, planes: Sequence[PanelCells]) -> list[PanelCells]:
    """Split each plane into a diagram for each of its solvers."""
    names = solver_names(rows)
    diagrams = []
    for plane in planes:
        for label, cells in group_by(plane.cells, lambda cell: cell.label).items():
            title = f"{names[label]}, {plane.title}" if plane.title else names[label]
            diagrams.append(PanelCells(title, cells))
    return diagrams


def _covering(axis: Axis, ranges: Sequence[Limits]) -> Axis:
    """Return the axis with limits that just hold all the ranges, but do not go below zero."""
    if not ranges:
        return axis
    low = min(start for start, _ in ranges)
    high = max(end for _, end in ranges)
    return replace(axis, limits=(max(0, low), high))


def _colour_bar(rows: Rows, statistic: str, tiles: Sequence[Tile]) -> Axis:
    """Return the scale of the shades, which runs from the worst value to the best."""
    axis = statistic_axis(statistic)
    if statistic == "success_rate":
        return replace(axis, limits=(0, 1))
    values = [tile.value for tile in tiles if axis.can_show(tile.value)]
    low, high = axis.limits_around(values, margin=0.01)
    return replace(axis, limits=(low, high) if rows.higher_is_better(statistic) else (high, low))


def _tiles(
    rows: Rows, cells: Sequence[Cell], summaries: Mapping[Cell, Summary], statistic: str
) -> list[Tile]:
    """Return a rectangle for each cell. As k is a whole number, each column has its own values of rho."""
    x_ranges = _nearest_ranges([cell["delta"] for cell in cells])
    y_ranges = {
        delta: _nearest_ranges([cell["rho"] for cell in column])
        for delta, column in group_by(cells, lambda cell: cell["delta"]).items()
    }
    _align_columns(list(y_ranges.values()))

    tiles = []
    for cell in cells:
        summary = summaries[cell]
        value, low, high = summary.value_of(statistic)
        if value is None and summary.failures:
            value = -math.inf if rows.higher_is_better(statistic) else math.inf
        if value is None:
            continue
        delta, rho = cell.values(("delta", "rho"))
        sizes = describe_setting(cell.record(("n", "m", "k")))
        tooltip = (rows.display_name(cell.label), sizes, describe_value(summary, statistic))
        point = DataPoint(delta, rho, low, high, summary.failures, tooltip, cell)
        tiles.append(Tile(point, x_ranges[delta], y_ranges[delta][rho], value))
    return tiles


def _nearest_ranges(values: Sequence[float]) -> dict[float, Limits]:
    """Return for each value the range that is nearer to it than to its neighbours.

    The outermost ranges reach as far outwards as inwards.
    """
    values = sorted(set(values))
    midpoints = [(lower + upper) / 2 for lower, upper in pairwise(values)]
    first_margin = midpoints[0] - values[0] if midpoints else LONE_VALUE_MARGIN
    last_margin = values[-1] - midpoints[-1] if midpoints else LONE_VALUE_MARGIN
    edges = [values[0] - first_margin, *midpoints, values[-1] + last_margin]
    return dict(zip(values, pairwise(edges), strict=True))


def _align_columns(columns: Sequence[dict[float, Limits]]) -> None:
    """Stretch the columns to a common floor and ceiling, where only the rounding of k keeps them from it."""
    floor = min(column[min(column)][0] for column in columns)
    ceiling = max(column[max(column)][1] for column in columns)
    for column in columns:
        bottom, top = column[min(column)]
        if bottom - floor < _MAX_STRETCH * (top - bottom):
            column[min(column)] = (floor, top)
        bottom, top = column[max(column)]
        if ceiling - top < _MAX_STRETCH * (top - bottom):
            column[max(column)] = (bottom, ceiling)


def _build(rows: Rows, choices: ChartChoices) -> Chart:
    criterion = criterion_of(rows)
    planes = find_planes(rows)
    transitions = boundary_transitions(rows, planes, choices.level)
    statistic = averaged_over_items(rows, choices.statistic(default=criterion.headline))
    chart = phase_chart(rows, planes, transitions, statistic)
    chart.notes[:0] = choices.notes_on_default(criterion)
    return chart


KIND = ChartKind(
    name="phase",
    title="Phase",
    description="Each solver's success, or a metric, over delta and rho.",
    build=_build,
    choices=("metric", "level"),
    applies=lambda rows: bool(find_planes(rows)),
)
