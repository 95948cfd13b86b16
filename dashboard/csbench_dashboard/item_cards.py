"""The Overview's cards for a data set: how much the items differ, and where each solver does worst."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from csbench.analysis import ItemValues, describe_setting, item_values, naming_columns
from csbench.charts import column_title, items_chart, solver_names, statistic_of_item
from csbench.reporting import formatter_for
from csbench_dashboard import cards
from csbench_dashboard.context import ViewContext
from csbench_dashboard.state import trial_parameters
from csbench_dashboard.tables import MAX_ROWS

#: This many items are named for each solver and setting.
_WORST_ITEMS = 3


def item_cards(context: ViewContext, max_panels: int) -> list[Component]:
    """Return the cards, or none unless the rows hold several items."""
    rows = context.rows
    if not any(cell.items > 1 for cell in rows.cells):
        return []
    statistic = statistic_of_item(rows, context.criterion.shown_metric or context.criterion.headline)
    cell_values = item_values(rows, statistic)
    chart = items_chart(rows, cell_values, statistic, max_panels)
    return [
        context.chart_card("items", chart, height=300),
        _worst_items_card(context, cell_values, statistic),
    ]


def _worst_items_card(context: ViewContext, cell_values: Sequence[ItemValues], statistic: str) -> Component:
    """Return a table with a line for each solver and setting, whose worst items link to their pictures."""
    names = solver_names(context.rows)
    columns = naming_columns(context.rows.cells)
    format_value = formatter_for(statistic)
    lines = []
    for values in cell_values[:MAX_ROWS]:
        cell = values.cell
        solver: list[cards.Content] = [cards.solver_marker(context.styles[cell.label]), names[cell.label]]
        median, lower, upper = ("" if value is None else format_value(value) for value in values.quartiles)
        table_cells = [
            html.Td(solver, className="name"),
            html.Td(describe_setting(cell.record(columns))),
            html.Td(median, className="number"),
            html.Td(f"{lower} to {upper}", className="number faint"),
            html.Td(_worst_item_links(context, values, statistic)),
        ]
        lines.append(html.Tr(table_cells))

    headings = [
        html.Th("solver", className="name"),
        html.Th("setting" if columns else ""),
        html.Th("median item", className="number"),
        html.Th("quartiles", className="number faint"),
        html.Th("worst items"),
    ]
    table = html.Table([html.Thead(html.Tr(headings)), html.Tbody(lines)], id="table-worst-items")
    notes = [f"Each value is one item's {column_title(statistic)}."]
    if not context.is_report:
        notes.append("Click an item to see it beside the solver's answer.")
    if len(cell_values) > MAX_ROWS:
        notes.append(
            f"These are the first {MAX_ROWS} of {len(cell_values):,} rows; filter to see the others."
        )
    body = [html.Div(table, className="scroll"), cards.notes(notes)]
    return cards.card("Spread between items, and the worst items", body)


def _worst_item_links(context: ViewContext, values: ItemValues, statistic: str) -> Component:
    chips: list[Component] = []
    for item, value in values.worst(_WORST_ITEMS).items():
        text = f"{item} ({formatter_for(statistic)(value)})"
        if context.is_report:
            chips.append(html.Span(text, className="chip"))
        else:
            href = context.state.link(trial_parameters(values.cell, item=item))
            chips.append(html.A(text, href=href, className="chip"))
    return html.Div(chips, className="chips")
