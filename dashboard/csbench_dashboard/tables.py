"""Show a `Table` of `csbench.reporting` as HTML, with the markers, bars and badges that text cannot have."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from csbench.analysis import Record
from csbench.charts import SeriesStyle
from csbench.reporting import Column, Table
from csbench_dashboard.cards import Content, badge, css_classes, solver_marker
from csbench_dashboard.drawing.style import translucent

#: A page shows at most this many rows of a table. Its CSV file has them all.
MAX_ROWS = 150


def html_table(table: Table, styles: Mapping[str, SeriesStyle]) -> Component:
    """Return the first rows of a table, in a box that scrolls sideways. `styles` are those of the solvers."""
    headings = [html.Th(column.heading, className=_column_classes(column)) for column in table.columns]
    group_starts = table.breaks()
    rows = []
    for index, record in enumerate(table.records[:MAX_ROWS]):
        cells = [_table_cell(column, record, styles) for column in table.columns]
        rows.append(html.Tr(cells, className="group-start" if index in group_starts else ""))
    element = html.Table([html.Thead(html.Tr(headings)), html.Tbody(rows)], id=f"table-{table.name}")
    return html.Div(element, className="scroll")


def _table_cell(column: Column, record: Record, styles: Mapping[str, SeriesStyle]) -> Component:
    text = column.text(record) + column.mark(record)
    content: Content = text
    if column.key == "label" and record["label"] in styles:
        content = [solver_marker(styles[record["label"]]), text]
    elif column.key == "success_low" and "rank" in record and text:
        content = [_success_bar(record, styles[record["label"]]), html.Span(text, className="interval-text")]
    elif column.key == "told" and text:
        content = badge(f"† {text}")
    elif column.key == "failures" and record["failures"]:
        content = badge(text, "bad")
    return html.Td(content, className=css_classes(_column_classes(column), winner=bool(record.get("winner"))))


def _column_classes(column: Column) -> str:
    """Align numbers to the right, and set ranks and intervals in grey."""
    is_interval = column.key.endswith(("low", "_q1"))
    return css_classes(
        number=column.numeric, faint=is_interval or column.key == "rank", name=column.key == "label"
    )


def _success_bar(record: Record, style: SeriesStyle) -> Component:
    """Return a bar as long as the success rate, with a darker line over its interval."""
    rate = 100 * record["success_rate"]
    low = 100 * record["success_low"]
    high = 100 * record["success_high"]
    fill = html.I(style={"width": f"{rate:.1f}%", "background": translucent(style, 0.35)})
    line = html.B(style={"left": f"{low:.1f}%", "width": f"{high - low:.1f}%", "background": style.colour})
    return html.Span([fill, line], className="interval-bar")
