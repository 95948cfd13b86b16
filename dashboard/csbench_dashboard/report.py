"""The dashboard's views as one HTML file that needs no server and no network."""

import json
from html import escape
from typing import Any
from urllib.parse import quote, unquote

from dash import dcc, html
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from csbench.analysis import Rows, warnings
from csbench.reporting import method_of, pathless
from csbench_dashboard import cards
from csbench_dashboard.app import ASSETS
from csbench_dashboard.screen import shown
from csbench_dashboard.views import VIEWS, overview

_POLICY = "default-src data: blob:; script-src 'unsafe-inline'; style-src 'unsafe-inline'"


def report(rows: Rows) -> str:
    page = cards.Page(rows, static=True)
    body, tabs = overview.studies(rows), []
    body += map(cards.banner, warnings(rows))
    body += page.reason() if rows.cells else []
    sections = {
        key: (view.title, [card for card in shown(key, page) if "empty" not in card.className])
        for key, view in VIEWS.items()
        if rows.cells and view.suits(rows)
    }
    closing = method_of(rows) if rows.cells else "There are no results yet."
    sections["method"] = ("Method", [html.Section(html.P(closing), className="card method")])
    for key, (title, content) in sections.items():
        if content:
            tabs.append(html.A(title, href=f"#{key}"))
            body += [html.H1(title, id=key, className="section"), *content]
    heading = ", ".join(overview.title_of(rows, index) for index in range(len(rows.sources)))
    top = html.Header([html.Span("csbench", className="brand"), html.Nav(tabs)], className="top")
    style, script = ((ASSETS / name).read_text(encoding="utf-8") for name in ("style.css", "page.js"))
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">
<title>{_markup(heading)}</title><style>{style}</style></head>
<body class="report">{_markup([top, html.Main(body)])}
<script>{get_plotlyjs()}</script><script>{script}
csbench.drawAll({json.dumps(cards.GRAPH_CONFIG)});</script></body></html>
"""


def _pathless(value: Any) -> Any:
    """`pathless` for every text in a figure or an attribute."""
    if isinstance(value, dict):  # Only a server can follow the links in `customdata`.
        return {key: _pathless(item) for key, item in value.items() if key != "customdata"}
    if isinstance(value, list | tuple):
        return list(map(_pathless, value))
    if not isinstance(value, str) or value.startswith("data:image"):
        return value
    if value.startswith(cards.CSV_DATA):
        return cards.CSV_DATA + quote(_pathless(unquote(value.removeprefix(cards.CSV_DATA))), safe=",")
    return pathless(value)


def _markup(node: Any) -> str:
    """Dash components as HTML. Every text and attribute is escaped here."""
    if node is None or isinstance(node, str):
        return escape(_pathless(node or ""))
    if isinstance(node, list | tuple):
        return "".join(map(_markup, node))
    properties = node.to_plotly_json()["props"]
    if isinstance(node, dcc.Graph):
        # In a script element only "<" can end the data, and JSON can write it as an escape.
        figure = to_json_plotly(_pathless(properties["figure"])).replace("<", "\\u003c")
        data = f'<script type="application/json">{figure}</script>'
        return f'<div id="{properties["id"]}" class="plot">{data}</div>'
    children, tag = properties.pop("children", None), type(node).__name__.lower()
    if "style" in properties:
        properties["style"] = ";".join(f"{name}:{value}" for name, value in properties["style"].items())
    attributes = "".join(
        f' {name.replace("className", "class")}="{escape(_pathless(str(value)))}"'
        for name, value in properties.items()
        if value
    )
    return f"<{tag}{attributes}>{_markup(children)}</{tag}>"
