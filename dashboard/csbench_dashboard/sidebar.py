"""The choices that hold in every view: folders, the success rule, solvers and filters."""

from typing import Any

from dash import dcc, html

from csbench.analysis.query import Rows
from csbench.analysis.settings import grouped, order, show, told
from csbench_dashboard.cards import aria, glyph, toggle
from csbench_dashboard.figures._panels import filterable
from csbench_dashboard.figures._style import Look, name_of
from csbench_dashboard.state import FILTER, State

MOST_CHIPS = 24


def _key(value: Any) -> str:
    """A setting's value in an address."""
    return "none" if value is None else str(value)


def _values(rows: Rows, state: State) -> dict[str, dict[int, Any]]:
    """What can be filtered, and whatever else the address filters, with its value at each point."""
    found = filterable(rows.cells)
    others = [name for name in state.filters if name not in found]
    return found | {name: {cell.point: cell[name] for cell in rows.cells} for name in others}


def selected(rows: Rows, state: State) -> Rows:
    hidden, filters = set(state.all("hide")), state.filters.items()
    values = _values(rows, state) if filters else {}
    return rows.where(
        lambda c: c.label not in hidden and all(_key(values[name][c.point]) in keep for name, keep in filters)
    )


def folders(names: list[str], chosen: list[str], state: State) -> list[Any]:
    if len(names) < 2:
        return []
    lines = [
        _line(
            [html.I(className="tick"), html.Span(name)],
            state.toggled("folder", name, chosen),
            name in chosen,
            state.href({"folder": name}),
        )
        for name in names
    ]
    return [_group("Folders", html.Div(lines, id="folders"))]


def choices(rows: Rows, state: State) -> list[Any]:
    """`rows` are those before any filter."""
    if not rows.cells:
        return []
    filters = [_filter(state, name, set(values.values())) for name, values in _values(rows, state).items()]
    return [_rule(rows, state), _solvers(rows, state), *filters]


def _group(title: str, body: Any, reset: Any = None) -> Any:
    return html.Div(
        [html.Div([html.Span(title, className="caption"), reset], className="over"), body], className="group"
    )


def _reset(word: str, state: State, key: str) -> Any:
    return html.A(word, href=state.href({key: ""}), className="reset") if state.all(key) else None


def _line(content: list[Any], href: str, on: bool, alone: str) -> Any:
    return html.Div(
        [toggle(content, href, on, "pick"), html.A("only", href=alone, className="only")], className="line"
    )


def _rule(rows: Rows, state: State) -> Any:
    shown = state.get("rule") or ("" if rows.rules[1:] else rows.rule_text)
    field = dcc.Input(id="rule", name="rule", value=shown, autoComplete="off", spellCheck=False)
    form = html.Form(
        [field, html.Button("↵", type="submit", title="Apply", **aria(label="Apply"))],
        key=shown,
        title=f"Metrics: {', '.join(rows.measures)}",
    )
    return _group("Success rule", form, _reset("study's", state, "rule"))


def _solvers(rows: Rows, state: State) -> Any:
    lines, solvers = [], grouped(rows.cells, lambda cell: cell.label)
    for label, cells in solvers.items():
        content = [glyph(Look.of(rows, label)), html.Span(label)]
        if hints := told(cells):
            content.append(html.Span("†", className="dagger", title=f"Told {hints}"))
        alone = state.href({"hide": [other for other in solvers if other != label]})
        lines.append(_line(content, state.toggled("hide", label), label not in state.all("hide"), alone))
    return _group("Solvers", html.Div(lines, id="solvers"), _reset("all", state, "hide"))


def _filter(state: State, name: str, offered: set[Any]) -> Any:
    key = FILTER + name
    values, kept = (
        {_key(value): show(value) for value in sorted(offered, key=lambda value: order([value]))},
        state.all(key),
    )
    if len(values) > MOST_CHIPS:
        options = [html.Option(text, value=value, selected=[value] == kept) for value, text in values.items()]
        body: Any = html.Select([html.Option("all", value=""), *options], name=key, key=str(kept), title=name)
    else:
        chips = [
            toggle(text, state.toggled(key, value), value in kept, "chip") for value, text in values.items()
        ]
        body = html.Div(chips, className="chips")
    return _group(name_of(name), html.Div(body, **{"data-filter": name}), _reset("all", state, key))  # type: ignore[arg-type]
