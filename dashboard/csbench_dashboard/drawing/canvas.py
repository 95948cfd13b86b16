"""A grid of panels under one legend, which every Plotly figure here is drawn on."""

import math
from collections.abc import Sequence

from csbench.charts import MUTED_COLOUR, TEXT_COLOUR, wrap
from csbench_dashboard.drawing.style import PlotlyDict, escape

#: The width of a figure where no browser has reported one, as in a notebook or a report.
DEFAULT_WIDTH = 960
#: The height of a figure's panel if it has only one.
DEFAULT_HEIGHT = 340

_FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
_GRID_COLOUR = "#edf0f4"
_AXIS_COLOUR = "#c5cbd5"
_AXIS_DEFAULTS = {
    "gridcolor": _GRID_COLOUR,
    "linecolor": _AXIS_COLOUR,
    "tickcolor": _AXIS_COLOUR,
    "ticks": "outside",
    "ticklen": 4,
    "showline": True,
    "zeroline": False,
    "automargin": True,
    "tickfont": {"size": 12, "color": MUTED_COLOUR},
}

_LEFT_MARGIN = 62
_RIGHT_MARGIN = 14
_TOP_MARGIN = 12
_BOTTOM_MARGIN = 50

_MIN_PANEL_HEIGHT = 215
_MAX_SQUARE_HEIGHT = 440

# The server cannot measure text, so it estimates its size.
_TITLE_LETTER_WIDTH = 7.6
_TITLE_LINE_HEIGHT = 17
_MAX_TITLE_LINES = 3
_LEGEND_LETTER_WIDTH = 6.2
_LEGEND_SYMBOL_WIDTH = 46
_LEGEND_LINE_HEIGHT = 19


