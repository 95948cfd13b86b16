"""Translate styles, axes and users' text into Plotly's terms."""

import html
import math
from collections.abc import Sequence
from typing import Any

from csbench.charts import THIN_MARKERS, Axis, SeriesStyle, wrap

#: A part of a figure in Plotly's schema, such as a trace, an axis or the whole figure.
PlotlyDict = dict[str, Any]

#: Shapes fill different parts of their box. These factors make them look equally large.
_MARKER_SCALES = {
    "circle": 1,
    "square": 0.9,
    "diamond": 0.95,
    "diamond-tall": 1.35,
    "diamond-wide": 1.45,
    "bowtie": 0.9,
    "hourglass": 0.9,
}
_DEFAULT_MARKER_SCALE = 1.15

#: The line of a highlighted solver is this many times as thick as the others.
_HIGHLIGHT_THICKNESS = 1.5

#: The label of a tick is wrapped after this many letters.
_MAX_TICK_LETTERS = 30


def translucent(style: SeriesStyle, opacity: float) -> str:
    """Return the colour of a style with an opacity, as CSS writes it."""
    red, green, blue = bytes.fromhex(style.colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def marker_style(style: SeriesStyle, size: float) -> PlotlyDict:
    """Return a filled marker. It has a white outline, unless its shape is too thin for one."""
    outline = style.colour if style.marker in THIN_MARKERS else "white"
    return {
        "color": style.colour,
        "symbol": style.marker,
        "size": size * _MARKER_SCALES.get(style.marker, _DEFAULT_MARKER_SCALE),
        "line": {"color": outline, "width": 0.8},
    }


def line_style(style: SeriesStyle, width: float = 2) -> PlotlyDict:
    if style.highlight:
        width *= _HIGHLIGHT_THICKNESS
    return {"color": style.colour, "width": width, "dash": style.dash}


def escape(text: str) -> str:
    """Escape a user's text, in which Plotly would otherwise read HTML tags and TeX."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def escape_and_wrap(text: str, max_letters: int) -> str:
    """Escape a text, and break it into lines of at most `max_letters` letters."""
    return "<br>".join(map(escape, wrap(text, max_letters)))


def tooltip(heading: str, *lines: str) -> str:
    """Return the text that is shown when a reader points at a marker. Empty lines are left out."""
    body = [escape(line) for line in lines if line]
    return "<br>".join([f"<b>{escape(heading)}</b>", *body])


def axis_range(axis: Axis, limits: Sequence[float]) -> list[float]:
    """Convert limits to Plotly's `range`, which for a logarithmic axis is given in exponents."""
    return [math.log10(limit) if axis.log else limit for limit in limits]


def axis_layout(axis: Axis, values: Sequence[float]) -> PlotlyDict:
    """Return the title, scale and ticks of an axis that must hold these values."""
    layout: PlotlyDict = {"title": {"text": escape(axis.title)}, "type": "log" if axis.log else "linear"}
    if axis.limits:
        layout["range"] = axis_range(axis, axis.limits)
    low, high = axis.limits or (min(values, default=1), max(values, default=1))
    labels = axis.tick_labels(low, high)
    if not labels:
        return layout | _number_format(axis)
    layout["tickvals"] = list(labels)
    layout["ticktext"] = [escape_and_wrap(text, _MAX_TICK_LETTERS) for text in labels.values()]
    return layout


def _number_format(axis: Axis) -> PlotlyDict:
    """Tell Plotly how to write the numbers at the ticks that it places itself."""
    if axis.unit == "%":
        return {"tickformat": ".1~%"}
    if axis.unit == "s":
        return {"exponentformat": "SI", "minexponent": 0, "ticksuffix": "s"}
    return {"exponentformat": "none" if axis.shows_size else "power"}
