"""The small pieces of HTML that pages are made of, as Dash components. `assets/style.css` styles them.

A card is a white box that holds one figure, table or message.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from csbench.charts import SeriesStyle, capitalize

#: What can stand inside a component: a text, a component, or a list of both.
Content = Any


def card(title: Content, body: Sequence[Component], buttons: Sequence[Component] = ()) -> Component:
    """Return a card with a heading, beside which stand its buttons."""
    header = html.Header([html.H2(title), html.Div(list(buttons))])
    return html.Section([header, *body], className="card")


def empty_card(title: str, advice: Content) -> Component:
    """Return the card that stands where there is nothing to show. It says why, and what to do."""
    return html.Section([html.H2(title), html.P(advice)], className="card empty")


def notes(sentences: Sequence[str]) -> Component:
    """Return the small print under a figure or a table."""
    return html.P(" ".join(sentences), className="notes")


def warning_banner(message: str) -> Component:
    return html.P(capitalize(message), className="banner", role="alert")


def criterion_note(sentence: str) -> Component:
    """Return the line above a view that says why solvers are judged by a metric."""
    return html.P(sentence, className="lead")


def badge(text: str, tone: str = "") -> Component:
    """Return a word on a rounded background. `tone` is "good", "bad", or empty for grey."""
    return html.Span(text, className=css_classes("badge", tone))


def fact_list(facts: Mapping[str, str]) -> Component:
    """Return values side by side, each under its name."""
    items = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in facts.items()]
    return html.Dl(items, className="facts")


def solver_marker(style: SeriesStyle) -> Component:
    """Return the marker that a solver has in the figures, to stand before its name."""
    return html.I(className=f"solver-marker {style.marker}", style={"background": style.colour})


def toggle_link(content: Content, href: str, is_on: bool, css_class: str = "") -> Component:
    """Return a link that shows whether its choice is in force, as a tab does."""
    current = aria(current="true" if is_on else "false")
    return html.A(content, href=href, className=css_classes(css_class, on=is_on), **current)


def with_code_spans(text: str) -> list[Content]:
    """Set the parts of a text that stand between backticks as code, as Markdown does."""
    parts = re.split("`([^`]+)`", text)  # Ordinary text and code take turns.
    return [html.Code(part) if index % 2 else part for index, part in enumerate(parts)]


def css_classes(*always: str, **conditional: bool) -> str:
    """Join the names of CSS classes. A keyword is among them if its value is true."""
    names = [*always, *(name for name, applies in conditional.items() if applies)]
    return " ".join(name for name in names if name)


def aria(**attributes: str) -> dict[str, Any]:
    """Return attributes for screen readers as keyword arguments, whose names need a hyphen."""
    return {f"aria-{name}": value for name, value in attributes.items()}
