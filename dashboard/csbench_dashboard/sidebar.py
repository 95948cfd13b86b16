"""The sidebar, with the choices that hold in every view: folders, the success rule, solvers and filters."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from csbench.analysis import Cell, Rows, revealed_hints
from csbench.charts import column_title, setting_filters, solver_styles, split_at_breaks
from csbench_dashboard.cards import Content, aria, solver_marker, toggle_link
from csbench_dashboard.state import FILTER_PREFIX, UrlState

#: A filter with more values than this is a menu, and not a button for each.
_MAX_FILTER_BUTTONS = 24


def apply_filters(rows: Rows, state: UrlState) -> Rows:
    """Return the rows of the solvers and settings that the reader has left in view."""
    hidden_labels = set(state.get_all("hide"))
    kept_values = state.filters
    filters = setting_filters(rows.cells, also=kept_values) if kept_values else {}

    def is_kept(cell: Cell) -> bool:
        if cell.label in hidden_labels:
            return False
        return all(filters[column].key_of_point[cell.point] in keys for column, keys in kept_values.items())

    return rows.where(is_kept)


def link_without_filters(state: UrlState) -> str:
    """Return the address that shows all solvers and settings again."""
    keys = ["hide", *(FILTER_PREFIX + column for column in state.filters)]
    return state.link(dict.fromkeys(keys, ""))


def folder_controls(names: list[str], selected: list[str], state: UrlState) -> list[Component]:
    """Return the list in which a reader ticks folders, or nothing if there is only one."""
    if len(names) < 2:
        return []
    options = [
        _option(
            [html.I(className="checkbox"), html.Span(name)],
            is_on=name in selected,
            toggle_href=state.link_toggling("folder", name, selected),
            only_href=state.link({"folder": name}),
        )
        for name in names
    ]
    return [_group("Folders", html.Div(options, id="folders"))]


def selection_controls(all_rows: Rows, state: UrlState) -> list[Component]:
    """Return the controls for the success rule, the solvers and each filter. `all_rows` are not filtered."""
    if not all_rows.cells:
        return []
    controls = [_rule_control(all_rows, state), _solver_control(all_rows, state)]
    for column, setting_filter in setting_filters(all_rows.cells, also=state.filters).items():
        controls.append(_filter_control(column, setting_filter.options, state))
    return controls


def _rule_control(rows: Rows, state: UrlState) -> Component:
    """Return the field for the success rule. It starts empty if the folders have different rules."""
    study_rule = rows.rule_text if len(rows.rules) == 1 else ""
    rule = state.get("rule") or study_rule
    text_field = dcc.Input(id="rule", name="rule", value=rule, autoComplete="off", spellCheck=False)
    submit = html.Button("↵", type="submit", title="Apply", **aria(label="Apply"))
    form = html.Form([text_field, submit], key=rule, title=f"Metrics: {', '.join(rows.measures)}")
    return _group("Success rule", form, _reset_link("study's", "rule", state))


def _solver_control(rows: Rows, state: UrlState) -> Component:
    """Return the list in which a reader shows and hides solvers."""
    styles = solver_styles(rows)
    labels = rows.solvers
    options = []
    for label, cells in rows.cells_by_solver().items():
        content = [solver_marker(styles[label]), html.Span(_with_line_breaks(rows.display_name(label)))]
        hints = revealed_hints(cells)
        if hints:
            content.append(html.Span("†", className="dagger", title=f"Told {hints}"))
        option = _option(
            content,
            is_on=label not in state.get_all("hide"),
            toggle_href=state.link_toggling("hide", label),
            only_href=state.link({"hide": [other for other in labels if other != label]}),
        )
        options.append(option)
    return _group("Solvers", html.Div(options, id="solvers"), _reset_link("all", "hide", state))


def _filter_control(column: str, options: Mapping[str, str], state: UrlState) -> Component:
    """Return the buttons, or the menu, by which a reader keeps some values of a column."""
    key = FILTER_PREFIX + column
    kept = state.get_all(key)
    control: Component
    if len(options) > _MAX_FILTER_BUTTONS:
        items = [html.Option(text, value=value, selected=kept == [value]) for value, text in options.items()]
        control = html.Select([html.Option("all", value=""), *items], name=key, key=str(kept), title=column)
    else:
        buttons = [
            toggle_link(text, state.link_toggling(key, value), is_on=value in kept, css_class="chip")
            for value, text in options.items()
        ]
        control = html.Div(buttons, className="chips")
    attributes: dict[str, Any] = {"data-filter": column}
    return _group(column_title(column), html.Div(control, **attributes), _reset_link("all", key, state))


def _group(title: str, control: Component, reset_link: Component | None = None) -> Component:
    header = html.Div([html.Span(title, className="caption"), reset_link], className="group-header")
    return html.Div([header, control], className="group")


def _reset_link(text: str, key: str, state: UrlState) -> Component | None:
    """Return a link that removes a parameter from the address, or None if it is not there."""
    if not state.get_all(key):
        return None
    return html.A(text, href=state.link({key: ""}), className="reset")


def _option(content: Content, is_on: bool, toggle_href: str, only_href: str) -> Component:
    """Return one line of a list. A click switches it on or off, and a second link chooses it alone."""
    toggle = toggle_link(content, toggle_href, is_on, css_class="pick")
    return html.Div([toggle, html.A("only", href=only_href, className="only")], className="option")


def _with_line_breaks(name: str) -> list[Content]:
    """Mark the places at which the browser may break a long name."""
    content: list[Content] = []
    for piece in split_at_breaks(name):
        content += [piece, html.Wbr()]
    return content
