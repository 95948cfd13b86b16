"""Finding room for names beside their markers."""

import math
from collections.abc import Sequence

#: Where a name may stand: Plotly's word for it, and the direction from the marker.
_SIDES = {
    "middle left": (-1, 0),
    "middle right": (1, 0),
    "top left": (-1, 1),
    "top right": (1, 1),
    "bottom right": (1, -1),
    "bottom left": (-1, -1),
}


def free_sides(spots: Sequence[tuple[float, float]], names: Sequence[str], room: float) -> list[str | None]:
    """For each name, the first side of its marker that is free. With none, it goes into the legend.

    So does the name of a marker that overlaps another, since it could be read as either's.
    """
    taken = [(x, y, 6.0, 6.0) for x, y in spots]
    sides: list[str | None] = []
    for (x, y), name in zip(spots, names, strict=True):
        half = 3.4 * len(name) + 3
        alone = sum(math.dist((x, y), spot) < 11 for spot in spots) == 1
        for side, (across, up) in _SIDES.items() if alone else ():
            u, v = x + across * (half + 9), y + up * 15
            # A name above or below a row of markers could be read as that of a neighbour.
            rivals = sum(abs(u - a) < half + 6 and abs(v - b) < 26 for a, b in spots if (a, b) != (x, y))
            clear = all(abs(u - a) >= half + w or abs(v - b) >= 7 + h for a, b, w, h in taken)
            if half <= u <= room - half and clear and not rivals:
                taken.append((u, v, half, 7))
                sides.append(side)
                break
        else:
            sides.append(None)
    return sides
