"""The dashboard's views as one HTML file that needs no server and no network."""

import json
from html import escape
from typing import Any

from dash import dcc, html
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

import csbench
from csbench.analysis.query import Rows
from csbench.analysis.summary import warnings
from csbench_dashboard import cards
from csbench_dashboard.app import ASSETS
from csbench_dashboard.screen import shown
from csbench_dashboard.views import VIEWS, overview

_POLICY = "default-src data: blob:; script-src 'unsafe-inline'; style-src 'unsafe-inline'"


def report(rows: Rows) -> str:
    page = cards.Page(rows, static=True)
    body, tabs = overview.studies(rows), []
    body += map(cards.banner, warnings(rows))
    for view, (title, _) in VIEWS.items() if rows.cells else ():
        content = [card for card in shown(view, page) if "empty" not in card.className]
        if content:
            tabs.append(html.A(title, href=f"#{view}"))
            body += [html.H1(title, id=view, className="section"), *content]
    body.append(
        cards.notes(
            [f"Made with csbench {csbench.__version__}." if rows.cells else "There are no results yet."]
        )
    )
    top = html.Header([html.Span("csbench", className="brand"), html.Nav(tabs)], className="top")
    style, script = ((ASSETS / name).read_text(encoding="utf-8") for name in ("style.css", "page.js"))
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">
<title>{escape(", ".join(map(overview.title_of, rows.sources)))}</title><style>{style}</style></head>
<body class="report">{_markup([top, html.Main(body)])}
<script>{get_plotlyjs()}</script><script>{script}
csbench.drawAll({json.dumps(cards.GRAPH_CONFIG)});</script></body></html>
"""


def _markup(node: Any) -> str:
    """Dash components as HTML. Every text and attribute is escaped here."""
    if node is None or isinstance(node, str):
        return escape(node or "")
    if isinstance(node, list | tuple):
        return "".join(map(_markup, node))
    properties = node.to_plotly_json()["props"]
    if isinstance(node, dcc.Graph):
        # In a script element only "<" can end the data, and JSON can write it as an escape.
        figure = to_json_plotly(properties["figure"]).replace("<", "\\u003c")
        data = f'<script type="application/json">{figure}</script>'
        return f'<div id="{properties["id"]}" class="plot">{data}</div>'
    children, tag = properties.pop("children", None), type(node).__name__.lower()
    if "style" in properties:
        properties["style"] = ";".join(f"{name}:{value}" for name, value in properties["style"].items())
    attributes = "".join(
        f' {name.replace("className", "class")}="{escape(str(value))}"'
        for name, value in properties.items()
        if value
    )
    return f"<{tag}{attributes}>{_markup(children)}</{tag}>"
