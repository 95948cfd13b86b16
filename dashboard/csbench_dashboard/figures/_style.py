"""Looks, axes and users' text in Plotly's terms."""

import html
import math
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from csbench.analysis import Cell, Record
from csbench.charts import THIN, Axis, Look, wrapped

GRID, AXIS = "#edf0f4", "#c5cbd5"
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"


def tint(look: Look, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*bytes.fromhex(look.colour[1:]), opacity)


def marker(look: Look, size: float = 8) -> Record:
    size *= {
        "diamond-tall": 1.35,
        "diamond-wide": 1.45,
        "circle": 1,
        "square": 0.9,
        "diamond": 0.95,
        "bowtie": 0.9,
        "hourglass": 0.9,
    }.get(look.symbol, 1.15)
    return {
        "color": look.colour,
        "symbol": look.symbol,
        "size": size,
        "line": {"color": look.colour if look.symbol in THIN else "white", "width": 0.8},
    }


def line(look: Look, width: float = 2) -> Record:
    return {"color": look.colour, "width": width, "dash": look.dash}


def text(value: Any) -> str:
    """Users' text, safe from the tags and the TeX that Plotly reads."""
    return html.escape(str(value), quote=False).replace("$", "&#36;")


def hover(title: str, *lines: str) -> str:
    return "<br>".join([f"<b>{text(title)}</b>", *(text(line) for line in lines if line)])


def link(cell: Cell, **more: Any) -> str:
    """The query that a click on a point adds to the dashboard's address."""
    return urlencode({"view": "trial", "solver": cell.label, "cell": cell.key, "trial": "", **more})


def span(axis: Axis, limits: Sequence[float]) -> list[float]:
    return [math.log10(limit) if axis.log else limit for limit in limits]


def lines(name: str, letters: int) -> str:
    return "<br>".join(map(text, wrapped(name, letters)))


def layout_of(axis: Axis, values: Sequence[float]) -> Record:
    """`values` are those that the axis must hold."""
    layout: Record = {"title": {"text": text(axis.title)}, "type": "log" if axis.log else "linear"}
    if axis.limits:
        layout["range"] = span(axis, axis.limits)
    if ticks := axis.labelled(*(axis.limits or (min(values, default=1), max(values, default=1)))):
        return layout | {"tickvals": list(ticks), "ticktext": [lines(name, 30) for name in ticks.values()]}
    units: Record = {
        "%": {"tickformat": ".1~%"},
        "s": {"exponentformat": "SI", "minexponent": 0, "ticksuffix": "s"},
    }
    return layout | units.get(
        axis.unit, {"exponentformat": "none" if axis.key in ("n", "m", "k") else "power"}
    )
