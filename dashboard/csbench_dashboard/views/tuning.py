"""Each candidate's score on the tuning problems, and the winners."""

from typing import Any

from csbench.analysis import Rows
from csbench.charts import tuning_charts
from csbench.reporting import tuning_table
from csbench_dashboard import cards
from csbench_dashboard.cards import MOST_PANELS, Page


def suits(rows: Rows) -> bool:
    return any(source.manifest.get("tuning") for source in rows.sources)


def view(page: Page) -> list[Any]:
    if not (table := tuning_table(page.rows)).records:
        advice = "A solver's candidates appear here once all have been tried, and its results have begun."
        return [cards.empty("No winner yet", advice)]
    charts = tuning_charts(page.rows, table.records, MOST_PANELS)
    figures = [page.chart(f"tuning-{index}", chart, height=280) for index, chart in enumerate(charts)]
    return [*figures, page.table(table, folded=len(table.records) > 40)]
