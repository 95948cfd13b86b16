"""The kind "convergence": how the error falls while each solver works."""

from collections.abc import Sequence

from csbench.analysis.cells import Cell
from csbench.analysis.convergence import AXES, ErrorBand, error_bands, has_curves
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting, naming_columns, split_cells
from csbench.charts.axes import Axis, statistic_axis
from csbench.charts.captions import closing_notes, solver_names
from csbench.charts.chart import Chart, DataPoint, Mark, Panel, Series
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.style_assignment import solver_styles
from csbench.reporting.convergence import first_trials_note
from csbench.reporting.words import failure_note, formatter_for, listed

DEFAULT_WORK = "cpu_time"


def work_axes(rows: Rows) -> list[str]:
    """Return the measures of work that the error can be drawn against. Without curves there are none."""
    if not has_curves(rows):
        return []
    return [axis for axis in AXES if axis != "products" or "products" in rows.measures]


def convergence_chart(rows: Rows, work: str = DEFAULT_WORK, bands: bool | None = None) -> Chart:
    """Draw a panel for each setting, and in it each solver's median error over the trials, with quartiles."""
    curves = error_bands(rows, work)
    x_axis = statistic_axis(AXES[work])
    chart = Chart(f"Error against {x_axis.title}", x_axis, statistic_axis("rel_error"), [], bands=bands)

    columns = naming_columns(rows.cells)
    panel_of_cell: dict[Cell, Panel] = {}
    for cells in split_cells(rows.cells, columns):
        panel = Panel(describe_setting(cells[0].record(columns)))
        chart.panels.append(panel)
        panel_of_cell |= dict.fromkeys(cells, panel)

    names = solver_names(rows)
    styles = solver_styles(rows)
    for curve in curves:
        label = curve.cell.label
        points = _points(curve, rows.display_name(label), x_axis)
        mark: Mark = "line" if len(points) > 1 else "dots"
        chart.add(panel_of_cell[curve.cell], Series(names[label], styles[label], mark, points))

    chart.add_notes("Points are medians over the trials.")
    chart.explain_intervals("quartiles")
    chart.add_notes(first_trials_note(rows), *_notes_on_gaps(rows, curves, x_axis))
    chart.add_notes(*closing_notes(rows, x_axis.key))
    return chart


def _points(curve: ErrorBand, solver_name: str, x_axis: Axis) -> list[DataPoint]:
    """Return the points of one curve. Its failures are marked once, at its end."""
    format_work = formatter_for(x_axis.key)
    format_error = formatter_for("rel_error")
    points = []
    for index, (work, error) in enumerate(zip(curve.x, curve.median, strict=True)):
        tooltip = (solver_name, f"{x_axis.title} {format_work(work)}", f"median error {format_error(error)}")
        failures = curve.failures if index == len(curve.x) - 1 else 0
        points.append(DataPoint(work, error, curve.q1[index], curve.q3[index], failures, tooltip, curve.cell))
    return points


def _notes_on_gaps(rows: Rows, curves: Sequence[ErrorBand], x_axis: Axis) -> list[str]:
    """Say how failures count, and name the solvers that have only an end point or no curve at all."""
    notes = []
    if any(curve.failures for curve in curves):
        notes.append(failure_note("rel_error"))
    end_only = dict.fromkeys(rows.display_name(curve.cell.label) for curve in curves if curve.end_only)
    if end_only:
        notes.append(f"Only the end point is known for {listed(end_only, 20)}.")
    drawn_labels = {curve.cell.label for curve in curves}
    missing = [rows.display_name(label) for label in rows.solvers if label not in drawn_labels]
    if missing:
        notes.append(f"No {x_axis.title} to draw for {', '.join(missing)}.")
    return notes


def _build(rows: Rows, choices: ChartChoices) -> Chart:
    return convergence_chart(rows, choices.x or DEFAULT_WORK, choices.bands)


KIND = ChartKind(
    name="convergence",
    title="Convergence",
    description="The median error against cpu_time, iteration or products.",
    build=_build,
    choices=("x", "bands"),
    applies=has_curves,
    x_options=work_axes,
    fixed_metrics=("rel_error",),
)
