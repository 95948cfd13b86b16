"""The step that most public figures share: read the results, build a kind of chart, and draw it."""

from plotly.graph_objects import Figure

from csbench.analysis import Results, with_rows
from csbench.charts import ChartChoices, Gallery, build_chart
from csbench_dashboard.drawing.canvas import DEFAULT_WIDTH
from csbench_dashboard.drawing.charts import plot_chart
from csbench_dashboard.drawing.galleries import plot_gallery


def figure_of_kind(
    kind: str, results: Results, choices: ChartChoices, success: str | None = None, item: str | None = None
) -> Figure:
    """Draw one of `csbench.charts.KINDS`. `success`, if given, replaces the study's success rule."""
    chart = with_rows(results, success, lambda rows: build_chart(kind, rows, choices, item))
    if isinstance(chart, Gallery):
        return Figure(plot_gallery(chart, DEFAULT_WIDTH))
    return Figure(plot_chart(chart, DEFAULT_WIDTH))
