"""The view Tuning: each candidate's score on the tuning problems, and the winners."""

from dash.development.base_component import Component

from csbench.analysis import Rows
from csbench.charts import tuning_charts
from csbench.reporting import tuning_table
from csbench_dashboard.context import MAX_PANELS, ViewContext
from csbench_dashboard.views.view import View

#: The table starts folded if it has more rows than this.
_MAX_OPEN_ROWS = 40


def _build(context: ViewContext) -> list[Component]:
    table = tuning_table(context.rows)
    if not table.records:
        advice = "A solver's candidates appear here once all have been tried, and its results have begun."
        return context.nothing_to_show("No winner yet", advice)
    charts = tuning_charts(context.rows, table.results, MAX_PANELS)
    content = [context.chart_card(f"tuning-{index}", chart, height=280) for index, chart in enumerate(charts)]
    content.append(context.table_card(table, folded=len(table.records) > _MAX_OPEN_ROWS))
    return content


def _has_tuning(rows: Rows) -> bool:
    return any(source.manifest.tuning is not None for source in rows.sources)


VIEW = View(name="tuning", title="Tuning", build=_build, applies=_has_tuning)
