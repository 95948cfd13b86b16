"""The view Gallery: the true image beside every solver's answer, at a setting that the reader chooses."""

from dash.development.base_component import Component

from csbench.charts import KINDS, default_setting, image_settings, problem_gallery
from csbench_dashboard.context import ViewContext
from csbench_dashboard.views.view import View


def _build(context: ViewContext) -> list[Component]:
    settings = image_settings(context.rows)
    setting = context.choose_word("setting", "Setting", settings, default_setting(settings))
    item = context.choose_item(settings[setting])
    gallery = problem_gallery(context.rows, settings, setting, context.choose_error_maps(), item)
    return [context.chart_card("gallery", gallery)]


VIEW = View.for_kind(KINDS["gallery"], _build)
