"""How the error falls as each solver works."""

from csbench.analysis.convergence import AXES, bands, has_curves
from csbench.analysis.query import Rows
from csbench.analysis.settings import Record, describe, naming, split
from csbench.charts.axes import measure_axis, name_of
from csbench.charts.captions import closing_notes, marked
from csbench.charts.chart import Chart, Mark, Plot, Point, Series
from csbench.charts.looks import Look
from csbench.reporting.convergence import first_trials_note
from csbench.reporting.words import failure_note, form_of, listed


def work_of(rows: Rows) -> list[str]:
    """What the error can be drawn against. Empty if the results hold no curves."""
    return [x for x in AXES if x != "products" or x in rows.measures] if has_curves(rows) else []


def convergence_chart(rows: Rows, x: str = "cpu_time", banded: bool | None = None) -> Chart:
    """A panel per setting, and in it each solver's median error, with its quartiles over the trials."""
    records = bands(rows, x)
    swept, names = naming(rows.cells), marked(rows)
    panels = split(rows.cells, swept)
    place = {cell: index for index, panel in enumerate(panels) for cell in panel}
    plots = [Plot(describe(panel[0].record(swept))) for panel in panels]
    across = measure_axis(AXES.get(x, x))
    chart = Chart(f"Error against {across.title}", across, measure_axis("rel_error"), plots, bands=banded)
    for record in records:
        cell = record["cell"]
        points = _points(record, rows.shown(cell.label), across.key)
        mark: Mark = "line" if points[1:] else "dots"
        chart.add(place[cell], Series(names[cell.label], Look.of(rows, cell.label), mark, points))
    chart.notes += ["Points are medians over the trials.", *chart.explain_spread("quartiles")]
    chart.notes += filter(None, [first_trials_note(rows)])
    chart.notes += [failure_note("rel_error")] * any(record["failures"] for record in records)
    if ends := dict.fromkeys(rows.shown(r["cell"].label) for r in records if r["end_only"]):
        chart.notes.append(f"Only the end point is known for {listed(ends, 20)}.")
    if blank := {cell.label for cell in place} - {record["cell"].label for record in records}:
        missing = ", ".join(rows.shown(label) for label in names if label in blank)
        chart.notes.append(f"No {across.title} to draw for {missing}.")
    chart.notes += closing_notes(rows, across.key)
    return chart


def _points(record: Record, name: str, cost: str) -> list[Point]:
    """Failures are marked once, at the end."""
    points, last = [], len(record["x"]) - 1
    for index, (x, y, low, high) in enumerate(
        zip(*(record[k] for k in ("x", "median", "q1", "q3")), strict=True)
    ):
        tip = (name, f"{name_of(cost)} {form_of(cost)(x)}", f"median error {form_of('rel_error')(y)}")
        points.append(Point(x, y, low, high, record["failures"] * (index == last), tip, record["cell"]))
    return points
