"""A grid of panels under one legend. Figures are plain dicts: Plotly's validation is slow."""

import math
from collections.abc import Sequence

from csbench.analysis import Record
from csbench.charts import INK, MUTED, wrapped
from csbench_dashboard.figures._style import AXIS, FONT, GRID, text

WIDTH = 960
_MARGIN = {"l": 62, "r": 14, "b": 50}
_AXIS = {
    "gridcolor": GRID,
    "linecolor": AXIS,
    "tickcolor": AXIS,
    "ticks": "outside",
    "ticklen": 4,
    "showline": True,
    "zeroline": False,
    "automargin": True,
    "tickfont": {"size": 12, "color": MUTED},
}


class Canvas:
    """`width` is the room expected, in pixels: it sets the columns, but the figure fills its container."""

    def __init__(
        self,
        titles: Sequence[str],
        width: int,
        height: int = 340,
        narrowest: int = 270,
        square: bool = False,
        columns: int = 0,
    ) -> None:
        self.titles, self.width = titles or [""], width
        fit = columns or max(1, min(len(self.titles), (width - 60) // narrowest))
        self.rows = math.ceil(len(self.titles) / fit)
        self.columns = math.ceil(len(self.titles) / self.rows)
        self.side = (width - _MARGIN["l"] - _MARGIN["r"]) / self.columns
        small = min(height, max(215, round(0.6 * self.side)))
        self.height = (
            min(440, round(0.9 * self.side)) if square else height if len(self.titles) == 1 else small
        )
        #: The pixels between panels: across, and down apart from their titles.
        self.space, self.gap = 24, 40
        self.traces: list[Record] = []
        self.annotations: list[Record] = []
        self.notes: list[str] = []
        self._legend: dict[str, int] = {}

    def add(self, panel: int, trace: Record, legend: str = "", entry: bool = True) -> None:
        """Add a trace. Those with the same `legend` are shown and hidden together."""
        first = bool(legend) and entry and legend not in self._legend
        if first:
            self._legend[legend] = len(trace.get("name", legend))
        usual = {
            "type": "scatter",
            "hoverinfo": "text" if "hovertext" in trace else "skip",
            "showlegend": first,
        }
        named = {"name": text(legend), "legendgroup": text(legend)}
        self.traces.append(
            usual | named | trace | {"xaxis": axis_id("x", panel), "yaxis": axis_id("y", panel)}
        )

    def figure(self, x: Record, y: Record, share_x: bool = False, **layout: object) -> Record:
        titles = [wrapped(title, max(12, int(self.side / 7.6)))[:3] for title in self.titles]
        heading = 17 * max(map(len, titles)) + 6 * any(titles)
        gap, space = self.gap + heading, self.space / (self.side * self.columns)
        inner = self.rows * self.height + (self.rows - 1) * gap
        axes: Record = {}
        used = {trace["xaxis"] for trace in self.traces}
        for panel, title in enumerate(titles):
            if axis_id("x", panel) not in used:  # Plotly draws no axes without a trace.
                self.add(panel, {"x": [], "y": []})
            row, column = divmod(panel, self.columns)
            left, top = column * (1 + space) / self.columns, 1 - row * (self.height + gap) / inner
            across = {
                "domain": [left, min(1, left + (1 + space) / self.columns - space)],
                "anchor": axis_id("y", panel),
            }
            down = {"domain": [max(0, top - self.height / inner), top], "anchor": axis_id("x", panel)}
            if panel:
                down["matches"] = "y"
                across |= {"matches": "x"} if share_x else {}
            axes[axis_id("xaxis", panel)] = _axis(x, panel + self.columns >= len(titles)) | across
            axes[axis_id("yaxis", panel)] = _axis(y, column == 0) | down | {"showticklabels": column == 0}
            if title:
                self.annotations.append(_heading("<br>".join(map(text, title)), left, top))
        frame = {
            "template": {"layout": {}},
            "height": inner + 12 + heading + self._legend_height() + _MARGIN["b"],
            "margin": _MARGIN | {"t": 12 + heading},
            "font": {"family": FONT, "size": 13, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "showlegend": bool(self._legend),
            "legend": {
                "orientation": "h",
                "x": 0,
                # Plotly widens the margin by what the legend needs, so a wrong guess of that leaves no gap.
                "y": 1 + (heading + 4) / inner,
                "yanchor": "bottom",
                "traceorder": "normal",
                "tracegroupgap": 0,
                "maxheight": 600,
                "font": {"size": 12},
            },
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "white", "font": {"family": FONT, "color": INK}, "align": "left"},
            "annotations": self.annotations,
            "meta": {"notes": self.notes},
        }
        return {"data": self.traces, "layout": frame | axes | layout}

    def _legend_height(self) -> int:
        widths = [46 + 6.2 * letters for letters in self._legend.values()]
        room = self.side * self.columns
        if not widths or sum(widths) < room:
            return 28 * bool(widths)
        return 10 + 19 * math.ceil(len(widths) / max(1, room // max(widths)))


def axis_id(stem: str, panel: int) -> str:
    return f"{stem}{panel + 1}" if panel else stem


def _heading(title: str, left: float, top: float) -> Record:
    place = {"x": left, "y": top, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {"text": title, "showarrow": False, "align": "left", "font": {"size": 12.5, "weight": 600}} | place


def _axis(axis: Record, titled: bool) -> Record:
    title = axis.get("title", {}) | {"standoff": 10, "font": {"size": 13}} if titled else {}
    return _AXIS | axis | {"title": title}
