"""The view Signals: a true recording and every solver's answer, at a setting that the reader chooses."""

from dash.development.base_component import Component

from csbench.charts import KINDS, SIGNAL_AXES, default_setting, signal_settings, signals_chart
from csbench_dashboard.context import ViewContext
from csbench_dashboard.views.view import View


def _build(context: ViewContext) -> list[Component]:
    rows = context.rows
    settings = signal_settings(rows)
    setting = context.choose_word("setting", "Setting", settings, default_setting(settings))
    item = context.choose_item(settings[setting])
    x = context.choose_word("domain", "Against", SIGNAL_AXES)
    errors = context.choose_word("errors", "Errors", ("off", "on")) == "on"
    return [context.chart_card("signals", signals_chart(rows, settings, setting, x, errors, item))]


VIEW = View.for_kind(KINDS["signals"], _build)
