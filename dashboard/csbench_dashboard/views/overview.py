"""The Overview: the ranking, the one chart that says most, and the solves that failed."""

from dash import html
from dash.development.base_component import Component

from csbench.analysis import (
    FailureGroup,
    Rows,
    describe_setting,
    failure_groups,
    find_transitions,
    varying_columns,
)
from csbench.charts import (
    Chart,
    CurveLayout,
    boundaries_chart,
    boundary_transitions,
    curves_chart,
    find_planes,
    transitions_chart,
)
from csbench.reporting import ranking_table
from csbench_dashboard import cards
from csbench_dashboard.context import ViewContext
from csbench_dashboard.item_cards import item_cards
from csbench_dashboard.state import trial_parameters
from csbench_dashboard.views.view import View

#: The chart has at most this many panels, so that it can be taken in at a glance.
_MAX_PANELS = 6
#: Until a failure is opened, this many letters of its message are shown.
_MESSAGE_PREVIEW_LETTERS = 300


def _build(context: ViewContext) -> list[Component]:
    rows = context.rows
    costs = [cost for cost in ("cpu_time", "products") if cost in rows.measures]
    table = ranking_table(rows, costs, context.criterion)
    content = [context.table_card(table)]

    chart = None if context.is_report else _main_chart(context)  # A report has it in a later section.
    if chart is not None:
        content.append(context.chart_card("overview", chart, height=300))

    content += item_cards(context, _MAX_PANELS)

    if any(solver.summary.failures or solver.summary.skipped for solver in table.ranking):
        entries = [_failure_entry(context, group) for group in failure_groups(rows)]
        content.append(cards.card("Failed and skipped solves", entries))
    return content


def _main_chart(context: ViewContext) -> Chart | None:
    """Draw what the solvers are judged by, unless the ranking already shows the same."""
    criterion = context.criterion
    if not criterion.can_pool:
        return _breakdown_chart(context.rows)
    layout = CurveLayout.for_statistic(context.rows, context.headline, max_panels=_MAX_PANELS)
    if layout.x == "label" and criterion.counts_success:  # The ranking has a bar for each success rate.
        return None
    return curves_chart(layout, context.headline, criterion)


def _breakdown_chart(rows: Rows) -> Chart:
    """Draw the boundaries if the settings span a plane, and otherwise the transitions along one axis."""
    planes = find_planes(rows)
    if planes:
        return boundaries_chart(rows, planes, boundary_transitions(rows, planes, level=None), _MAX_PANELS)
    return transitions_chart(rows, find_transitions(rows), _MAX_PANELS)


def _failure_entry(context: ViewContext, group: FailureGroup) -> Component:
    """Return a line on solves that failed alike. It opens to their message, and a link to the first."""
    rows = context.rows
    cell = group.cell
    message = (group.message or "No message.").strip()
    first_line = message.partition("\n")[0]
    if group.messages > 1:
        first_line = f"{group.messages:,} other messages, such as {first_line}"
    solver: list[cards.Content] = [
        cards.solver_marker(context.styles[cell.label]),
        rows.display_name(cell.label),
    ]
    summary = [
        html.Span(solver, className="name"),
        cards.badge(f"{group.solves:,} {group.status}", "" if group.status == "skipped" else "bad"),
        html.Span(first_line[:_MESSAGE_PREVIEW_LETTERS], className="reason"),
    ]

    first_solve: cards.Content = describe_setting(
        cell.record(varying_columns(rows.cells)) | {"item": group.item, "trial": group.trial}
    )
    if not context.is_report:
        first_solve = html.A(
            first_solve, href=context.state.link(trial_parameters(cell, group.trial, group.item))
        )
    footer = html.P(["The first: ", first_solve], className="notes")
    return html.Details([html.Summary(summary), html.Pre(message), footer], className="failure")


VIEW = View(name="overview", title="Overview", build=_build, follows_criterion=True, shows_study=True)
