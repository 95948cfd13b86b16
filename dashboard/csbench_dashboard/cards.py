"""The pieces that views are made of. The dashboard and the HTML report show the same ones."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from urllib.parse import quote

from dash import dcc, html

from csbench.analysis import COSTS, Lead, Record, Rows, figures, lead_of
from csbench.charts import Chart, Look, capital, name_of
from csbench.reporting import Column, Table, as_csv
from csbench_dashboard.figures._canvas import WIDTH
from csbench_dashboard.figures._charts import plotted
from csbench_dashboard.figures._style import tint
from csbench_dashboard.state import State

#: A page shows this many rows of a table, and this many panels of a figure. The CSV has every row.
MOST_ROWS, MOST_PANELS = 150, 24
CSV_DATA = "data:text/csv;charset=utf-8,"
_BANDS = {"auto": None, "on": True, "off": False}
GRAPH_CONFIG: Any = {"displayModeBar": False, "responsive": True, "showTips": False}


@dataclass
class Page:
    """What a view works with. It leaves its `controls` here, and its `tables` for download."""

    rows: Rows
    state: State = field(default_factory=State)
    width: int = WIDTH
    #: A report has no server: no links to other views, and its tables carry their CSV with them.
    static: bool = False
    controls: list[Any] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    #: The reason that stands above the view, which its tables need not repeat.
    said: str = ""

    @cached_property
    def lead(self) -> Lead:
        return lead_of(self.rows)

    @property
    def metrics(self) -> list[str]:
        """The figures on offer, other than success and costs."""
        others = (*COSTS, "success_rate")
        return [name for name in figures(self.rows) if self.rows.measure_of(name) not in others]

    def reason(self) -> list[Any]:
        """Why the view leads with a metric, if it does."""
        self.said = self.lead.reason
        return [reason(self.said)] if self.said else []

    def choose_cost(self) -> str:
        return self.choose("cost", "Cost", named(name for name in COSTS if name in self.rows.measures))

    def choose_bands(self) -> bool | None:
        return _BANDS[self.choose("bands", "Bands", {name: name for name in _BANDS})]

    def choose(self, key: str, caption: str, choices: Mapping[str, str], default: str | None = None) -> str:
        """Offer a choice above the view, and return what the address has chosen."""
        chosen = self.state.choice(key, choices, default)
        if len(choices) < 2:
            return chosen
        short = len(choices) <= 3 and sum(map(len, choices.values())) < 28
        if short and key not in ("a", "b", "solver", "trial"):
            links = [
                toggle(name, self.state.href({key: value}), value == chosen)
                for value, name in choices.items()
            ]
            control: Any = html.Div(links, className="segments", id=f"choose-{key}")
        else:
            options = [
                html.Option(name, value=value, selected=value == chosen) for value, name in choices.items()
            ]
            control = html.Select(options, name=key, id=f"choose-{key}", key=chosen, title=caption)
        self.controls.append(
            html.Div([html.Span(caption, className="caption"), control], className="control")
        )
        return chosen

    def chart(self, name: str, chart: Chart, height: int = 340) -> Any:
        figure = plotted(chart, self.width, height)
        if chart.spread and not chart.banded and any(plot.crowd for plot in chart.plots):
            figure["layout"]["meta"]["notes"].append(f"Point at a line to see its {chart.spread}.")
        return self.figure(name, chart.title, figure)

    def figure(self, name: str, title: str, figure: Record) -> Any:
        layout = figure["layout"]
        layout["uirevision"] = self.state.href({})
        graph = dcc.Graph(
            figure=figure, config=GRAPH_CONFIG, id=f"figure-{name}", style={"height": layout["height"]}
        )
        saves = [
            html.Button(
                kind.upper(), value=kind, name=name, className="save", title=f"Download as {kind.upper()}"
            )
            for kind in ("svg", "png")
        ]
        return card(title, [graph, notes(layout["meta"]["notes"])], saves)

    def table(self, table: Table, folded: bool = False) -> Any:
        self.tables[table.name] = table
        href = "table.csv" + self.state.href({"table": table.name})
        if self.static:
            href = CSV_DATA + quote(as_csv(table), safe=",")
        save = html.A(
            "CSV", href=href, download=f"{table.name}.csv", className="save", title="Download as CSV"
        )
        shown, remarks = table.records[:MOST_ROWS], [note for note in table.notes if note != self.said]
        if len(shown) < len(table.records):
            remarks.append(
                f"These are the first {len(shown)} of {len(table.records):,} rows; the CSV has all."
            )
        # A folded table is built only once it is opened: thousands of cells would slow every view.
        if folded and not self.static and table.name not in self.state.all("open"):
            return card(self._fold(table, False), [], [save])
        head = html.Tr([html.Th(c.heading, className=_alignment(c)) for c in table.columns])
        breaks = table.breaks()
        lines = [
            html.Tr([self._cell(c, r) for c in table.columns], className="league" * (i in breaks))
            for i, r in enumerate(shown)
        ]
        grid = html.Div(
            html.Table([html.Thead(head), html.Tbody(lines)], id=f"table-{table.name}"), className="scroll"
        )
        body: list[Any] = [grid, notes(remarks)]
        if folded and self.static:
            body = [html.Details([html.Summary(f"{len(table.records):,} rows"), *body])]
        return card(self._fold(table, True) if folded and not self.static else table.title, body, [save])

    def _fold(self, table: Table, opened: bool) -> Any:
        return html.A(
            table.title, href=self.state.toggled("open", table.name), className="fold" + " on" * opened
        )

    def _cell(self, column: Column, record: Record) -> Any:
        content: Any = column.text(record)
        if column.key == "label" and record["label"] in self.rows.labels:
            content = [glyph(Look.of(self.rows, record["label"])), content]
        elif column.key == "success_low" and "rank" in record and content:
            content = [
                _interval_bar(record, Look.of(self.rows, record["label"])),
                html.Span(content, className="span"),
            ]
        elif column.key == "told" and content:
            content = html.Span(f"† {content}", className="badge")
        elif column.key == "failures" and record["failures"]:
            content = html.Span(content, className="badge bad")
        return html.Td(content, className=_alignment(column) + " winner" * bool(record.get("winner")))


def _alignment(column: Column) -> str:
    faint = column.key.endswith(("low", "_q1")) or column.key == "rank"
    return "number" * column.numeric + " faint" * faint + " name" * (column.key == "label")


def _interval_bar(record: Record, look: Look) -> Any:
    rate, low, high = (100 * record[f"success_{name}"] for name in ("rate", "low", "high"))
    fill = html.I(style={"width": f"{rate:.1f}%", "background": tint(look, 0.35)})
    interval = html.B(style={"left": f"{low:.1f}%", "width": f"{high - low:.1f}%", "background": look.colour})
    return html.Span([fill, interval], className="bar")


def glyph(look: Look) -> Any:
    return html.I(className=f"glyph {look.symbol}", style={"background": look.colour})


def toggle(content: Any, href: str, on: bool, kind: str = "") -> Any:
    return html.A(
        content, href=href, className=f"{kind}{' on' * on}".strip(), **aria(current=str(on).lower())
    )


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def card(title: Any, body: Sequence[Any], actions: Sequence[Any] = ()) -> Any:
    return html.Section([html.Header([html.H2(title), html.Div(list(actions))]), *body], className="card")


def notes(sentences: Sequence[str]) -> Any:
    return html.P(" ".join(sentences), className="notes")


def banner(message: str) -> Any:
    return html.P(capital(message), className="banner", role="alert")


def reason(sentence: str) -> Any:
    """Why a view leads with a metric."""
    return html.P(sentence, className="lead")


def empty(title: str, advice: Any) -> Any:
    """What stands where there is nothing to show: why, and what to do."""
    return html.Section([html.H2(title), html.P(advice)], className="card empty")


def facts(pairs: Mapping[str, Any]) -> Any:
    return html.Dl(
        [html.Div([html.Dt(name), html.Dd(value)]) for name, value in pairs.items()], className="facts"
    )


def named(columns: Iterable[str]) -> dict[str, str]:
    return {column: name_of(column) for column in columns}


def with_code(text: str) -> list[Any]:
    """Text in which `names` stand between backticks."""
    return [html.Code(part) if index % 2 else part for index, part in enumerate(re.split("`([^`]+)`", text))]
