"""The discrete gradient D of an image, and its adjoint. Total-variation solvers are built on them.

An image is a flat vector of n pixels in C order, with rows of `width` pixels. A 1-D signal is an image of
one row. Real and complex data both work.

The result D x is called a field, and has the shape (2, n). Its first row holds each pixel's difference
to the pixel below, and its second row the difference to the pixel on the right. A difference that would
reach outside the image is zero.
"""

import numpy as np

import csbench
from csbench.toolkit import kernel


def row_width(shape: tuple[int, ...] | None, n: int) -> int:
    """Return the number of pixels in a row of a signal with this shape. Skip the problem if it is a volume.

    Without a shape, the signal is one row of n entries.
    """
    sides = [side for side in shape or (n,) if side > 1]
    if len(sides) > 2:
        raise csbench.Skip("it takes 1-D signals and images only")
    return sides[-1] if sides else 1


@kernel
def differences(x: np.ndarray, width: int, field: np.ndarray) -> None:
    """Write D x into `field`."""
    vertical = field[0]
    x_below = x[width:]
    for i in range(len(x_below)):
        vertical[i] = x_below[i] - x[i]
    vertical[len(x_below) :] = 0  # The last row has no row below it.

    horizontal = field[1]
    x_right = x[1:]
    for i in range(len(x_right)):
        horizontal[i] = x_right[i] - x[i]
    horizontal[width - 1 :: width] = 0  # The last column has no column on its right.


@kernel
def add_adjoint_differences(field: np.ndarray, width: int, out: np.ndarray) -> None:
    """Add D' field to `out`. Like any D x, the field must be zero where it would reach outside the image.

    Each pixel loses its own two differences, and gains those of the pixels on its left and above it.
    """
    vertical = field[0]
    horizontal = field[1]
    out[0] -= vertical[0] + horizontal[0]

    # In these shifted views, entry i belongs to pixel i + 1.
    out_next = out[1:]
    vertical_next = vertical[1:]
    horizontal_next = horizontal[1:]
    for i in range(len(out_next)):
        out_next[i] += horizontal[i] - horizontal_next[i] - vertical_next[i]

    out_below = out[width:]
    for i in range(len(out_below)):
        out_below[i] += vertical[i]
