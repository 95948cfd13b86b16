"""The choices that hold in every view: folders, the success rule, solvers and filters."""

from typing import Any

from dash import dcc, html

from csbench.analysis import Rows, told
from csbench.charts import Look, filters, name_of, pieces
from csbench_dashboard.cards import aria, glyph, toggle
from csbench_dashboard.state import FILTER, State

MOST_CHIPS = 24


def selected(rows: Rows, state: State) -> Rows:
    hidden, asked = set(state.all("hide")), state.filters
    found = filters(rows.cells, asked) if asked else {}
    return rows.where(
        lambda cell: (
            cell.label not in hidden
            and all(found[name].keys[cell.point] in kept for name, kept in asked.items())
        )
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
    found = [_filter(state, name, each.shown) for name, each in filters(rows.cells, state.filters).items()]
    return [_rule(rows, state), _solvers(rows, state), *found]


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
    lines, solvers = [], rows.solvers
    for label in solvers:
        content = [glyph(Look.of(rows, label)), html.Span(_breakable(rows.shown(label)))]
        if hints := told([cell for cell in rows.cells if cell.label == label]):
            content.append(html.Span("†", className="dagger", title=f"Told {hints}"))
        alone = state.href({"hide": [other for other in solvers if other != label]})
        lines.append(_line(content, state.toggled("hide", label), label not in state.all("hide"), alone))
    return _group("Solvers", html.Div(lines, id="solvers"), _reset("all", state, "hide"))


def _breakable(label: str) -> list[Any]:
    return [part for piece in pieces(label) for part in (piece, html.Wbr())]


def _filter(state: State, name: str, values: dict[str, str]) -> Any:
    key = FILTER + name
    kept = state.all(key)
    if len(values) > MOST_CHIPS:
        options = [html.Option(text, value=value, selected=[value] == kept) for value, text in values.items()]
        body: Any = html.Select([html.Option("all", value=""), *options], name=key, key=str(kept), title=name)
    else:
        chips = [
            toggle(text, state.toggled(key, value), value in kept, "chip") for value, text in values.items()
        ]
        body = html.Div(chips, className="chips")
    return _group(name_of(name), html.Div(body, **{"data-filter": name}), _reset("all", state, key))  # type: ignore[arg-type]
