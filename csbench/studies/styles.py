"""Checking the colour and the marker that a solver's entry asks for in figures."""

from collections.abc import Mapping
from typing import Any

from csbench.errors import InputError, unknown

#: The name of each marker, with Matplotlib's letter for it.
MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "cross": "P",
    "x": "X",
    "star": "*",
    "pentagon": "p",
    "triangle-left": "<",
}


def checked_style(entry: Mapping[str, Any]) -> dict[str, str]:
    """Return an entry's `color` as #rrggbb and its `marker` by name. Each is left out if it is not given."""
    style = {}
    if "color" in entry:
        style["color"] = _checked_color(entry["color"])
    if "marker" in entry:
        style["marker"] = _checked_marker(entry["marker"])
    return style


def _checked_color(value: Any) -> str:
    """Convert any CSS colour to #rrggbb, dropping its transparency."""
    from PIL import ImageColor

    try:
        red_green_blue = ImageColor.getrgb(value.strip())[:3]
        return "#" + bytes(red_green_blue).hex()
    except (ValueError, AttributeError):
        raise InputError(f'color must be a CSS colour, such as "teal" or "#0072b2", not {value!r}') from None


def _checked_marker(value: Any) -> str:
    """Return the name of a marker that is given by its name or by Matplotlib's letter."""
    if isinstance(value, str):
        for name, letter in MARKERS.items():
            if value == letter or value.casefold() == name:
                return name
    raise InputError(unknown("marker", value, MARKERS))
