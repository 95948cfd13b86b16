"""The differences D x between neighbouring pixels, and the adjoint of D.

An image is a flat vector in C order, with rows of `width` pixels; a 1-D signal is one row. A field has
shape (2, n): each pixel's difference to the one below, then to the one on its right. Differences that
would leave the image are zero, and the adjoint counts on that. Real and complex data both work.
"""

import numpy as np

import csbench
from csbench_plugins._compiled import kernel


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
def add_adjoint(
    field: np.ndarray, weights: np.ndarray | None, scale: float, width: int, out: np.ndarray
) -> None:
    """out += scale D'(weights field), with one weight per pixel, or None for ones."""
    down, across = field[0], field[1]
    out[0] -= scale * _weighted(down, weights, 0) + scale * _weighted(across, weights, 0)
    # Unsigned indices spare the test for negative ones, which would keep the loops from vectorising.
    one, row = np.uint64(1), np.uint64(width)
    for i in range(one, row):
        out[i] += scale * (_weighted(across, weights, i - one) - _weighted(across, weights, i))
        out[i] -= scale * _weighted(down, weights, i)
    for i in range(row, np.uint64(len(out))):
        entering = _weighted(down, weights, i - row) + _weighted(across, weights, i - one)
        out[i] += scale * (entering - _weighted(down, weights, i) - _weighted(across, weights, i))


@kernel
def _weighted(values: np.ndarray, weights: np.ndarray | None, i: int | np.uint64) -> float:
    if weights is None:
        return values[i]
    return weights[i] * values[i]
