"""The kind "tradeoff": what each solver achieves against what it costs, with the Pareto front."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from csbench.analysis.facts import criterion_of
from csbench.analysis.measures import COSTS
from csbench.analysis.ranking import RankedSolver, pareto_front, rank_solvers
from csbench.analysis.rows import Rows
from csbench.analysis.summary import Summary
from csbench.analysis.values import group_by
from csbench.charts.axes import Axis, statistic_axis
from csbench.charts.captions import closing_notes, describe_value, solver_names, success_rule_note
from csbench.charts.chart import Chart, DataPoint, Panel, Series
from csbench.charts.items import averaged_over_items
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.style_assignment import solver_styles
from csbench.charts.styles import MUTED_COLOUR, SeriesStyle
from csbench.charts.text import capitalize, column_title
from csbench.errors import InputError
from csbench.reporting.criteria import pooled_settings


def tradeoff_chart(rows: Rows, ranking: Sequence[RankedSolver], merit: str, cost: str) -> Chart:
    """Draw a point for each solver. The summaries in `ranking` must hold both `merit` and `cost`."""
    if not _can_pool(rows):
        raise InputError(
            "a search gives each solver its own settings, so nothing can be pooled; compare their transitions"
        )
    panel = Panel()
    title = f"{capitalize(column_title(merit))} against {column_title(cost)}"
    chart = Chart(title, statistic_axis(cost, log=True), statistic_axis(merit), [panel], labels_points=True)

    solvers = {solver.label: solver for solver in ranking}
    styles = solver_styles(rows)
    points = {}
    for label, name in solver_names(rows).items():
        point = _solver_point(rows, solvers[label].summary, merit, cost)
        if point is not None:
            points[label] = point
            chart.add(panel, Series(name, styles[label], "dots", [point]))
    contenders = [point for label, point in points.items() if solvers[label].is_contender]
    chart.add(panel, _pareto_series(contenders, rows.higher_is_better(merit)))

    # The margins leave room for the names beside the points.
    chart.x = chart.x.fitted_to(chart.coordinates("x"), margin=0.18)
    merits = [value for value in chart.coordinates("y") if chart.y.can_show(value)]
    chart.y = chart.y.fitted_to(merits, margin=0.14)
    if merit == "success_rate":
        chart.y = _within_possible_rates(chart.y)

    chart.add_notes(success_rule_note(rows, merit))
    chart.explain_intervals("95% intervals")
    chart.add_notes(*_notes(rows, solvers, points, cost), *closing_notes(rows, merit, cost))
    return chart


def _can_pool(rows: Rows) -> bool:
    """Return what `Criterion.can_pool` does, without the query that finding the criterion may cost."""
    return rows.search is None


def _solver_point(rows: Rows, summary: Summary, merit: str, cost: str) -> DataPoint | None:
    """Return the point of one solver, or None if it lacks a finite merit or a positive, finite cost."""
    x = summary.value_of(cost).value
    y, low, high = summary.value_of(merit)
    if not x or y is None or not math.isfinite(x) or not math.isfinite(y):
        return None
    if summary.has_quartiles(merit):  # Quartiles over unlike settings do not say how certain a median is.
        low = high = None
    name = rows.display_name(summary.label)
    tooltip = (name, describe_value(summary, merit), describe_value(summary, cost))
    middle_cell = summary.cells[len(summary.cells) // 2]
    return DataPoint(x, y, low, high, summary.failures, tooltip, middle_cell)


def _pareto_series(points: Sequence[DataPoint], higher_is_better: bool) -> Series:
    """Return the staircase through the points that no other beats in both cost and merit."""
    sign = 1 if higher_is_better else -1
    costs = [point.x or 0 for point in points]
    merits = [sign * (point.y or 0) for point in points]
    corners = [DataPoint(points[index].x, points[index].y) for index in pareto_front(costs, merits)]
    return Series("Pareto front", SeriesStyle(MUTED_COLOUR, dash="dot"), "front", corners)


def _within_possible_rates(axis: Axis) -> Axis:
    """Keep an axis of success rates within about 0% and 100%. A short one gets automatic ticks."""
    low, high = axis.limits or (0, 1)
    ticks = axis.ticks if high - low > 0.6 else ()
    return replace(axis, limits=(max(-0.04, low), min(1.08, high)), ticks=ticks)


def _notes(rows: Rows, solvers: Mapping[str, RankedSolver], drawn: Collection[str], cost: str) -> list[str]:
    """Explain the front, and name the solvers that are kept off it or not drawn at all."""
    notes = [
        f"No solver is both cheaper and better than one on the front. The {column_title(cost)} is the median."
    ]
    settings = pooled_settings(list(solvers.values()))
    if settings:
        notes.append(f"Each point pools {settings}.")

    oracles = {cell.label for cell in rows.cells if cell.is_oracle}
    off_front = [label for label, solver in solvers.items() if label in drawn and not solver.is_contender]
    for is_oracle, labels in group_by(off_front, lambda label: label in oracles).items():
        reason = "knowing the support" if is_oracle else "meeting other problems"
        notes.append(f"Kept off the front for {reason}: {', '.join(map(rows.display_name, labels))}.")

    missing = [rows.display_name(label) for label in solvers if label not in drawn]
    if missing:
        notes.append(f"Not drawn, for failures or for want of a value: {', '.join(missing)}.")
    return notes


def _build(rows: Rows, choices: ChartChoices) -> Chart:
    criterion = criterion_of(rows)
    merit = averaged_over_items(rows, choices.statistic(default=criterion.pooled_headline))
    cost = choices.x or "cpu_time"
    chart = tradeoff_chart(rows, rank_solvers(rows, [merit, cost], criterion), merit, cost)
    chart.notes[:0] = choices.notes_on_default(criterion)
    return chart


KIND = ChartKind(
    name="tradeoff",
    title="Trade-off",
    description="A metric against a cost, with the Pareto front.",
    build=_build,
    choices=("metric", "x"),
    applies=_can_pool,
    x_options=lambda rows: [cost for cost in COSTS if cost in rows.measures],
)
