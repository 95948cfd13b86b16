"""The Dash application.

It has one main callback, which takes the page's address and returns the page's content. A timer checks
whether the results folders have changed, so that the page follows a running sweep.
"""

import hashlib
from collections.abc import Collection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dash
import flask
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from csbench.reporting import as_csv
from csbench_dashboard.drawing.canvas import DEFAULT_WIDTH
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.screen import build_screen
from csbench_dashboard.state import UrlState

ASSETS = Path(__file__).parent / "assets"
POLL_MILLISECONDS = 1500

#: The width that a browser reports for figures is held within these limits, in pixels.
_MIN_WIDTH = 280
_MAX_WIDTH = 2400

_INDEX_PAGE = """<!DOCTYPE html>
<html lang="en"><head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body></html>"""

# It does not repeat the name that was asked for, because a stranger's page could then word the advice.
_UNKNOWN_HOST_MESSAGE = (
    "The dashboard does not answer to this name. Open the address that csbench dashboard printed. "
    "If you reach it through a proxy that you trust, such as your JupyterHub, "
    "start it with --allow-host and that proxy's name."
)


def create_app(
    library: FolderLibrary, host_names: Collection[str] | None = None, prefix: str = "/"
) -> dash.Dash:
    """Create the application.

    Parameters
    ----------
    library
        The results folders to show.
    host_names
        The names under which the server may be called. None allows any.
    prefix
        The path under which the browser sends its requests.
    """
    app = dash.Dash(
        __name__,
        assets_folder=str(ASSETS),
        title="csbench",
        update_title="",
        index_string=_INDEX_PAGE,
        routes_pathname_prefix="/",
        requests_pathname_prefix=prefix,
    )
    app.layout = _empty_page()
    _add_callbacks(app, library)
    _add_csv_route(app, library)
    _add_security_checks(app, host_names)
    return app


def _empty_page() -> Component:
    """Return the frame of the page, whose regions the main callback fills."""
    brand = html.Span([html.Img(src="assets/icon.svg", alt=""), "csbench"], className="brand")
    header = html.Header([brand, html.Nav(id="tabs"), html.Div(id="busy")], className="top")
    sidebar = html.Details(
        [html.Summary("Solvers, filters and success rule"), html.Div(id="sidebar")], id="panel"
    )
    main = html.Main([html.Div(id="controls"), html.Div(id="content")])
    return html.Div(
        [
            dcc.Location(id="address", refresh=False),
            dcc.Interval(id="timer", interval=POLL_MILLISECONDS),
            dcc.Store(id="width"),  # The room for figures, which page.js measures.
            dcc.Store(id="changed"),  # Gets a new value whenever the folders have changed.
            dcc.Store(id="drawn"),  # What the browser shows: the folders' version, and hashes of regions.
            header,
            html.Div([html.Aside(sidebar), main], className="page"),
        ]
    )


def _add_callbacks(app: dash.Dash, library: FolderLibrary) -> None:
    app.clientside_callback("() => csbench.start()", Output("width", "data"), Input("panel", "id"))

    def folders_version(state: UrlState) -> str:
        return library.version(library.select(state.get_all("folder")))

    @app.callback(
        Output("tabs", "children"),
        Output("sidebar", "children"),
        Output("controls", "children"),
        Output("content", "children"),
        Output("drawn", "data"),
        Input("address", "search"),
        Input("width", "data"),
        Input("changed", "data"),
        State("drawn", "data"),
        running=[(Output("timer", "disabled"), True, False), (Output("busy", "className"), "on", "")],
    )
    def draw(search: str | None, width: int | None, _: int | None, drawn: dict[str, str] | None) -> list[Any]:
        """Fill the page. The regions with controls are sent only if they have changed.

        Otherwise, new rows from a running sweep would erase what the reader is typing.
        """
        state = UrlState.parse(search)
        now_drawn = {"version": folders_version(state)}
        width = min(max(int(width or DEFAULT_WIDTH), _MIN_WIDTH), _MAX_WIDTH)
        screen = build_screen(library, state, width)

        regions = {"tabs": screen.tabs, "sidebar": screen.sidebar, "controls": screen.controls}
        updates = []
        for name, components in regions.items():
            now_drawn[name] = _hash_of(components)
            unchanged = drawn is not None and drawn.get(name) == now_drawn[name]
            updates.append(no_update if unchanged else components)
        return [*updates, screen.content, now_drawn]

    @app.callback(
        Output("changed", "data"),
        Input("timer", "n_intervals"),
        State("address", "search"),
        State("drawn", "data"),
        prevent_initial_call=True,
    )
    def watch_folders(tick: int, search: str | None, drawn: dict[str, str] | None) -> Any:
        """Have the page drawn again if the folders differ from those that it shows."""
        if drawn is not None and drawn.get("version") == folders_version(UrlState.parse(search)):
            return no_update
        return tick


def _hash_of(components: list[Component]) -> str:
    return hashlib.sha256(to_json_plotly(components).encode()).hexdigest()


def _add_csv_route(app: dash.Dash, library: FolderLibrary) -> None:
    @app.server.get("/table.csv")
    def download_table() -> flask.Response:
        """Build the view that the query describes, and send the table that its parameter `table` names."""
        state = UrlState.parse(flask.request.query_string.decode(errors="replace"))
        table = build_screen(library, state, DEFAULT_WIDTH).tables.get(state.get("table"))
        if table is None:
            flask.abort(404)
        return flask.Response(as_csv(table), mimetype="text/csv")


def _add_security_checks(app: dash.Dash, host_names: Collection[str] | None) -> None:
    @app.server.before_request
    def refuse_unknown_hosts() -> None:
        """Refuse other host names, or a web page could read the results by pointing its own name here."""
        if host_names is None:
            return
        if urlsplit(f"//{flask.request.host}").hostname not in host_names:
            flask.abort(403, _UNKNOWN_HOST_MESSAGE)

    @app.server.after_request
    def forbid_outside_content(response: flask.Response) -> flask.Response:
        """Tell the browser to load nothing from another server, and to run only our scripts."""
        script_hashes = " ".join(app.csp_hashes())
        response.headers["Content-Security-Policy"] = (
            "default-src 'self' data: blob:; "
            f"script-src 'self' {script_hashes}; "
            "style-src 'self' 'unsafe-inline'"
        )
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response
