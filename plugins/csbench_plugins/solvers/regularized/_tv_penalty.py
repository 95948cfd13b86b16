"""The smoothed p-th power of an image's total variation, (3.43) in Pant 2012, for the solver `tvp-rls-cg`.

The kernels finish one row of the image while it is in the processor's cache. Writing out the differences of
the whole image would cost about as much as a product with A. Where a row has no row above or below it, the
row itself is used, which makes those differences zero.
"""

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._image_differences import differences
from csbench_plugins.solvers._penalties import SmoothedPenalty, squares_to_factors


class TotalVariationPenalty(SmoothedPenalty):
    """The penalty whose groups are each pixel's two differences, to the pixels below it and on its right.

    The image has n pixels, in rows of `width`. All weights must stay at 1.
    """

    def __init__(self, n: int, p: float, width: int) -> None:
        super().__init__(n, p)
        self._width = width
        self._shape = (n // width, width)

    def gradient(self, x: np.ndarray, data_gradient: np.ndarray, out: np.ndarray) -> None:
        _tv_gradient(
            x.reshape(self._shape),
            self.p,
            self.eps,
            self.lam,
            self.factors.reshape(self._shape),
            data_gradient.reshape(self._shape),
            out.reshape(self._shape),
        )

    def bound_curvature(self, d: np.ndarray) -> float:
        return _tv_bound_curvature(d.reshape(self._shape), self.factors.reshape(self._shape))

    def groups(self, v: np.ndarray) -> np.ndarray:
        field = np.empty((2, len(v)))
        differences(v, self._width, field)
        return field.T.ravel()


@kernel
def _row_squared_differences(row: np.ndarray, row_below: np.ndarray, out: np.ndarray) -> None:
    """For each pixel of a row, write the sum of the squares of its two differences into `out`."""
    right = row[1:]
    for j in range(len(right)):
        out[j] = (row_below[j] - row[j]) ** 2 + (right[j] - row[j]) ** 2
    out[-1] = (row_below[-1] - row[-1]) ** 2


@kernel
def _tv_gradient(
    image: np.ndarray,
    p: float,
    eps: float,
    lam: float,
    factors: np.ndarray,
    data_gradient: np.ndarray,
    out: np.ndarray,
) -> None:
    """Compute the factors for this image, and write `data_gradient` plus the penalty's gradient into `out`.

    A pixel occurs in four differences: its own two, and one each of the pixels above it and on its left.
    Each adds to the gradient, multiplied by the factor of the pixel to which it belongs.
    """
    for i in range(len(image)):
        i_above = max(i - 1, 0)
        i_below = min(i + 1, len(image) - 1)
        row = image[i]
        row_above = image[i_above]
        row_below = image[i_below]
        row_factors = factors[i]
        factors_above = factors[i_above]
        row_data_gradient = data_gradient[i]
        row_out = out[i]

        _row_squared_differences(row, row_below, row_factors)
        squares_to_factors(row_factors, p, eps, lam)

        # The two vertical differences.
        for j in range(len(row)):
            from_below = row_factors[j] * (row[j] - row_below[j])
            from_above = factors_above[j] * (row[j] - row_above[j])
            row_out[j] = row_data_gradient[j] + from_below + from_above

        # Each horizontal difference acts on the pixel at its left end, and on the one at its right end.
        right = row[1:]
        right_out = row_out[1:]
        for j in range(len(right)):
            row_out[j] += row_factors[j] * (row[j] - right[j])
        for j in range(len(right)):
            right_out[j] += row_factors[j] * (right[j] - row[j])


@kernel
def _tv_bound_curvature(d: np.ndarray, factors: np.ndarray) -> float:
    """Return the sum, over the pixels of the image d, of the factor times the squared differences."""
    squares = np.empty(d.shape[1])
    total = 0.0
    for i in range(len(d)):
        i_below = min(i + 1, len(d) - 1)
        _row_squared_differences(d[i], d[i_below], squares)
        row_factors = factors[i]
        for j in range(len(squares)):
            total += row_factors[j] * squares[j]
    return total
