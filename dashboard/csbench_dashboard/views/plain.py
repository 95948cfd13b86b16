"""The view for a kind of chart that has no hand-made one: the chart, and a control for each choice."""

from collections.abc import Callable
from functools import partial

from dash.development.base_component import Component

from csbench.charts import Chart, ChartChoices, ChartKind, column_title, limit_panels
from csbench_dashboard import cards
from csbench_dashboard.context import MAX_PANELS, ViewContext
from csbench_dashboard.views.view import View

#: The option that leaves a choice to the kind of chart.
_AUTOMATIC = "auto"


def plain_view(kind: ChartKind) -> View:
    return View.for_kind(kind, partial(_build, kind))


def _build(kind: ChartKind, context: ViewContext) -> list[Component]:
    chart = kind.build(context.rows, _offer_choices(kind, context))
    if isinstance(chart, Chart):
        chart.panels, limit_note = limit_panels(chart.panels, MAX_PANELS)
        chart.add_notes(limit_note)
    return [cards.notes([kind.description]), context.chart_card(kind.name, chart)]


def _offer_choices(kind: ChartKind, context: ViewContext) -> ChartChoices:
    """Show a control for each choice that the kind takes, and return what the reader has chosen."""

    def choose_column(key: str, caption: str, columns: list[str]) -> str | None:
        options = {_AUTOMATIC: _AUTOMATIC} | {column: column_title(column) for column in columns}
        chosen = context.choose(key, caption, options)
        return None if chosen == _AUTOMATIC else chosen

    controls: dict[str, Callable] = {
        "metric": lambda: choose_column("metric", "Metric", ["success_rate", *context.metric_statistics]),
        "x": lambda: choose_column("x", "Against", list(kind.x_options(context.rows))),
        "level": context.choose_level,
        "bands": context.choose_bands,
        "errors": context.choose_error_maps,
        "facet": context.choose_facet,
        "log_x": lambda: context.choose_log_scale("x"),
        "log_y": lambda: context.choose_log_scale("y"),
    }
    return ChartChoices(**{name: controls[name]() for name in kind.choices})
