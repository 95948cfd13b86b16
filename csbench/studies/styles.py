"""Checking the colour, the marker and the highlight that a solver's entry asks for."""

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


def checked_style(entry: Mapping[str, Any]) -> dict[str, str | bool]:
    """Return an entry's `color` as #rrggbb, its `marker` by name, and its `highlight`, where it has them."""
    style: dict[str, str | bool] = {}
    if "color" in entry:
        style["color"] = _checked_color(entry["color"])
    if "marker" in entry:
        style["marker"] = _checked_marker(entry["marker"])
    highlight = entry.get("highlight", False)
    if not isinstance(highlight, bool):
        raise InputError(f"highlight must be true or false, not {highlight!r}")
    if highlight:
        style["highlight"] = True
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
