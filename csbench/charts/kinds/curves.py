"""The kind "curves": the success rate, a metric or a cost against one axis.

`CurveLayout` arranges the cells into panels and lines. This module draws one statistic on that arrangement.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from csbench.analysis.averages import Statistic
from csbench.analysis.cells import Cell
from csbench.analysis.criterion import Criterion
from csbench.analysis.facts import criterion_of
from csbench.analysis.items import item_values
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting, setting_names
from csbench.analysis.values import format_value, group_by
from csbench.charts.axes import category_axis, statistic_axis, swept_axis
from csbench.charts.captions import closing_notes, describe_value, solver_names, success_rule_note
from csbench.charts.chart import Chart, DataPoint, Panel, Series
from csbench.charts.curve_layout import CurveLayout, CurveLine
from csbench.charts.growth import fit_power_law
from csbench.charts.items import averaged_over_items, items_chart, statistic_of_item
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.published import PublishedMatch, explain_published, find_published
from csbench.charts.text import capitalize, column_title
from csbench.charts.x_axis import LIST_AXES, available_axes
from csbench.reporting.words import centre_note, failure_note, spread_name

#: On an axis of names, the markers of one name are spread over this share of the way to the next name.
_SPREAD = 0.6


def curves_chart(
    layout: CurveLayout,
    statistic: str,
    criterion: Criterion,
    *,
    log_x: bool | None = None,
    log_y: bool | None = None,
    bands: bool | None = None,
) -> Chart:
    """Draw a statistic on a layout whose summaries hold it. None leaves a scale or the bands to the data."""
    if layout.x in LIST_AXES:
        chart, published = _dot_plot(layout, statistic, log_y)
    else:
        chart, published = _line_plot(layout, statistic, log_x, log_y)

    # Where each solver ran at settings of its own, as in a search, most points have only a trial or two.
    # Their bands would fill the panel.
    chart.bands = False if bands is None and not criterion.can_pool else bands

    chart.add_notes(success_rule_note(layout.rows, statistic), centre_note(statistic))
    chart.explain_intervals(spread_name(statistic))
    chart.add_notes(*layout.notes, _missing_solvers_note(layout, statistic))
    if any(fit_power_law(layout, line, statistic) for line in layout.lines):
        chart.add_notes("Dotted lines are fitted powers of n.")
    if any(summary.failures for summary in layout.summaries.values()):
        chart.add_notes(failure_note(statistic))
    chart.add_notes(*closing_notes(layout.rows, statistic))
    explain_published(chart, published)
    return chart


def _line_plot(
    layout: CurveLayout, statistic: str, log_x: bool | None, log_y: bool | None
) -> tuple[Chart, list[PublishedMatch]]:
    """Draw the statistic against the values of a column. Return the chart and the published values in it."""
    if layout.x_is_numeric:
        x_axis = swept_axis(layout.x, layout.x_values, log_x)
    else:
        x_axis = category_axis(layout.x, layout.x_values, column_title(layout.x))
    title = f"{capitalize(column_title(statistic))} by {column_title(layout.x)}"
    panels = [Panel(panel_title) for panel_title in layout.panel_titles]
    chart = Chart(title, x_axis, statistic_axis(statistic, log_y), panels)

    lines_by_panel = group_by(layout.lines, lambda line: line.panel)
    published = []
    for line in layout.lines:
        neighbours = lines_by_panel[line.panel]
        offset = _side_by_side(neighbours.index(line), len(neighbours))
        published += _draw_line(chart, layout, line, statistic, offset)
    return chart, published


def _draw_line(
    chart: Chart, layout: CurveLayout, line: CurveLine, statistic: str, offset: float
) -> list[PublishedMatch]:
    """Draw one line, and return the published values drawn with it. `offset` applies on an axis of names."""
    cells = _cells_with_value(layout, line, statistic)
    if not cells or not layout.x_values:
        return []
    panel = chart.panels[line.panel]

    def coordinate(value: Any) -> float:
        return value if layout.x_is_numeric else layout.x_values.index(format_value(value)) + offset

    if layout.is_level(line):
        ends = (layout.x_values[0], layout.x_values[-1])
        points = [_point(layout, cells[0], statistic, coordinate(end)) for end in ends]
        chart.add(panel, Series(line.name, replace(line.style, dash="dash"), "line", points))
        return []

    exponent = None
    law = fit_power_law(layout, line, statistic)
    if law is not None:
        fitted = [DataPoint(n, law.cost_at(n)) for n in law.costs]
        panel.series.append(Series(line.name, replace(line.style, dash="dot"), "guide", fitted))
        if len(chart.panels) == 1:  # One legend cannot give the exponents of several panels.
            exponent = law.exponent

    points = [_point(layout, cell, statistic, coordinate(cell[layout.x])) for cell in cells]
    joined = layout.x_is_numeric and len(points) > 1
    chart.add(panel, Series(line.name, line.style, "line" if joined else "dots", points), exponent)

    free_axis = layout.x if layout.x_is_numeric else None
    published = find_published(layout.rows, cells, statistic, free_axis)
    for match in published:
        x = match.number.where[layout.x] if free_axis in match.number.where else match.cell[layout.x]
        panel.series.append(match.as_series(line.name, line.style, coordinate(x), match.number.value))
    return published


def _dot_plot(layout: CurveLayout, statistic: str, log: bool | None) -> tuple[Chart, list[PublishedMatch]]:
    """Draw a row for each solver or each setting, with the values along x. Return as `_line_plot` does."""
    lists_settings = layout.x == "setting"
    names: dict[Any, str] = setting_names(layout.rows.cells) if lists_settings else solver_names(layout.rows)
    row_of = {key: row for row, key in enumerate(names)}
    chart = Chart(
        capitalize(column_title(statistic)),
        statistic_axis(statistic, log),
        category_axis("setting" if lists_settings else "solver", names.values()),
        [Panel(title) for title in layout.panel_titles],
        horizontal=True,
    )

    published = []
    for index, line in enumerate(layout.lines):
        panel = chart.panels[line.panel]
        offset = _side_by_side(index, len(layout.lines)) if lists_settings else 0.0
        cells = _cells_with_value(layout, line, statistic)
        points = [_point(layout, cell, statistic, row_of[cell[layout.x]] + offset) for cell in cells]
        series = Series(line.name, line.style, "dots", [point.transposed() for point in points])
        panel.series.append(series)
        if lists_settings:  # Otherwise the axis names the solvers.
            chart.add_to_legend(series)
        for match in find_published(layout.rows, cells, statistic):
            row = row_of[match.cell[layout.x]] + offset
            panel.series.append(match.as_series(line.name, line.style, match.number.value, row))
            published.append(match)
    return chart, published


def _side_by_side(index: int, count: int) -> float:
    """Return the offset that keeps one of several markers at the same name clear of the others."""
    return _SPREAD * ((index + 0.5) / count - 0.5)


def _point(layout: CurveLayout, cell: Cell, statistic: str, x: float) -> DataPoint:
    summary = layout.summaries[cell]
    _, low, high = summary.value_of(statistic)
    tooltip = (
        layout.rows.display_name(cell.label),
        describe_setting(cell.record(layout.swept_columns)),
        describe_value(summary, statistic),
    )
    return DataPoint(x, _value(layout, cell, statistic), low, high, summary.failures, tooltip, cell)


def _value(layout: CurveLayout, cell: Cell, statistic: str) -> float | None:
    """Return the value to draw for a cell, if any. A mean that failures have ruled out is infinitely bad."""
    summary = layout.summaries[cell]
    value = summary.value_of(statistic).value
    if value is None and summary.failures and Statistic.named(statistic).is_lost_by_failure:
        return -math.inf if layout.rows.higher_is_better(statistic) else math.inf
    return value


def _cells_with_value(layout: CurveLayout, line: CurveLine, statistic: str) -> Sequence[Cell]:
    return [cell for cell in line.cells if _value(layout, cell, statistic) is not None]


def _missing_solvers_note(layout: CurveLayout, statistic: str) -> str:
    """Name the solvers that have no value to draw at any setting."""
    cells = [cell for line in layout.lines for cell in line.cells]
    drawn_labels = {cell.label for cell in cells if _value(layout, cell, statistic) is not None}
    missing = dict.fromkeys(cell.label for cell in cells if cell.label not in drawn_labels)
    if not missing:
        return ""
    return f"No {column_title(statistic)} for {', '.join(map(layout.rows.display_name, missing))}."


def _build(rows: Rows, choices: ChartChoices) -> Chart:
    criterion = criterion_of(rows)
    statistic = choices.statistic(default=criterion.headline)
    if choices.x == "item":
        statistic = statistic_of_item(rows, statistic)
        return items_chart(rows, item_values(rows, statistic), statistic)
    statistic = averaged_over_items(rows, statistic)
    layout = CurveLayout.for_statistic(rows, statistic, choices.x, choices.facet or "setting")
    chart = curves_chart(
        layout, statistic, criterion, log_x=choices.log_x, log_y=choices.log_y, bands=choices.bands
    )
    chart.notes[:0] = choices.notes_on_default(criterion)
    return chart


KIND = ChartKind(
    name="curves",
    title="Curves",
    description="A metric against a swept axis, with a panel for each setting of the others.",
    build=_build,
    choices=("metric", "x", "bands", "facet", "log_x", "log_y"),
    x_options=lambda rows: available_axes(rows.cells),
)
