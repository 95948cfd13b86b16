"""What every view is given: the selected rows, the reader's choices, and the means to show things.

The dashboard and the HTML report run the same views. What differs between the two is handled here.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from urllib.parse import quote

from dash import dcc, html
from dash.development.base_component import Component

from csbench.analysis import (
    COSTS,
    Cell,
    Criterion,
    Rows,
    available_statistics,
    criterion_of,
    first_stored_item,
)
from csbench.charts import (
    FACETS,
    Chart,
    Gallery,
    SeriesStyle,
    averaged_over_items,
    column_title,
    solver_styles,
)
from csbench.reporting import Table, as_csv, without_paths
from csbench_dashboard import cards
from csbench_dashboard.drawing.canvas import DEFAULT_HEIGHT, DEFAULT_WIDTH
from csbench_dashboard.drawing.charts import plot_chart
from csbench_dashboard.drawing.galleries import plot_gallery
from csbench_dashboard.drawing.style import PlotlyDict
from csbench_dashboard.state import UrlState
from csbench_dashboard.tables import MAX_ROWS, html_table

#: A page shows at most this many panels of a figure.
MAX_PANELS = 24

#: Plotly's options for every figure.
GRAPH_CONFIG: Any = {"displayModeBar": False, "responsive": True, "showTips": False}
#: The start of a link that holds a CSV file itself.
CSV_DATA_URL = "data:text/csv;charset=utf-8,"

#: Up to this many options, with fewer than this many letters in all, are a row of buttons and not a menu.
_MAX_BUTTONS = 3
_MAX_BUTTON_LETTERS = 28

#: Of more items than this, the reader types a name and gets no menu.
_MAX_ITEMS_IN_MENU = 1000

_BANDS = {"auto": None, "on": True, "off": False}
_LOG_SCALE = {"auto": None, "linear": False, "log": True}


@dataclass
class ViewContext:
    """The input of a view, which also collects the controls and the tables that the view offers.

    Attributes
    ----------
    rows
        The results, after the reader's filters and success rule.
    state
        The reader's choices.
    width
        The room for a figure, in pixels.
    is_report
        Whether the view goes into the HTML report. That has no server, so it has no controls and no links to
        other views, and each table carries its CSV file with it.
    controls
        The controls that the `choose` methods have made, which stand above the view.
    tables
        The tables that `table_card` has shown, by name, so that the server can send them as CSV.
    stated_reason
        The reason for the criterion, if it stands above the view. Tables then do not repeat it.
    """

    rows: Rows
    state: UrlState = field(default_factory=UrlState)
    width: int = DEFAULT_WIDTH
    is_report: bool = False
    controls: list[Component] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    stated_reason: str = ""

    @cached_property
    def criterion(self) -> Criterion:
        """What the solvers are judged by. Finding that may cost a query, so it is done at most once."""
        return criterion_of(self.rows)

    @cached_property
    def styles(self) -> dict[str, SeriesStyle]:
        """The style of each solver, by label."""
        return solver_styles(self.rows)

    @property
    def headline(self) -> str:
        """The statistic that a chart of single settings shows first."""
        return averaged_over_items(self.rows, self.criterion.headline)

    @property
    def metric_statistics(self) -> list[str]:
        """The statistics that can be shown, other than the success rate and those of costs."""
        return [
            name
            for name in available_statistics(self.rows)
            if name != "success_rate" and self.rows.measure_of(name) not in COSTS
        ]

    # Controls

    def choose(
        self,
        key: str,
        caption: str,
        options: Mapping[str, str],
        default: str | None = None,
        always_menu: bool = False,
    ) -> str:
        """Offer a choice above the view, and return the option that is chosen now.

        Parameters
        ----------
        key
            The parameter of the address that holds the choice.
        caption
            The text above the control.
        options
            What readers see for each possible value. With fewer than two, no control is shown.
        default
            The value if the address has none of the options. Without it, the first option.
        always_menu
            Whether even a few short options are a menu, and not a row of buttons.
        """
        chosen = self.state.choice(key, options, default)
        if len(options) < 2:
            return chosen
        is_short = len(options) <= _MAX_BUTTONS and sum(map(len, options.values())) < _MAX_BUTTON_LETTERS
        if is_short and not always_menu:
            control = self._buttons(key, options, chosen)
        else:
            control = _menu(key, caption, options, chosen)
        self._add_control(caption, control)
        return chosen

    def choose_column(
        self, key: str, caption: str, columns: Iterable[str], default: str | None = None
    ) -> str:
        """Offer a choice among columns or statistics, each under its title."""
        return self.choose(key, caption, {column: column_title(column) for column in columns}, default)

    def choose_word(self, key: str, caption: str, words: Iterable[str], default: str | None = None) -> str:
        """Offer a choice among values that readers see as they are."""
        return self.choose(key, caption, {word: word for word in words}, default)

    def choose_cost(self) -> str:
        """Offer the costs that were measured. Return "" if there are none."""
        return self.choose_column("cost", "Cost", [cost for cost in COSTS if cost in self.rows.measures])

    def choose_facet(self) -> str:
        return self.choose_word("facet", "A panel per", FACETS)

    def choose_log_scale(self, direction: str) -> bool | None:
        """Offer a scale for the axis "x" or "y". None leaves it to the chart."""
        return _LOG_SCALE[self.choose_word(f"{direction}scale", f"{direction} scale", _LOG_SCALE)]

    def choose_bands(self) -> bool | None:
        """Offer to switch the bands of lines on or off. None leaves that to the chart."""
        return _BANDS[self.choose_word("bands", "Bands", _BANDS)]

    def choose_level(self) -> float:
        """Offer the success rate at which a boundary lies."""
        return int(self.choose("level", "Boundary at", {"50": "50%", "90": "90%"})) / 100

    def choose_error_maps(self) -> bool:
        """Offer error maps. A report has them, since its reader cannot switch them on."""
        default = "on" if self.is_report else "off"
        return self.choose_word("errors", "Error maps", ("off", "on"), default) == "on"

    def choose_item(self, cells: Sequence[Cell]) -> str | None:
        """Offer the items of these cells. Return None if they come from no data set."""
        rows = self.rows.where(lambda cell: cell in cells)
        items = rows.items
        if not items:
            return None
        default = first_stored_item(rows)
        if len(items) <= _MAX_ITEMS_IN_MENU:
            return self.choose("item", "Item", {item: item for item in items}, default, always_menu=True)

        chosen = self.state.choice("item", items, default)
        requested = self.state.get("item")
        caption = f"Item (there is no {requested!r})" if requested not in ("", chosen) else "Item"
        text_field = dcc.Input(id="choose-item", name="item", value=chosen, autoComplete="off")
        self._add_control(caption, html.Form(text_field, key=chosen, title="Type a name, and press Enter"))
        return chosen

    def _add_control(self, caption: str, control: Component) -> None:
        self.controls.append(
            html.Div([html.Span(caption, className="caption"), control], className="control")
        )

    def _buttons(self, key: str, options: Mapping[str, str], chosen: str) -> Component:
        links = [
            cards.toggle_link(text, self.state.link({key: value}), is_on=value == chosen)
            for value, text in options.items()
        ]
        return html.Div(links, className="segments", id=f"choose-{key}")

    # Content

    def state_criterion(self) -> list[Component]:
        """Return the line that says why solvers are judged by a metric, or nothing if they are not."""
        self.stated_reason = self.criterion.reason
        return [cards.criterion_note(self.stated_reason)] if self.stated_reason else []

    def nothing_to_show(self, title: str, advice: cards.Content) -> list[Component]:
        """Return a card that says why something is missing. A report leaves it out."""
        return [] if self.is_report else [cards.empty_card(title, advice)]

    def chart_card(self, name: str, chart: Chart | Gallery, height: int = DEFAULT_HEIGHT) -> Component:
        """Draw a chart or a gallery in a card. `name` is part of its id and of the name of a download."""
        if isinstance(chart, Gallery):
            return self.figure_card(name, chart.title, plot_gallery(chart, self.width))
        figure = plot_chart(chart, self.width, height)
        has_lines = any(panel.line_count for panel in chart.panels)
        if has_lines and chart.interval_name and not chart.shows_bands:
            figure["layout"]["meta"]["notes"].append(f"Point at a line to see its {chart.interval_name}.")
        return self.figure_card(name, chart.title, figure)

    def figure_card(self, name: str, title: str, figure: PlotlyDict) -> Component:
        """Put a Plotly figure in a card, with its notes and with buttons to download it."""
        layout = figure["layout"]
        # While the address stays the same, new rows keep the reader's zoom and hidden lines.
        layout["uirevision"] = self.state.link({})
        size = {"height": layout["height"]}
        graph = dcc.Graph(figure=figure, config=GRAPH_CONFIG, id=f"figure-{name}", style=size)
        buttons = [_download_button(name, "svg"), _download_button(name, "png")]
        return cards.card(title, [graph, cards.notes(layout["meta"]["notes"])], buttons)

    def table_card(self, table: Table, folded: bool = False) -> Component:
        """Put a table in a card, with a link to its CSV file. A `folded` one opens with a click."""
        self.tables[table.name] = table
        buttons = [self._csv_link(table)]
        if not folded:
            return cards.card(table.title, self._table_body(table), buttons)
        if self.is_report:
            details = html.Details([html.Summary(f"{len(table.records):,} rows"), *self._table_body(table)])
            return cards.card(table.title, [details], buttons)

        # The rows are built only once the table is opened, as thousands of cells would slow every view.
        is_open = table.name in self.state.get_all("open")
        link = self.state.link_toggling("open", table.name)
        heading = html.A(table.title, href=link, className=cards.css_classes("fold", on=is_open))
        return cards.card(heading, self._table_body(table) if is_open else [], buttons)

    def _table_body(self, table: Table) -> list[Component]:
        notes = [note for note in table.notes if note != self.stated_reason]
        if len(table.records) > MAX_ROWS:
            notes.append(f"These are the first {MAX_ROWS} of {len(table.records):,} rows; the CSV has all.")
        return [html_table(table, self.styles), cards.notes(notes)]

    def _csv_link(self, table: Table) -> Component:
        if self.is_report:
            href = CSV_DATA_URL + quote(without_paths(as_csv(table)), safe=",")
        else:
            href = "table.csv" + self.state.link({"table": table.name})
        file_name = f"{table.name}.csv"
        return html.A("CSV", href=href, download=file_name, className="download", title="Download as CSV")


def _menu(key: str, caption: str, options: Mapping[str, str], chosen: str) -> Component:
    items = [html.Option(text, value=value, selected=value == chosen) for value, text in options.items()]
    # React makes the element anew when its `key` changes, so the menu follows the browser's back button.
    return html.Select(items, name=key, id=f"choose-{key}", key=chosen, title=caption)


def _download_button(name: str, file_format: str) -> Component:
    """Return a button on which `page.js` saves the figure of its card."""
    text = file_format.upper()
    return html.Button(text, value=file_format, name=name, className="download", title=f"Download as {text}")
