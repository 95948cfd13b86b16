"""The HTML report: all of the dashboard's views in one file, which needs no server and no network.

A report is passed on to other people, and the paths of files often hold a user's name. So every absolute
path in it is cut to its last part.
"""

import json
from dataclasses import dataclass
from html import escape
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from csbench.analysis import Rows, comparability_warnings
from csbench.reporting import method_paragraph, without_paths
from csbench_dashboard import cards
from csbench_dashboard.app import ASSETS
from csbench_dashboard.context import CSV_DATA_URL, GRAPH_CONFIG, ViewContext
from csbench_dashboard.study_heading import study_headings, study_title
from csbench_dashboard.views import all_views

#: Tells the browser to load nothing from outside the file.
_SECURITY_POLICY = "default-src data: blob:; script-src 'unsafe-inline'; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class _ReportSection:
    """One section of the report: the `anchor` that links to it, its `title`, and its `content`."""

    anchor: str
    title: str
    content: list[Component]


def report(rows: Rows) -> str:
    """Return the report on these results as a whole HTML document."""
    title = ", ".join(map(study_title, rows.sources))
    style = (ASSETS / "style.css").read_text(encoding="utf-8")
    script = (ASSETS / "page.js").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_SECURITY_POLICY}"><link rel="icon" href="data:,">
<title>{_to_html(title)}</title><style>{style}</style></head>
<body class="report">{_to_html(_body(rows))}
<script>{get_plotlyjs()}</script><script>{script}
csbench.drawAll({json.dumps(GRAPH_CONFIG)});</script></body></html>
"""


def _body(rows: Rows) -> list[Component]:
    """Return the bar of links at the top, and all that stands beneath it."""
    context = ViewContext(rows, is_report=True)
    content = study_headings(rows)
    content += map(cards.warning_banner, comparability_warnings(rows))
    if rows.cells:
        content += context.state_criterion()

    links = []
    for section in _sections(context):
        links.append(html.A(section.title, href=f"#{section.anchor}"))
        content += [html.H1(section.title, id=section.anchor, className="section"), *section.content]
    top_bar = html.Header([html.Span("csbench", className="brand"), html.Nav(links)], className="top")
    return [top_bar, html.Main(content)]


def _sections(context: ViewContext) -> list[_ReportSection]:
    """Return a section for each view that has something to show, and a last one on the method."""
    rows = context.rows
    sections = [
        _ReportSection(view.name, view.title, view.render(context))
        for view in all_views().values()
        if rows.cells and view.applies(rows)
    ]
    method = method_paragraph(rows) if rows.cells else "There are no results yet."
    sections.append(
        _ReportSection("method", "Method", [html.Section(html.P(method), className="card method")])
    )
    return [section for section in sections if section.content]


def _to_html(content: cards.Content) -> str:
    """Write Dash components as HTML. Every text and every attribute is escaped here."""
    if content is None:
        return ""
    if isinstance(content, str):
        return escape(_cut_paths(content))
    if isinstance(content, list | tuple):
        return "".join(map(_to_html, content))
    properties = content.to_plotly_json()["props"]
    if isinstance(content, dcc.Graph):
        return _figure_html(properties["id"], properties["figure"])
    children = properties.pop("children", None)
    attributes = "".join(_attribute(name, value) for name, value in properties.items() if value)
    tag = type(content).__name__.lower()
    return f"<{tag}{attributes}>{_to_html(children)}</{tag}>"


def _attribute(name: str, value: Any) -> str:
    """Write a property of a Dash component as an HTML attribute, with a space before it."""
    if name == "className":
        name = "class"
    if name == "style":
        value = ";".join(f"{css_name}:{css_value}" for css_name, css_value in value.items())
    return f' {name}="{escape(_cut_paths(str(value)))}"'


def _figure_html(element_id: str, figure: dict[str, Any]) -> str:
    """Return an element that holds a figure as JSON, from which `page.js` draws it."""
    # Inside a script element, only "<" could end the data early, and JSON can write it as an escape.
    data = to_json_plotly(_shareable(figure)).replace("<", "\\u003c")
    return f'<div id="{element_id}" class="plot"><script type="application/json">{data}</script></div>'


def _shareable(part: Any) -> Any:
    """Copy a part of a figure without its paths, and without the links that only a server can follow."""
    if isinstance(part, dict):
        return {key: _shareable(value) for key, value in part.items() if key != "customdata"}
    if isinstance(part, list | tuple):
        return [_shareable(item) for item in part]
    return _cut_paths(part) if isinstance(part, str) else part


def _cut_paths(text: str) -> str:
    """Cut the paths in a text, unless it is an encoded file. Those of a CSV file were cut before encoding."""
    if text.startswith(("data:image", CSV_DATA_URL)):
        return text
    return without_paths(text)
