"""The view Convergence: how the error falls while each solver works, and what it costs to reach an error."""

from dash.development.base_component import Component

from csbench.analysis import Rows, describe_setting, naming_columns
from csbench.charts import DEFAULT_WORK, KINDS, convergence_chart
from csbench.reporting import reach_table
from csbench_dashboard.context import ViewContext
from csbench_dashboard.views.view import View

_KIND = KINDS["convergence"]

#: With more settings than this, one is shown at a time, because each solve has dozens of points.
_MAX_SETTINGS_TOGETHER = 4
_MAX_SETTINGS_IN_MENU = 500
_TARGET_ERRORS = {f"{error:g}": error for error in (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-6, 1e-9)}


def _build(context: ViewContext) -> list[Component]:
    work = context.choose_column("work", "Against", _KIND.x_options(context.rows)) or DEFAULT_WORK
    rows, setting_note = _choose_setting(context)
    target = context.choose_word("error", "Error to reach", ["auto", *_TARGET_ERRORS])
    bands = context.choose_bands()

    chart = convergence_chart(rows, work, bands)
    if setting_note:
        chart.notes.insert(0, setting_note)
    table = reach_table(rows, _TARGET_ERRORS.get(target), brief=True)
    return [context.chart_card("convergence", chart), context.table_card(table)]


def _choose_setting(context: ViewContext) -> tuple[Rows, str]:
    """Return the rows to show. If these are of one setting among many, also return a note that says so."""
    rows = context.rows
    columns = naming_columns(rows.cells)
    cells = sorted(rows.cells, key=lambda cell: cell.point)
    name_of_point = {cell.point: describe_setting(cell.record(columns)) for cell in cells}
    if len(name_of_point) <= _MAX_SETTINGS_TOGETHER:
        return rows, ""
    names = list(name_of_point.values())[:_MAX_SETTINGS_IN_MENU]
    chosen = context.choose_word("setting", "Setting", names, default=names[len(names) // 2])
    note = f"At {chosen}, one of {len(name_of_point):,} settings."
    return rows.where(lambda cell: name_of_point[cell.point] == chosen), note


VIEW = View.for_kind(_KIND, _build)
