"""The view Head to head: a paired comparison of two solvers. At first they are the two best."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from csbench.analysis import Comparison, compare_solvers, labels_best_first, pair_criterion
from csbench.charts import HeadToHeadCharts, available_axes, default_axis, is_solver_option, solver_names
from csbench.reporting import comparison_table, verdict
from csbench_dashboard import cards
from csbench_dashboard.context import MAX_PANELS, ViewContext
from csbench_dashboard.views.view import View


def _build(context: ViewContext) -> list[Component]:
    rows = context.rows
    if len(rows.solvers) < 2:
        advice = "Show another solver, or add one to the study and run it again."
        return context.nothing_to_show("It takes two solvers", advice)

    a, b = _choose_pair(context)
    criterion = pair_criterion(rows, a, b)
    metrics = [name for name in context.metric_statistics if name in rows.measures]
    judged_by = context.choose_column("on", "Judged by", ["success_rate", *metrics], criterion.paired_metric)
    comparison = compare_solvers(rows, a, b, judged_by)
    charts = HeadToHeadCharts(rows, comparison, _choose_axis(context, comparison), MAX_PANELS)

    content = []
    if judged_by == criterion.paired_metric:
        content.append(cards.criterion_note(criterion.reason))
    sentences = verdict(rows, comparison)
    conclusion, *details = sentences
    content.append(html.Section([html.H2(conclusion), html.P(" ".join(details))], className="card verdict"))

    content.append(context.chart_card("versus", charts.wins(), height=320))
    if comparison.metric:
        content.append(context.chart_card("difference", charts.differences(), height=240))
    content.append(context.chart_card("times", charts.time_ratios(), height=240))

    table = comparison_table(rows, comparison)
    other_notes = [note for note in table.notes if note not in sentences]
    table = replace(table, title=f"Each setting: {table.title}", notes=other_notes)
    content.append(context.table_card(table, folded=True))
    return content


def _choose_pair(context: ViewContext) -> tuple[str, str]:
    """Offer the two solvers. One that the reader has not chosen is the best of the others."""
    names = solver_names(context.rows)
    requested_a = context.state.get("a")
    requested_b = context.state.get("b")
    both_chosen = requested_a in names and requested_b in names and requested_a != requested_b
    # The ranking costs queries, and is needed only for the defaults.
    candidates = list(names) if both_chosen else labels_best_first(context.rows)

    default_a = next(label for label in candidates if label != requested_b)
    a = context.choose("a", "Solver", names, default_a, always_menu=True)
    rivals = {label: name for label, name in names.items() if label != a}
    default_b = next(label for label in candidates if label != a)
    b = context.choose("b", "Against", rivals, default_b, always_menu=True)
    return a, b


def _choose_axis(context: ViewContext, comparison: Comparison) -> str:
    """Offer the axes that tell settings apart, as the two solvers are fixed."""
    cells = comparison.cells
    axes = [axis for axis in available_axes(cells) if axis != "label" and not is_solver_option(axis)]
    return context.choose_column("x", "Along", axes, default_axis(cells, along_solvers=False))


VIEW = View(name="versus", title="Head to head", build=_build)
