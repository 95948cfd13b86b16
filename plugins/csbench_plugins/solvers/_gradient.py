"""The differences D x between neighbouring pixels, and the adjoint of D.

An image is a flat vector in C order, with rows of `width` pixels; a 1-D signal is one row. A field has
shape (2, n): each pixel's difference to the one below, then to the one on its right. Differences that
would leave the image are zero, and the adjoint counts on that. Real and complex data both work.
"""

import numpy as np

import csbench
from csbench.toolkit import kernel


def row_width(shape: tuple[int, ...] | None, n: int) -> int:
    """The `width` for a signal of this shape; skips volumes."""
    sides = [side for side in shape or (n,) if side > 1]
    if len(sides) > 2:
        raise csbench.Skip("it takes 1-D signals and images only")
    return sides[-1] if sides else 1


@kernel
def differences(x: np.ndarray, width: int, field: np.ndarray) -> None:
    """field = D x."""
    down, across, below, right = field[0], field[1], x[width:], x[1:]
    for i in range(len(below)):
        down[i] = below[i] - x[i]
    for i in range(len(right)):
        across[i] = right[i] - x[i]
    down[len(below) :] = 0
    across[width - 1 :: width] = 0


@kernel
def add_adjoint(field: np.ndarray, width: int, out: np.ndarray) -> None:
    """out += D' field."""
    down, across, below, right = field[0], field[1], out[width:], out[1:]
    out[0] -= down[0] + across[0]
    own_down, own_across = down[1:], across[1:]
    for i in range(len(right)):
        right[i] += across[i] - own_across[i] - own_down[i]
    for i in range(len(below)):
        below[i] += down[i]
