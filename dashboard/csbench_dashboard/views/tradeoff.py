"""What each solver achieves against what it costs."""

from typing import Any

from csbench.charts import tradeoff_chart
from csbench.reporting import ranking_table
from csbench_dashboard import cards
from csbench_dashboard.cards import Page, named


def view(page: Page) -> list[Any]:
    rows, lead = page.rows, page.lead
    # A median over unlike settings may jump, so it is offered only for one.
    single = len({cell.point for cell in rows.cells}) == 1
    sound = [name for name in page.metrics if single or rows.measure_of(name) != name]
    y = page.choose(
        "merit", "Merit", named(["success_rate", *sound]), lead.pooled if lead.by_metric else None
    )
    if not (cost := page.choose_cost()):
        return [
            cards.empty("No solve has a time", "Every solve failed or was skipped; the overview says why.")
        ]
    table = ranking_table(rows, [name for name in (y, cost) if name != "success_rate"], lead)
    return [
        page.chart("tradeoff", tradeoff_chart(rows, table.records, y, cost)),
        *([] if page.static else [page.table(table, folded=True)]),  # A report opens with the ranking.
    ]
