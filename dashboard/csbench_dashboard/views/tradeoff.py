"""The view Trade-off: what each solver achieves against what it costs."""

from dash.development.base_component import Component

from csbench.charts import KINDS, tradeoff_chart
from csbench.reporting import ranking_table
from csbench_dashboard.context import ViewContext
from csbench_dashboard.views.view import View


def _build(context: ViewContext) -> list[Component]:
    rows = context.rows
    merit = context.choose_column("merit", "Merit", _merits(context), context.criterion.pooled_headline)
    cost = context.choose_cost()
    if not cost:
        advice = "Every solve failed or was skipped; the overview says why."
        return context.nothing_to_show("No solve has a time", advice)

    statistics = [cost] if merit == "success_rate" else [merit, cost]
    table = ranking_table(rows, statistics, context.criterion)
    content = [context.chart_card("tradeoff", tradeoff_chart(rows, table.ranking, merit, cost))]
    if not context.is_report:  # A report opens with the ranking.
        content.append(context.table_card(table, folded=True))
    return content


def _merits(context: ViewContext) -> list[str]:
    """Return the statistics to choose from.

    A median over unlike settings may jump, so medians are offered only for a single setting.
    """
    rows = context.rows
    metrics = context.metric_statistics
    if len({cell.point for cell in rows.cells}) > 1:
        medians = set(rows.measures)  # The bare name of a measure stands for its median.
        metrics = [name for name in metrics if name not in medians]
    return ["success_rate", *metrics]


VIEW = View.for_kind(KINDS["tradeoff"], _build)
