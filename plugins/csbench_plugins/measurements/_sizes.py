"""Rules about sizes and shapes that several measurements share.

Before a study runs, csbench asks each measurement which sizes its options fix (the decorator's `sizes`)
and whether it can be built at each point of the grid (`rejects`). These functions help to answer both.
"""

import math

from csbench_plugins._operator import Shape

NOT_AN_IMAGE = "the signal must be an image, or n a square"


def rejects_m_above_n(m: int, n: int) -> str | None:
    """Reject more rows than columns, for a measurement that has at most n different rows to choose from."""
    return "m > n" if m > n else None


def image_shape(shape: Shape | None, n: int | None = None) -> Shape | None:
    """Return the height and width of the signal as an image, or None if it cannot be taken for one.

    A vector counts as a square image if its length is a square. That length is n if `shape` is not known.
    """
    if shape and len(shape) == 2:
        return shape
    if shape and len(shape) > 2:
        return None
    length = shape[0] if shape else n
    if not length:
        return None
    side = math.isqrt(length)
    return (side, side) if side * side == length else None


def requested_rows(n: int, m: int | None, delta: float | None) -> float | None:
    """Return the number of measurements that the study asks for by m or by delta = m / n, if it does."""
    return m if delta is None else delta * n


def placeholder_sizes(m: int | None) -> dict[str, int]:
    """Return sizes for a point that is going to be rejected.

    Without some m, the study would fail for the lack of one, and the user would not see the real reason.
    """
    return {"m": m or 1}
