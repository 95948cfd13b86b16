"""Find room for the name of each marker beside it, so that a scatter plot needs no legend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

#: A place in a panel, in pixels from its lower left corner.
PixelPosition = tuple[float, float]

#: Where a name may stand, in order of preference: Plotly's word, and the direction from the marker.
_SIDES = {
    "middle left": (-1, 0),
    "middle right": (1, 0),
    "top left": (-1, 1),
    "top right": (1, 1),
    "bottom right": (1, -1),
    "bottom left": (-1, -1),
}

_MARKER_RADIUS = 6.0
#: Markers whose centres are closer than this overlap.
_OVERLAP_DISTANCE = 11
_HALF_LETTER_WIDTH = 3.4
_HALF_TEXT_HEIGHT = 7
# The distance from a marker to its name.
_X_OFFSET = 9
_Y_OFFSET = 15
#: A name that is less far than this above or below a marker seems to belong to it.
_CONFUSING_DISTANCE = 26


@dataclass(frozen=True)
class _PixelBox:
    """A rectangle, given by its centre and half of its width and height."""

    x: float
    y: float
    half_width: float
    half_height: float

    def overlaps(self, other: "_PixelBox") -> bool:
        near_in_x = abs(self.x - other.x) < self.half_width + other.half_width
        near_in_y = abs(self.y - other.y) < self.half_height + other.half_height
        return near_in_x and near_in_y


def choose_label_sides(markers: Mapping[str, PixelPosition], panel_width: float) -> dict[str, str]:
    """Choose for each name the first side of its marker that is free.

    A name is left out, and so belongs in the legend, if no side is free. It is also left out if its marker
    overlaps another, because it could be read as the name of either.
    """
    positions = list(markers.values())
    occupied = [_PixelBox(x, y, _MARKER_RADIUS, _MARKER_RADIUS) for x, y in positions]
    sides = {}
    for name, position in markers.items():
        markers_here = sum(math.dist(position, other) < _OVERLAP_DISTANCE for other in positions)
        if markers_here > 1:
            continue
        neighbours = [other for other in positions if other != position]
        for side in _SIDES:
            box = _label_box(name, position, side)
            inside_panel = box.half_width <= box.x <= panel_width - box.half_width
            if inside_panel and not any(map(box.overlaps, occupied)) and not _is_ambiguous(box, neighbours):
                occupied.append(box)
                sides[name] = side
                break
    return sides


def _label_box(name: str, marker: PixelPosition, side: str) -> _PixelBox:
    """Estimate the rectangle that a name covers on one side of its marker."""
    half_width = _HALF_LETTER_WIDTH * len(name) + 3
    x_direction, y_direction = _SIDES[side]
    x = marker[0] + x_direction * (half_width + _X_OFFSET)
    y = marker[1] + y_direction * _Y_OFFSET
    return _PixelBox(x, y, half_width, _HALF_TEXT_HEIGHT)


def _is_ambiguous(label: _PixelBox, neighbours: Sequence[PixelPosition]) -> bool:
    """Return whether a name stands so close above or below another marker that it could be read as its."""
    return any(
        abs(label.x - x) < label.half_width + _MARKER_RADIUS and abs(label.y - y) < _CONFUSING_DISTANCE
        for x, y in neighbours
    )
