"""Success, a metric and a cost against any axis."""

from typing import Any

from csbench.analysis import COSTS
from csbench.charts import Curves, axes_of, best_axis
from csbench.reporting import summary_table
from csbench_dashboard.cards import MOST_PANELS, Page, named

SCALES = {"auto": None, "linear": False, "log": True}


def view(page: Page) -> list[Any]:
    rows, lead = page.rows, page.lead
    x = page.choose("x", "Against", named(axes_of(rows.cells)), best_axis(rows.cells))
    metric = page.choose(
        "metric", "Metric", named(page.metrics), lead.figure if lead.by_metric else lead.metric
    )
    cost = page.choose_cost()
    facet = page.choose("facet", "A panel per", {name: name for name in ("setting", "solver")})
    log_x, log_y = (SCALES[page.choose(f"{a}scale", f"{a} scale", {s: s for s in SCALES})] for a in "xy")
    bands = page.choose_bands()
    setup = "setup_time" * (cost.endswith("_time") and cost != "setup_time" and "setup_time" in rows.measures)
    shown = {"success": "success_rate", "metric": metric, "cost": cost, "setup": setup}
    table = summary_table(rows, [y for y in (metric, cost) if y], lead)
    if lead.by_metric:  # Success goes last, and only if there is any.
        del shown["success"]
        shown["success"] = "success_rate" * any(record["successes"] for record in table.records)
    drawn = Curves(rows, table.records, x, facet, MOST_PANELS)
    found = [page.chart(name, drawn.chart(y, log_x, log_y, bands)) for name, y in shown.items() if y]
    along_n = drawn if x == "n" or "n" not in drawn.swept else Curves(rows, table.records, "n")
    if cost in COSTS and (growth := along_n.growth(cost)).records:
        found.append(page.table(growth))
    return [*found, page.table(table, folded=True)]
