"""The kind "transitions": where along one axis each solver's success rate falls to 90% and to 50%.

It has a row for each solver. It suits a study that sweeps k or m, but not both.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from csbench.analysis.cells import Cell
from csbench.analysis.crossing_fit import Side
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting, varying_columns
from csbench.analysis.theory import donoho_tanner
from csbench.analysis.transitions import Transition, find_transitions, success_curves
from csbench.analysis.values import group_by, sort_key
from csbench.charts.axes import Axis, category_axis
from csbench.charts.captions import closing_notes, solver_names, success_rule_note
from csbench.charts.chart import Chart, DataPoint, Mark, Panel, Series
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.panels import RATIOS, limit_panels
from csbench.charts.planes import THEORY, theory_applies, transition_tooltip
from csbench.charts.published import PUBLISHED, PublishedMatch, explain_published, find_published
from csbench.charts.style_assignment import solver_styles
from csbench.charts.styles import MUTED_COLOUR, SeriesStyle
from csbench.charts.text import column_title

#: The axes that measure sparsity. Along the others, a solver is better if it breaks down further left.
_SPARSITY_AXES = ("k", "rho")
#: The vertical distance between the levels of one solver. That between solvers is 1.
_LEVEL_SPACING = 0.3


@dataclass(frozen=True)
class _MarkerLayout:
    """Where the marker of each solver and level stands on the y axis, and how it looks.

    Attributes
    ----------
    labels
        The solvers, from the top down.
    levels
        The success rates at which transitions were found.
    styles
        The style of each solver.
    """

    labels: list[str]
    levels: list[float]
    styles: Mapping[str, SeriesStyle]

    def y(self, label: str, level: float) -> float:
        middle = (len(self.levels) - 1) / 2
        return self.labels.index(label) + _LEVEL_SPACING * (self.levels.index(level) - middle)

    def mark(self, level: float) -> Mark:
        return "dots" if level == self.levels[0] else "hollow"


def transition_axes(rows: Rows) -> list[str]:
    """Return the axes along which transitions can be found: that of a search, or else the swept sizes."""
    if rows.search is not None:
        return [rows.search.along]
    return [axis for axis in ("k", "m") if any(len(curve) > 1 for curve in success_curves(rows, axis))]


def transitions_chart(rows: Rows, transitions: Sequence[Transition], max_panels: int | None = None) -> Chart:
    """Draw transitions that lie along one axis, with a panel for each setting of the other columns."""
    along = transitions[0].along if transitions else "k"
    names = solver_names(rows)
    x_axis = Axis(along, column_title(along))
    y_axis = category_axis("solver", names.values())
    chart = Chart("Where recovery breaks down", x_axis, y_axis, panels=[], horizontal=True)

    levels = list(dict.fromkeys(transition.level for transition in transitions))
    markers = _MarkerLayout(list(names), levels, solver_styles(rows))
    for level in levels:
        chart.add_to_legend(Series(f"{level:.0%} success", SeriesStyle(MUTED_COLOUR), markers.mark(level)))

    columns = [
        column
        for column in (*varying_columns(rows.cells), "rho")
        if any(transition.setting.get(column) is not None for transition in transitions)
    ]
    by_setting = group_by(transitions, lambda transition: tuple(map(transition.setting.get, columns)))
    settings, limit_note = limit_panels(sorted(by_setting, key=sort_key), max_panels)
    published = []
    for values in settings:
        setting = dict(zip(columns, values, strict=True))
        published += _add_panel(chart, rows, setting, by_setting[values], markers)

    better_side = "right" if along in _SPARSITY_AXES else "left"
    how_to_read = f"Further {better_side} is better. Whiskers are 95% intervals."
    chart.add_notes(success_rule_note(rows), how_to_read, limit_note)
    if any(transition.crossing.side is not None for transition in transitions):
        chart.add_notes("Arrows mark points outside the grid.")
    chart.add_notes(_not_monotone_note(transitions, names), *closing_notes(rows, "success_rate"))
    explain_published(chart, published)
    return chart


def _add_panel(
    chart: Chart,
    rows: Rows,
    setting: Mapping[str, Any],
    transitions: Sequence[Transition],
    markers: _MarkerLayout,
) -> list[PublishedMatch]:
    """Add the panel of one setting, and return the published values that it shows."""
    along = chart.x.key
    fixed = {column: value for column, value in setting.items() if column not in RATIOS}
    cells = [cell for cell in rows.cells if cell.record(fixed) == fixed and cell[along] is not None]
    grid = [cell[along] for cell in cells]
    panel = Panel(describe_setting(setting), x_limits=chart.x.limits_around(grid, margin=0.06))
    chart.panels.append(panel)

    # A published success rate is a transition if it equals one of the levels.
    published = [
        match
        for match in find_published(rows, cells, "success_rate", free_axis=along)
        if match.number.value in markers.levels and along in match.number.where
    ]
    for match in published:
        label = match.cell.label
        y = markers.y(label, match.number.value)
        panel.series.append(match.as_series(PUBLISHED, markers.styles[label], match.number.where[along], y))

    for transition in transitions:
        tooltip = transition_tooltip(rows, transition, panel.title)
        panel.series.append(_transition_series(transition, grid, markers, tooltip))

    x = _theoretical_transition(cells[0], along)
    if x is not None:
        top_to_bottom = [DataPoint(x, -0.49), DataPoint(x, len(markers.labels) - 0.51)]
        chart.add(panel, replace(THEORY, points=top_to_bottom))
    return published


def _transition_series(
    transition: Transition, grid: Sequence[float], markers: _MarkerLayout, tooltip: Sequence[str]
) -> Series:
    """Return the marker of a transition. One outside the grid is an arrow at that end of the grid."""
    crossing = transition.crossing
    name = f"{transition.level:.0%} success"
    style = markers.styles[transition.label]
    x = crossing.estimate
    if crossing.side is not None:
        is_below = crossing.side is Side.BELOW
        name += f", {crossing.side_text}"
        style = replace(style, marker="arrow-left" if is_below else "arrow-right")
        x = min(grid) if is_below else max(grid)
    y = markers.y(transition.label, transition.level)
    point = DataPoint(x, y, crossing.low, crossing.high, tooltip=tooltip)
    return Series(name, style, markers.mark(transition.level), [point])


def _theoretical_transition(cell: Cell, along: str) -> float | None:
    """Return the k or rho at which the Donoho-Tanner curve predicts the transition, if it holds here."""
    if along not in _SPARSITY_AXES or not theory_applies(cell) or cell["delta"] >= 1:
        return None
    rho = float(donoho_tanner(cell["delta"]))
    return rho * cell["m"] if along == "k" else rho


def _not_monotone_note(transitions: Sequence[Transition], names: Mapping[str, str]) -> str:
    solvers = dict.fromkeys(
        names[transition.label] for transition in transitions if not transition.crossing.is_monotone
    )
    return f"Not drawn where the rate is not monotone: {', '.join(solvers)}." if solvers else ""


def _build(rows: Rows, choices: ChartChoices) -> Chart:
    levels = None if choices.level is None else [choices.level]
    return transitions_chart(rows, find_transitions(rows, choices.x, levels))


KIND = ChartKind(
    name="transitions",
    title="Transitions",
    description="Where each solver's success rate crosses 50% and 90%, along k or m.",
    build=_build,
    choices=("x", "level"),
    applies=lambda rows: bool(transition_axes(rows)),
    x_options=transition_axes,
    fixed_metrics=("success", "success_rate"),
)
