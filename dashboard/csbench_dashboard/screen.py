"""From an address to what the page shows."""

from dataclasses import dataclass, field
from typing import Any

from dash import html

from csbench.analysis import Rows, steadily, warnings
from csbench.charts import capital
from csbench.errors import InputError
from csbench.reporting import Table
from csbench_dashboard import cards, sidebar
from csbench_dashboard.library import Library
from csbench_dashboard.state import FILTER, State
from csbench_dashboard.views import VIEWS, overview

#: The views that open on the study's metric where it leads, and say why. Head to head asks for its pair.
_LED = ("overview", "curves", "phase", "tradeoff")


@dataclass
class Screen:
    tabs: list[Any]
    sidebar: list[Any]
    controls: list[Any] = field(default_factory=list)
    content: list[Any] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)


def compose(library: Library, state: State, width: int) -> Screen:
    view, names = state.choice("view", VIEWS), library.chosen(state.all("folder"))

    def frame(rows: Rows) -> Screen:
        offered = {key: each.title for key, each in VIEWS.items() if key == view or each.suits(rows)}
        tabs = [cards.toggle(title, state.href({"view": key}), key == view) for key, title in offered.items()]
        return Screen(tabs, sidebar.folders(list(library.folders), names, state))

    def attempt() -> Screen:
        rows = library.rows(names)
        return _fill(frame(rows), rows, state, view, width)

    try:
        return steadily([library.folders[name] for name in names], attempt)
    except InputError as error:
        screen = frame(Rows([], [], []))
        screen.content = [cards.empty("These results cannot be read", str(error))]
        return screen


def _fill(screen: Screen, everything: Rows, state: State, view: str, width: int) -> Screen:
    rows = everything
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
        screen.content += page.reason() if view in _LED else []
        screen.content += shown(view, page)
    return screen


def shown(view: str, page: cards.Page) -> list[Any]:
    try:
        return VIEWS[view].cards(page)
    except InputError as error:
        return [cards.empty("Nothing to show", f"{capital(str(error))}.")]
