"""The colour and marker that a solver's entry asks for in figures."""

from collections.abc import Mapping
from typing import Any

from csbench.errors import InputError, unknown

#: Each marker, with Matplotlib's letter for it.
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


def checked_style(given: Mapping[str, Any]) -> dict[str, str]:
    """The `color` as #rrggbb and the `marker` by its name, where `given` has them."""
    checks = {"color": _color, "marker": _marker}
    return {key: check(given[key]) for key, check in checks.items() if key in given}


def _color(value: Any) -> str:
    from PIL import ImageColor

    try:
        return "#" + bytes(ImageColor.getrgb(value.strip())[:3]).hex()
    except (ValueError, AttributeError):
        raise InputError(f'color must be a CSS colour, such as "teal" or "#0072b2", not {value!r}') from None


def _marker(value: Any) -> str:
    for name, letter in MARKERS.items():
        if isinstance(value, str) and (value == letter or value.casefold() == name):
            return name
    raise InputError(unknown("marker", value, MARKERS))
