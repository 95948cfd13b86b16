"""The view Phase, which shows where recovery breaks down.

If a study sweeps both m and k, it has phase diagrams and their boundaries. Otherwise it has the transitions
along the one size that is swept.
"""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from csbench.analysis import Transition, find_transitions
from csbench.charts import (
    KINDS,
    CurveLayout,
    PanelCells,
    boundaries_chart,
    boundary_transitions,
    curves_chart,
    find_planes,
    phase_chart,
    transitions_chart,
)
from csbench.reporting import transitions_table
from csbench_dashboard.cards import Content
from csbench_dashboard.context import MAX_PANELS, ViewContext
from csbench_dashboard.views.view import View

#: A table of transitions along one axis starts folded if it has more rows than this.
_MAX_OPEN_ROWS = 24

_HOW_TO_GET_A_DIAGRAM: list[Content] = [
    "A phase diagram needs both m and k swept, as in ",
    html.Code("delta = { start = 0.1, stop = 0.9, step = 0.1 }"),
    " with ",
    html.Code("rho = { start = 0.05, stop = 0.95, step = 0.05 }"),
    ".",
]
_TRY_ANOTHER_RULE = (
    "No solver's success rate crosses the level in this grid. Another success rule can be set at the side."
)


def _build(context: ViewContext) -> list[Component]:
    planes = find_planes(context.rows)
    return _in_planes(context, planes) if planes else _along_one_axis(context)


def _in_planes(context: ViewContext, planes: Sequence[PanelCells]) -> list[Component]:
    """Show each solver's phase diagram, all boundaries together, and their table."""
    rows = context.rows
    criterion = context.criterion
    content = []
    if criterion.can_pool:
        statistics = ["success_rate", *context.metric_statistics]
        shade = context.choose_column("shade", "Shaded by", statistics, context.headline)
        transitions = boundary_transitions(rows, planes, context.choose_level())
        content.append(context.chart_card("phase", phase_chart(rows, planes, transitions, shade, MAX_PANELS)))
    else:
        # Each solver ran only near its boundary at one level, so most of a diagram would be empty.
        transitions = boundary_transitions(rows, planes, level=None)

    if _success_says_nothing(context, transitions):
        return content + context.nothing_to_show("No boundary to draw", _TRY_ANOTHER_RULE)
    content.append(context.chart_card("boundaries", boundaries_chart(rows, planes, transitions, MAX_PANELS)))
    content.append(context.table_card(transitions_table(rows, transitions), folded=criterion.can_pool))
    return content


def _along_one_axis(context: ViewContext) -> list[Component]:
    """Show the transitions and their table. Where a metric judges the solvers, its curves come first."""
    rows = context.rows
    criterion = context.criterion
    along = context.choose_word("along", "Along", KINDS["transitions"].x_options(rows))
    transitions = find_transitions(rows, along) if along else []
    if not transitions:
        advice = "Sweep k or m with the other sizes fixed, or clear their filters. "
        return context.nothing_to_show("No transition to find", [advice, *_HOW_TO_GET_A_DIAGRAM])

    content = []
    if not criterion.counts_success and not context.is_report:  # A report has these curves already.
        layout = CurveLayout.for_statistic(rows, context.headline, along, max_panels=MAX_PANELS)
        content.append(context.chart_card("decline", curves_chart(layout, context.headline, criterion)))
    if _success_says_nothing(context, transitions):
        return content + context.nothing_to_show("No transition to draw", _TRY_ANOTHER_RULE)

    content.append(context.chart_card("transitions", transitions_chart(rows, transitions, MAX_PANELS)))
    table = transitions_table(rows, transitions)
    content.append(context.table_card(table, folded=len(transitions) > _MAX_OPEN_ROWS))
    if criterion.can_pool:
        content.append(html.P(_HOW_TO_GET_A_DIAGRAM, className="notes"))
    return content


def _success_says_nothing(context: ViewContext, transitions: Sequence[Transition]) -> bool:
    """Return whether success neither judges the solvers nor has a transition inside the grid."""
    any_inside = any(transition.crossing.estimate is not None for transition in transitions)
    return not context.criterion.counts_success and not any_inside


VIEW = View(
    name="phase",
    title="Phase",
    build=_build,
    kinds=("phase", "boundaries", "transitions"),
    follows_criterion=True,
)
