"""Two solvers on the problems that both met. Unless a reader chooses, they are the two that lead."""

from dataclasses import replace
from typing import Any

from dash import html

from csbench.analysis import deciding_metric, head_to_head, leaders
from csbench.charts import Versus, axes_of, best_axis, marked
from csbench.reporting import comparison_table, verdict
from csbench_dashboard import cards
from csbench_dashboard.cards import MOST_PANELS, Page, named


def view(page: Page) -> list[Any]:
    rows = page.rows
    if len(rows.solvers) < 2:
        advice = "Show another solver, or add one to the study and run it again."
        return [cards.empty("It takes two solvers", advice)]
    a, b = _pair(page)
    usual, reason = deciding_metric(rows, a, b)
    metrics = named(["success_rate", *(name for name in page.metrics if name in rows.measures)])
    on = page.choose("on", "Judged by", metrics, usual)
    comparison = head_to_head(rows, a, b, on)
    axes = [axis for axis in axes_of(comparison.cells) if axis != "label" and not axis.startswith("solver_")]
    x = page.choose("x", "Along", named(axes), best_axis(comparison.cells, solvers=False))
    drawn, table = Versus(rows, comparison, x, MOST_PANELS), comparison_table(rows, comparison)
    first, *rest = said = verdict(rows, comparison)
    table = replace(
        table, title=f"Each setting: {table.title}", notes=[n for n in table.notes if n not in said]
    )
    return [
        *[cards.reason(reason)] * (on == usual),
        html.Section([html.H2(first), html.P(" ".join(rest))], className="card verdict"),
        page.chart("versus", drawn.wins(), height=320),
        *([page.chart("difference", drawn.differences(), height=240)] if comparison.metric else []),
        page.chart("times", drawn.times(), height=240),
        page.table(table, folded=True),
    ]


def _pair(page: Page) -> tuple[str, str]:
    names, chosen = marked(page.rows), {page.state.get("a"), page.state.get("b")}
    best = list(names) if len(chosen & set(names)) == 2 else leaders(page.rows)
    a = page.choose("a", "Solver", names, next(label for label in best if label != page.state.get("b")))
    rivals = {label: name for label, name in names.items() if label != a}
    return a, page.choose("b", "Against", rivals, next(label for label in best if label != a))