class Canvas:
    """A Plotly figure under construction. Add traces to its panels, and then call `figure`.

    Parameters
    ----------
    titles
        The title of each panel.
    width
        The expected width. It sets the number of columns, but the figure fills whatever holds it.
    height
        The height of a single panel. Several panels may each be lower.
    min_panel_width
        A row holds as many panels as fit at this width.
    square
        Whether panels are about as high as they are wide, whatever `height` says.
    columns
        The greatest number of panels in a row, if `min_panel_width` is not to decide that.

    Attributes
    ----------
    panel_width, panel_height
        The size of one panel. The height may be changed before `figure` is called.
    column_gap, row_gap
        The room between panels, without that for their titles. These may be changed too.
    notes
        The sentences of the caption, which the figure carries in `layout.meta`.
    """

    def __init__(
        self,
        titles: Sequence[str],
        width: int,
        height: int = DEFAULT_HEIGHT,
        min_panel_width: int = 270,
        square: bool = False,
        columns: int | None = None,
    ) -> None:
        self._titles = titles or [""]
        count = len(self._titles)
        max_columns = columns or max(1, (width - 60) // min_panel_width)
        self._rows = math.ceil(count / max_columns)
        self._columns = math.ceil(count / self._rows)

        self.panel_width = (width - _LEFT_MARGIN - _RIGHT_MARGIN) / self._columns
        if square:
            self.panel_height = min(_MAX_SQUARE_HEIGHT, round(0.9 * self.panel_width))
        elif count == 1:
            self.panel_height = height
        else:
            self.panel_height = min(height, max(_MIN_PANEL_HEIGHT, round(0.6 * self.panel_width)))
        self.column_gap = 24
        self.row_gap = 40
        self.notes: list[str] = []

        self._background: list[PlotlyDict] = []
        self._foreground: list[PlotlyDict] = []
        self._legend_letters: dict[str, int] = {}

    def add(
        self, panel: int, trace: PlotlyDict, group: str = "", in_legend: bool = True, behind: bool = False
    ) -> None:
        """Add a trace to a panel, on top of the others or `behind` them.

        A reader shows and hides the traces of one `group` together. The first of them that is `in_legend`
        gives the group its entry.
        """
        has_entry = bool(group) and in_legend and group not in self._legend_letters
        if has_entry:
            self._legend_letters[group] = len(trace.get("name", group))
        defaults = {
            "type": "scatter",
            "hoverinfo": "text" if "hovertext" in trace else "skip",
            "showlegend": has_entry,
            "name": escape(group),
            "legendgroup": escape(group),
        }
        axes = {"xaxis": axis_name("x", panel), "yaxis": axis_name("y", panel)}
        layer = self._background if behind else self._foreground
        layer.append(defaults | trace | axes)

    def figure(self, x_axis: PlotlyDict, y_axis: PlotlyDict, share_x: bool = False) -> PlotlyDict:
        """Return the finished figure, with these axes in every panel. The panels share the y axis."""
        self._fill_empty_panels()
        max_letters = max(12, int(self.panel_width / _TITLE_LETTER_WIDTH))
        titles = [wrap(title, max_letters)[:_MAX_TITLE_LINES] for title in self._titles]
        title_height = _TITLE_LINE_HEIGHT * max(map(len, titles)) + 6 if any(titles) else 0
        row_gap = self.row_gap + title_height
        grid_height = self._rows * self.panel_height + (self._rows - 1) * row_gap

        layout = self._base_layout(grid_height, title_height)
        for panel, title_lines in enumerate(titles):
            row, column = divmod(panel, self._columns)
            left, right = self._x_domain(column)
            top = 1 - row * (self.panel_height + row_gap) / grid_height
            bottom = max(0, top - self.panel_height / grid_height)
            layout[axis_name("xaxis", panel)] = self._x_axis(x_axis, panel, [left, right], share_x)
            layout[axis_name("yaxis", panel)] = self._y_axis(y_axis, panel, [bottom, top])
            if title_lines:
                layout["annotations"].append(_panel_title(title_lines, left, top))
        return {"data": self._background + self._foreground, "layout": layout}

    def _fill_empty_panels(self) -> None:
        """Give each empty panel an empty trace, without which Plotly would not draw its axes."""
        used = {trace["xaxis"] for trace in self._background + self._foreground}
        for panel in range(len(self._titles)):
            if axis_name("x", panel) not in used:
                self.add(panel, {"x": [], "y": []})

    def _x_domain(self, column: int) -> tuple[float, float]:
        """Return where a column starts and ends, as fractions of the grid's width."""
        gap = self.column_gap / (self.panel_width * self._columns)
        left = column * (1 + gap) / self._columns
        right = left + (1 + gap) / self._columns - gap
        return left, min(1, right)

    def _x_axis(self, axis: PlotlyDict, panel: int, domain: list[float], shared: bool) -> PlotlyDict:
        lowest_in_column = panel + self._columns >= len(self._titles)
        layout = _with_defaults(axis, show_title=lowest_in_column)
        layout |= {"domain": domain, "anchor": axis_name("y", panel)}
        if shared and panel > 0:
            layout["matches"] = "x"
        return layout

    def _y_axis(self, axis: PlotlyDict, panel: int, domain: list[float]) -> PlotlyDict:
        first_in_row = panel % self._columns == 0
        layout = _with_defaults(axis, show_title=first_in_row)
        layout |= {"domain": domain, "anchor": axis_name("x", panel), "showticklabels": first_in_row}
        if panel > 0:
            layout["matches"] = "y"
        return layout

    def _base_layout(self, grid_height: int, title_height: int) -> PlotlyDict:
        """Return all of the layout that does not belong to a single panel."""
        top_margin = _TOP_MARGIN + title_height
        return {
            "template": {"layout": {}},
            "height": self._legend_height() + top_margin + grid_height + _BOTTOM_MARGIN,
            "margin": {"l": _LEFT_MARGIN, "r": _RIGHT_MARGIN, "t": top_margin, "b": _BOTTOM_MARGIN},
            "font": {"family": _FONT, "size": 13, "color": TEXT_COLOUR},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "showlegend": bool(self._legend_letters),
            "legend": {
                "orientation": "h",
                "x": 0,
                # Plotly widens the margin by what the legend needs, so a wrong estimate leaves no gap.
                "y": 1 + (title_height + 4) / grid_height,
                "yanchor": "bottom",
                "traceorder": "normal",
                "tracegroupgap": 0,
                "maxheight": 600,
                "font": {"size": 12},
            },
            "hovermode": "closest",
            "hoverlabel": {
                "bgcolor": "white",
                "font": {"family": _FONT, "color": TEXT_COLOUR},
                "align": "left",
            },
            "annotations": [],
            "meta": {"notes": self.notes},
        }

    def _legend_height(self) -> int:
        """Estimate the height of the legend. Plotly sets it in equal columns if it needs several lines."""
        if not self._legend_letters:
            return 0
        widths = [_LEGEND_SYMBOL_WIDTH + _LEGEND_LETTER_WIDTH * n for n in self._legend_letters.values()]
        grid_width = self.panel_width * self._columns
        if sum(widths) < grid_width:
            return 28
        entries_per_line = max(1, grid_width // max(widths))
        return 10 + _LEGEND_LINE_HEIGHT * math.ceil(len(widths) / entries_per_line)


def axis_name(stem: str, panel: int) -> str:
    """Return Plotly's name for the axis of a panel: "x", "x2", "x3" and so on for the stem "x"."""
    return f"{stem}{panel + 1}" if panel > 0 else stem


def annotation(text: str, left: float, y: float, y_anchor: str) -> PlotlyDict:
    """Return a text at a place that is given in fractions of the grid. `y_anchor` is its edge at `y`."""
    return {
        "text": text,
        "showarrow": False,
        "x": left,
        "y": y,
        "xref": "paper",
        "yref": "paper",
        "xanchor": "left",
        "yanchor": y_anchor,
    }


def _panel_title(lines: Sequence[str], left: float, top: float) -> PlotlyDict:
    text = "<br>".join(map(escape, lines))
    return annotation(text, left, top, "bottom") | {"align": "left", "font": {"size": 12.5, "weight": 600}}


def _with_defaults(axis: PlotlyDict, show_title: bool) -> PlotlyDict:
    title = {}
    if show_title:
        title = axis.get("title", {}) | {"standoff": 10, "font": {"size": 13}}
    return _AXIS_DEFAULTS | axis | {"title": title}
