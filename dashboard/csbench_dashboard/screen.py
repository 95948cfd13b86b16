"""From an address to what the page shows."""

from dataclasses import dataclass, field
from typing import Any

from dash import html

from csbench.analysis.opening import steadily
from csbench.analysis.summary import warnings
from csbench.errors import InputError
from csbench.reporting.formats import Table
from csbench_dashboard import cards, sidebar
from csbench_dashboard.library import Library
from csbench_dashboard.state import FILTER, State
from csbench_dashboard.views import VIEWS, overview


@dataclass
class Screen:
    tabs: list[Any]
    sidebar: list[Any]
    controls: list[Any] = field(default_factory=list)
    content: list[Any] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)


def compose(library: Library, state: State, width: int) -> Screen:
    view, names = state.choice("view", VIEWS), library.chosen(state.all("folder"))

    def frame() -> Screen:
        tabs = [
            cards.toggle(title, state.href({"view": key}), key == view) for key, (title, _) in VIEWS.items()
        ]
        return Screen(tabs, sidebar.folders(list(library.folders), names, state))

    try:
        return steadily(
            [library.folders[name] for name in names],
            lambda: _fill(frame(), library, names, state, view, width),
        )
    except InputError as error:
        screen = frame()
        screen.content = [cards.empty("These results cannot be read", str(error))]
        return screen


def _fill(screen: Screen, library: Library, names: list[str], state: State, view: str, width: int) -> Screen:
    everything = rows = library.rows(names)
    screen.sidebar += sidebar.choices(everything, state)
    if view == "overview" or not rows.cells:
        screen.content += overview.studies(everything)
    try:
        rows = rows.judged(state.get("rule").strip())
    except InputError as error:
        screen.content.append(cards.banner(f"{str(error).rstrip('.')} (the study's own rule is in use)"))
    page = cards.Page(
        sidebar.selected(rows, state), state, width, controls=screen.controls, tables=screen.tables
    )
    screen.content += map(cards.banner, warnings(page.rows))
    if not everything.cells:
        screen.content.append(
            cards.empty("No results yet", "This page fills by itself once a sweep writes to the folder.")
        )
    elif not page.rows.cells:
        cleared = state.href(dict.fromkeys(["hide", *(FILTER + name for name in state.filters)], ""))
        screen.content.append(
            cards.empty("Nothing matches", html.A("Show all solvers and settings", href=cleared))
        )
    else:
        screen.content += shown(view, page)
    return screen


def shown(view: str, page: cards.Page) -> list[Any]:
    try:
        return VIEWS[view][1](page)
    except InputError as error:
        return [cards.empty("Nothing to show", str(error))]
