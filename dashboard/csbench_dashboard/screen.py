"""Build what the dashboard shows for an address: the tabs, the sidebar, and the chosen view."""

from dataclasses import dataclass, field

from dash import html
from dash.development.base_component import Component

from csbench.analysis import Rows, comparability_warnings, read_with_retries
from csbench.errors import InputError
from csbench.reporting import Table
from csbench_dashboard import cards, sidebar
from csbench_dashboard.context import ViewContext
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.state import UrlState
from csbench_dashboard.study_heading import study_headings
from csbench_dashboard.views import View, all_views


@dataclass
class Screen:
    """The content of each region of the page.

    Attributes
    ----------
    tabs
        The links to the views.
    sidebar
        The choices that hold in every view.
    controls
        The choices of this view, which stand above it.
    content
        The cards of the view.
    tables
        The tables among them by name, for download as CSV.
    """

    tabs: list[Component]
    sidebar: list[Component]
    controls: list[Component] = field(default_factory=list)
    content: list[Component] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)


def build_screen(library: FolderLibrary, state: UrlState, width: int) -> Screen:
    """Build the page for the reader's choices, with figures that are `width` pixels wide."""
    views = all_views()
    view = views[state.choice("view", views)]
    folder_names = library.select(state.get_all("folder"))
    folder_controls = sidebar.folder_controls(list(library.folders), folder_names, state)

    def read_and_build() -> Screen:
        rows = library.rows(folder_names)
        screen = Screen(_tabs(view, rows, state), folder_controls + sidebar.selection_controls(rows, state))
        _fill_content(screen, view, rows, state, width)
        return screen

    try:
        return read_with_retries([library.folders[name] for name in folder_names], read_and_build)
    except InputError as error:
        no_rows = Rows.from_cells([], [])
        message = cards.empty_card("These results cannot be read", str(error))
        return Screen(_tabs(view, no_rows, state), folder_controls, content=[message])


def _tabs(current: View, rows: Rows, state: UrlState) -> list[Component]:
    """Return a tab for the current view, and for each other one that applies to these rows."""
    tabs = []
    for name, view in all_views().items():
        is_current = name == current.name
        if is_current or view.applies(rows):
            tabs.append(cards.toggle_link(view.title, state.link({"view": name}), is_current))
    return tabs


def _fill_content(screen: Screen, view: View, all_rows: Rows, state: UrlState, width: int) -> None:
    """Apply the sidebar's choices to the rows, and add the view or else a message that says why not."""
    if view.shows_study or not all_rows.cells:
        screen.content += study_headings(all_rows)

    try:
        rows = all_rows.with_rule(state.get("rule").strip())
    except InputError as error:
        rows = all_rows
        screen.content.append(
            cards.warning_banner(f"{str(error).rstrip('.')} (the study's own rule is in use)")
        )
    rows = sidebar.apply_filters(rows, state)
    screen.content += map(cards.warning_banner, comparability_warnings(rows))

    if not all_rows.cells:
        advice = "This page fills by itself once a sweep writes to the folder."
        screen.content.append(cards.empty_card("No results yet", advice))
    elif not rows.cells:
        show_all = html.A("Show all solvers and settings", href=sidebar.link_without_filters(state))
        screen.content.append(cards.empty_card("Nothing matches", show_all))
    else:
        context = ViewContext(rows, state, width, controls=screen.controls, tables=screen.tables)
        if view.follows_criterion:
            screen.content += context.state_criterion()
        screen.content += view.render(context)
