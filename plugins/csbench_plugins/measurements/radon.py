"""Parallel-beam projections, as in computed tomography."""

import functools
import math
from typing import Annotated, Any

import numpy as np
from annotated_types import Gt, Le

import csbench
from csbench.toolkit import Count
from csbench_plugins._operator import Shape, operator
from csbench_plugins.measurements._masks import NO_IMAGE, asked_rows, plane

DEFAULT_VIEWS = 20
#: The weights are kept while there are at most this many pairs of a pixel and a view, at 36 bytes a pair.
_MOST_KEPT = 2**23


def _detectors(shape: Shape) -> int:
    """Enough for the diagonal. They share the width's parity, so that at angle 0 each faces one column."""
    count = math.ceil(math.hypot(*shape))
    return count + (count - shape[1]) % 2


def _views(shape: Shape, views: int | None, m: float | None) -> int:
    return views or (DEFAULT_VIEWS if m is None else max(round(m / _detectors(shape)), 1))


def _sizes(
    n: int | None, m: int | None, views: int | None, shape: Shape | None, delta: float | None
) -> dict[str, int]:
    if not n or not (shape := plane(n, shape)):
        return {"m": m or 1}  # The point is rejected, with the reason.
    return {"m": _views(shape, views, asked_rows(n, m, delta)) * _detectors(shape)}


def _misfit(n: int, shape: Shape | None) -> str | None:
    return None if plane(n, shape) else NO_IMAGE


@csbench.measurement(matrix_free=True, sizes=_sizes, rejects=_misfit)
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
    if not (sides := plane(None, shape)):
        raise csbench.InputError(NO_IMAGE)
    count, n = _views(sides, views, m), math.prod(sides)
    size, angles = (count * _detectors(sides), n), tuple(np.radians(np.arange(count) * arc / count))
    if count * n <= _MOST_KEPT:
        weights = _all_views(sides, angles)
        return operator(size, (weights.dot, weights.T.dot))

    def forward(x: np.ndarray) -> np.ndarray:
        return np.concatenate([_view(sides, angle) @ x for angle in angles])

    def adjoint(y: np.ndarray) -> np.ndarray:
        parts = zip(angles, y.reshape(count, -1), strict=True)
        return sum((_view(sides, angle).T @ part for angle, part in parts), np.zeros(n))

    return operator(size, (forward, adjoint))


@functools.lru_cache(maxsize=1)
def _all_views(shape: Shape, angles: tuple[float, ...]) -> Any:
    from scipy.sparse import vstack

    weights = vstack([_view(shape, angle) for angle in angles], format="csr")
    weights.eliminate_zeros()
    return weights


def _view(shape: Shape, angle: float) -> Any:
    """One view's sparse matrix. A pixel's shadow is at most sqrt(2) wide, so it meets three detectors."""
    from scipy.sparse import csc_array

    count, n, cos, sin = _detectors(shape), math.prod(shape), math.cos(angle), math.sin(angle)
    down, across = (np.arange(side) - (side - 1) / 2 for side in shape)
    centres = (across * cos - down[:, None] * sin).ravel() + (count - 1) / 2
    nearest = np.rint(centres)
    narrow, wide = sorted((abs(cos), abs(sin)))
    before, after = (_beyond(0.5 + side * (centres - nearest), narrow, wide) for side in (1, -1))
    areas = np.stack([before, 1 - before - after, after], axis=1)
    rows = (nearest[:, None] + (-1, 0, 1)).clip(0, count - 1).astype(np.int32)
    return csc_array(
        (areas.ravel(), rows.ravel(), np.arange(0, 3 * n + 1, 3, dtype=np.int32)), shape=(count, n)
    )


def _beyond(distance: np.ndarray, narrow: float, wide: float) -> np.ndarray:
    """The area of a pixel past a line at this distance from its centre.

    The pixel's shadow is a trapezium of height 1 / wide, whose slopes are `narrow` long.
    """
    depth = np.maximum((wide + narrow) / 2 - distance, 0)
    slope = np.minimum(depth, narrow)
    return (slope**2 / (2 * narrow or 1.0) + depth - slope) / wide
