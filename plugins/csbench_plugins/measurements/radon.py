"""The measurement `radon`: parallel-beam projections of an image, as in computed tomography.

A view is the projection at one angle onto a row of detectors. Each view is a sparse matrix, with one row
for each detector and one column for each pixel, and the operator stacks the views.
"""

import functools
import math
from typing import Annotated, Any

import numpy as np
from annotated_types import Gt, Le

import csbench
from csbench.toolkit import Count
from csbench_plugins._operator import Products, Shape, linear_operator, with_acquisition
from csbench_plugins.measurements._sizes import NOT_AN_IMAGE, image_shape, placeholder_sizes, requested_rows

DEFAULT_VIEWS = 20
#: The whole matrix is stored if pixels times views is at most this, at 36 bytes for each such pair.
#: Otherwise every product computes the views again.
_MAX_STORED_PAIRS = 2**23
#: A pixel's shadow is at most sqrt(2) wide, so it falls only on the nearest detector and its neighbours.
_NEARBY_DETECTORS = (-1, 0, 1)


def _radon_sizes(
    n: int | None, m: int | None, views: int | None, shape: Shape | None, delta: float | None
) -> dict[str, int]:
    """Return the m of a whole number of views."""
    sides = image_shape(shape, n)
    if not n or sides is None:
        return placeholder_sizes(m)
    view_count = _view_count(sides, views, requested_rows(n, m, delta))
    return {"m": view_count * _detector_count(sides)}


def _radon_rejects(n: int, shape: Shape | None) -> str | None:
    return NOT_AN_IMAGE if image_shape(shape, n) is None else None


@csbench.measurement(matrix_free=True, sizes=_radon_sizes, rejects=_radon_rejects)
def radon(
    shape: Shape,
    m: int | None = None,
    *,
    views: Count | None = None,
    arc: Annotated[float, Gt(0), Le(180)] = 180.0,
) -> Any:
    """Parallel-beam projections of an image, view after view, on detectors one pixel wide.

    A pixel counts for a detector by the area that it shares with that detector's strip. The detectors span
    the image's diagonal, so in most views the outer ones see nothing.

    Parameters
    ----------
    views
        The number of equally spaced angles, which sets m. Without it, the study's m is moved to fit whole
        views; without either, there are 20.
    arc
        The degrees over which the views are spread. Less than 180 gives limited-angle tomography.
    """
    sides = image_shape(shape)
    if sides is None:
        raise csbench.InputError(NOT_AN_IMAGE)
    n = math.prod(sides)
    view_count = _view_count(sides, views, m)
    degrees = np.arange(view_count) * arc / view_count
    angles = tuple(np.radians(degrees))
    if view_count * n <= _MAX_STORED_PAIRS:
        matrix = _stacked_views(sides, angles)
        products = Products(forward=matrix.dot, adjoint=matrix.T.dot)
    else:
        products = _view_by_view_products(sides, angles)
    A = linear_operator((view_count * _detector_count(sides), n), products)
    return with_acquisition(A, angles=degrees)


def _detector_count(shape: Shape) -> int:
    """Return the number of detectors, which is enough to span the image's diagonal.

    It is even or odd as the image's width is, so that at angle 0 each detector faces exactly one column.
    """
    height, width = shape
    diagonal = math.ceil(math.hypot(height, width))
    return diagonal + (diagonal - width) % 2


def _view_count(shape: Shape, views: int | None, m: float | None) -> int:
    """Return `views` if it is given, and otherwise the number of views that comes nearest to m rows."""
    if views is not None:
        return views
    if m is None:
        return DEFAULT_VIEWS
    return max(round(m / _detector_count(shape)), 1)


@functools.lru_cache(maxsize=1)
def _stacked_views(shape: Shape, angles: tuple[float, ...]) -> Any:
    """Build the sparse matrix of all views. It is cached, since every trial of a study has the same one."""
    from scipy.sparse import vstack

    matrix = vstack([_view_matrix(shape, angle) for angle in angles], format="csr")
    matrix.eliminate_zeros()
    return matrix


def _view_by_view_products(shape: Shape, angles: tuple[float, ...]) -> Products:
    """Return products that hold only one view's matrix in memory at a time."""

    def forward(x: np.ndarray) -> np.ndarray:
        return np.concatenate([_view_matrix(shape, angle) @ x for angle in angles])

    def adjoint(y: np.ndarray) -> np.ndarray:
        x = np.zeros(math.prod(shape))
        for angle, projection in zip(angles, y.reshape(len(angles), -1), strict=True):
            x += _view_matrix(shape, angle).T @ projection
        return x

    return Products(forward, adjoint)


def _view_matrix(shape: Shape, angle: float) -> Any:
    """Build one view's sparse matrix. Entry (i, j) is the area of pixel j within the strip of detector i."""
    from scipy.sparse import csc_array

    detector_count = _detector_count(shape)
    positions = _projected_centres(shape, angle) + (detector_count - 1) / 2
    nearest_detectors = np.rint(positions)
    offsets = positions - nearest_detectors

    # The nearest detector's strip reaches 0.5 to either side. What lies beyond goes to its neighbours.
    area_before = _area_beyond(0.5 + offsets, angle)
    area_after = _area_beyond(0.5 - offsets, angle)
    areas = np.stack([area_before, 1 - area_before - area_after, area_after], axis=1)

    rows = (nearest_detectors[:, None] + _NEARBY_DETECTORS).clip(0, detector_count - 1).astype(np.int32)
    column_starts = np.arange(0, rows.size + 1, len(_NEARBY_DETECTORS), dtype=np.int32)
    return csc_array((areas.ravel(), rows.ravel(), column_starts), shape=(detector_count, len(positions)))


def _projected_centres(shape: Shape, angle: float) -> np.ndarray:
    """Return where the centre of each pixel falls on the row of detectors, measured from its middle."""
    height, width = shape
    vertical = np.arange(height) - (height - 1) / 2
    horizontal = np.arange(width) - (width - 1) / 2
    return (horizontal * math.cos(angle) - vertical[:, None] * math.sin(angle)).ravel()


def _area_beyond(distance: np.ndarray, angle: float) -> np.ndarray:
    """Return the area of a pixel that lies beyond a ray at this angle and this distance from its centre.

    The pixel's shadow is a trapezium. Its two sides cast shadows of lengths |cos| and |sin| of the angle.
    The shorter of these is the length of the trapezium's ramps, and its height is 1 over the longer.
    """
    shorter, longer = sorted((abs(math.cos(angle)), abs(math.sin(angle))))
    length_beyond = np.maximum((longer + shorter) / 2 - distance, 0)
    if shorter == 0:  # The rays run along the grid, so the shadow is a rectangle.
        return length_beyond / longer
    length_on_ramp = np.minimum(length_beyond, shorter)
    ramp_area = length_on_ramp**2 / (2 * shorter)
    return (ramp_area + length_beyond - length_on_ramp) / longer
