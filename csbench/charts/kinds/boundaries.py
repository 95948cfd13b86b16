"""The kind "boundaries": the phase boundaries of all solvers, in one plane of delta and rho."""

from collections.abc import Sequence

from csbench.analysis.rows import Rows
from csbench.analysis.settings import varying_columns
from csbench.analysis.transitions import Transition
from csbench.charts.captions import closing_notes, solver_names, success_rule_note
from csbench.charts.chart import Chart, Panel, Series
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.panels import PanelCells, limit_panels
from csbench.charts.planes import (
    add_theory,
    boundary_points,
    boundary_transitions,
    find_planes,
    has_intervals_along_delta,
    plane_axis,
)
from csbench.charts.style_assignment import solver_styles


def boundaries_chart(
    rows: Rows, planes: Sequence[PanelCells], transitions: Sequence[Transition], max_panels: int | None = None
) -> Chart:
    """Draw a panel for each plane, and in it a line through each solver's `boundary_transitions`."""
    planes, limit_note = limit_panels(planes, max_panels)
    chart = Chart(
        f"{transitions[0].level:.0%} boundaries" if transitions else "Boundaries",
        plane_axis("delta", planes),
        plane_axis("rho", planes),
        [Panel(plane.title) for plane in planes],
        horizontal=has_intervals_along_delta(transitions),
    )

    styles = solver_styles(rows)
    swept_columns = varying_columns(rows.cells)
    without_boundary = []
    for label, name in solver_names(rows).items():
        is_drawn = False
        for panel, plane in zip(chart.panels, planes, strict=True):
            cells = [cell for cell in plane.cells if cell.label == label]
            points = boundary_points(rows, transitions, cells, swept_columns)
            if points:
                chart.add(panel, Series(name, styles[label], "path", points))
                is_drawn = True
        if not is_drawn:
            without_boundary.append(rows.display_name(label))
    add_theory(chart, planes)

    how_to_read = "Higher is better. Whiskers are 95% intervals; a line breaks where it leaves the grid."
    chart.add_notes(success_rule_note(rows), how_to_read, limit_note)
    if without_boundary:
        chart.add_notes(f"No boundary within the grid for {', '.join(without_boundary)}.")
    chart.add_notes(*closing_notes(rows, "success_rate"))
    return chart


def _build(rows: Rows, choices: ChartChoices) -> Chart:
    planes = find_planes(rows)
    return boundaries_chart(rows, planes, boundary_transitions(rows, planes, choices.level))


KIND = ChartKind(
    name="boundaries",
    title="Boundaries",
    description="The phase boundaries of all solvers, in the plane of delta and rho.",
    build=_build,
    choices=("level",),
    applies=lambda rows: bool(find_planes(rows)),
    fixed_metrics=("success", "success_rate"),
)
