"""The Dash application: the address goes in, a screen comes out, and a timer watches the folders."""

import hashlib
from collections.abc import Collection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dash
import flask
from dash import Input, Output, dcc, html, no_update
from plotly.io.json import to_json_plotly

from csbench.reporting import as_csv
from csbench_dashboard.figures._canvas import WIDTH
from csbench_dashboard.library import Library
from csbench_dashboard.screen import compose
from csbench_dashboard.state import State

ASSETS = Path(__file__).parent / "assets"
POLL_MILLISECONDS = 1500
REGIONS = ("tabs", "sidebar", "controls", "content")

_INDEX = """<!DOCTYPE html>
<html lang="en"><head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body></html>"""

# It does not repeat the name that was asked for: a stranger's page must not get to word the advice.
_REFUSAL = (
    "The dashboard does not answer to this name. Open the address that csbench dashboard printed. "
    "If you reach it through a proxy that you trust, such as your JupyterHub, "
    "start it with --allow-host and that proxy's name."
)


def create(library: Library, hosts: Collection[str] | None = None, prefix: str = "/") -> dash.Dash:
    """`hosts` are the names by which the server may be called; None allows any. Pages ask under `prefix`."""
    app = dash.Dash(
        __name__,
        assets_folder=str(ASSETS),
        title="csbench",
        update_title="",
        index_string=_INDEX,
        routes_pathname_prefix="/",
        requests_pathname_prefix=prefix,
    )
    app.layout = _layout()
    _add_callbacks(app, library)
    _add_guards(app, hosts)

    @app.server.get("/table.csv")
    def table() -> flask.Response:
        state = State.parse(flask.request.query_string.decode(errors="replace"))
        found = compose(library, state, WIDTH).tables.get(state.get("table"))
        if found is None:
            flask.abort(404)
        return flask.Response(as_csv(found), mimetype="text/csv")

    return app


def _layout() -> Any:
    brand = html.Span([html.Img(src="assets/icon.svg", alt=""), "csbench"], className="brand")
    panel = html.Details(
        [html.Summary("Solvers, filters and success rule"), html.Div(id="sidebar")], id="panel"
    )
    return html.Div(
        [
            dcc.Location(id="address", refresh=False),
            dcc.Interval(id="timer", interval=POLL_MILLISECONDS),
            *(dcc.Store(id=name) for name in ("width", "changed", "drawn")),
            html.Header([brand, html.Nav(id="tabs"), html.Div(id="busy")], className="top"),
            html.Div(
                [html.Aside(panel), html.Main([html.Div(id="controls"), html.Div(id="content")])],
                className="page",
            ),
        ]
    )


def _add_callbacks(app: dash.Dash, library: Library) -> None:
    app.clientside_callback("() => csbench.start()", Output("width", "data"), Input("panel", "id"))

    @app.callback(
        [*(Output(region, "children") for region in REGIONS), Output("drawn", "data")],
        [Input("address", "search"), Input("width", "data"), Input("changed", "data")],
        dash.State("drawn", "data"),
        running=[(Output("timer", "disabled"), True, False), (Output("busy", "className"), "on", "")],
    )
    def draw(search: str | None, width: int | None, _: str | None, drawn: dict[str, str] | None) -> list[Any]:
        """Only the regions that changed are sent, so that new rows do not disturb a reader's typing."""
        state = State.parse(search)
        version = library.version(library.chosen(state.all("folder")))
        screen = compose(library, state, min(max(int(width or WIDTH), 280), 2400))
        marks = {region: _digest(getattr(screen, region)) for region in REGIONS[:-1]}
        stale = [region not in marks or marks[region] != (drawn or {}).get(region) for region in REGIONS]
        regions = [
            getattr(screen, region) if send else no_update
            for region, send in zip(REGIONS, stale, strict=True)
        ]
        return [*regions, marks | {"version": version}]

    @app.callback(
        Output("changed", "data"),
        Input("timer", "n_intervals"),
        [dash.State("address", "search"), dash.State("drawn", "data")],
        prevent_initial_call=True,
    )
    def watch(tick: int, search: str | None, drawn: dict[str, str] | None) -> Any:
        version = library.version(library.chosen(State.parse(search).all("folder")))
        return no_update if version == (drawn or {}).get("version") else tick


def _digest(components: Any) -> str:
    return hashlib.sha256(to_json_plotly(components).encode()).hexdigest()


def _add_guards(app: dash.Dash, hosts: Collection[str] | None) -> None:
    @app.server.before_request
    def refuse_other_names() -> None:
        """A web page could otherwise read the results by pointing a name of its own at this machine."""
        if hosts is not None and urlsplit(f"//{flask.request.host}").hostname not in hosts:
            flask.abort(403, _REFUSAL)

    @app.server.after_request
    def stay_offline(response: flask.Response) -> flask.Response:
        scripts = " ".join(app.csp_hashes())
        response.headers["Content-Security-Policy"] = (
            f"default-src 'self' data: blob:; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'"
        )
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response
