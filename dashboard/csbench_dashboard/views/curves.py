"""The view Curves: the success rate, a metric and a cost, each against the same axis."""

from collections.abc import Sequence

from dash.development.base_component import Component

from csbench.analysis import Summary
from csbench.charts import KINDS, CurveLayout, averaged_over_items, curves_chart, default_axis, growth_table
from csbench.reporting import summary_table
from csbench_dashboard.context import MAX_PANELS, ViewContext
from csbench_dashboard.views.view import View

_KIND = KINDS["curves"]


def _build(context: ViewContext) -> list[Component]:
    rows = context.rows
    criterion = context.criterion
    x = context.choose_column("x", "Against", _KIND.x_options(rows), default_axis(rows.cells))
    default_metric = averaged_over_items(rows, criterion.shown_metric)
    metric = context.choose_column("metric", "Metric", context.metric_statistics, default_metric)
    cost = context.choose_cost()
    facet = context.choose_facet()
    log_x = context.choose_log_scale("x")
    log_y = context.choose_log_scale("y")
    bands = context.choose_bands()

    # The table's query serves all the charts too.
    table = summary_table(rows, [name for name in (metric, cost) if name], criterion)
    layout = CurveLayout(rows, table.summaries, x, facet, MAX_PANELS)
    content = []
    for name, statistic in _statistics_to_draw(context, metric, cost, table.summaries).items():
        chart = curves_chart(layout, statistic, criterion, log_x=log_x, log_y=log_y, bands=bands)
        content.append(context.chart_card(name, chart))

    if "n" in layout.swept_columns:
        layout_along_n = layout if x == "n" else CurveLayout(rows, table.summaries, "n")
        growth = growth_table(layout_along_n, cost)
        if growth.records:
            content.append(context.table_card(growth))
    content.append(context.table_card(table, folded=True))
    return content


def _statistics_to_draw(
    context: ViewContext, metric: str, cost: str, summaries: Sequence[Summary]
) -> dict[str, str]:
    """Return the statistic of each chart in order, by the chart's name.

    The success rate comes first if the solvers are judged by it. Otherwise it comes last, and only if any
    solve has succeeded.
    """
    counts_success = context.criterion.counts_success
    statistics = {}
    if counts_success:
        statistics["success"] = "success_rate"
    if metric:
        statistics["metric"] = metric
    if cost:
        statistics["cost"] = cost
    if cost in ("cpu_time", "wall_time") and "setup_time" in context.rows.measures:
        statistics["setup"] = "setup_time"
    if not counts_success and any(summary.successes for summary in summaries):
        statistics["success"] = "success_rate"
    return statistics


VIEW = View.for_kind(_KIND, _build)
