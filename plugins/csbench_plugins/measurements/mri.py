"""The measurement `mri`: samples of an image's Fourier transform, as one coil of a scanner takes them.

This file chooses the sampling mask, and works out the m that results. The masks themselves are drawn in
`_kspace.py`, and the transform is in `_centred_fourier.py`.
"""

import bisect
import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_plugins._operator import Shape, linear_operator, with_mask
from csbench_plugins.measurements._centred_fourier import complex_products, real_products
from csbench_plugins.measurements._kspace import make_symmetric, radial_mask, variable_density_mask
from csbench_plugins.measurements._masks import mask_rejects, mask_sizes, read_mask
from csbench_plugins.measurements._sizes import (
    NOT_AN_IMAGE,
    image_shape,
    placeholder_sizes,
    rejects_m_above_n,
    requested_rows,
)
from csbench_plugins.measurements.dense import Field

DEFAULT_RADIAL_LINES = 22


def _mri_sizes(
    n: int | None,
    m: int | None,
    pattern: str,
    lines: int | None,
    mask: Path | None,
    variable: str | None,
    field: str,
    shape: Shape | None,
    delta: float | None,
) -> dict[str, int]:
    """Return the m that the mask will really have, where that may differ from the study's."""
    if mask is not None:
        return mask_sizes(_user_mask(mask, variable, field), n)
    sides = image_shape(shape, n)
    if not n or sides is None:
        return placeholder_sizes(m)
    requested = requested_rows(n, m, delta)

    if pattern == "radial":
        return {"m": int(_choose_radial_mask(sides, lines, requested).sum())}
    if pattern == "cartesian":
        height, width = sides
        if not lines and requested:
            lines = max(round(requested / width), 1)
        if lines:
            return {"m": _attainable_count(lines, (height,), field) * width}
    if requested and n % 2 == 1:
        return {"m": _attainable_count(round(requested), sides, field)}
    return {}


def _mri_rejects(
    n: int,
    m: int,
    pattern: str,
    lines: int | None,
    mask: Path | None,
    variable: str | None,
    shape: Shape | None,
) -> str | None:
    """Return why the signal cannot be sampled with these sizes and options, or None if it can."""
    if lines and (mask is not None or pattern == "variable-density"):
        return "lines goes with the patterns radial and cartesian only"
    if mask is not None:
        is_sampled = read_mask(mask, variable)
        if _looks_uncentred(is_sampled):
            return f"the mask in {mask.name} samples its corner but not its centre; centre it with fftshift"
        return mask_rejects(is_sampled, n, shape)
    if image_shape(shape, n) is None:
        return NOT_AN_IMAGE
    return rejects_m_above_n(m, n)


@csbench.measurement(
    matrix_free=True,
    sizes=_mri_sizes,
    rejects=_mri_rejects,
    cite="Candès, Romberg & Tao 2006; Lustig, Donoho & Pauly 2007",
)
def mri(
    shape: Shape,
    m: int | None = None,
    rng: np.random.Generator | None = None,
    *,
    pattern: Literal["radial", "cartesian", "variable-density"] = "radial",
    lines: Count | None = None,
    mask: Path | None = None,
    variable: str | None = None,
    field: Field = "real",
) -> Any:
    """Samples of an image's centred, unitary Fourier transform. The rows are orthonormal.

    Parameters
    ----------
    pattern
        `radial` lines through the centre; whole `cartesian` lines at random; or `variable-density` points
        at random. The random patterns fill the centre and thin out from it.
    lines
        The number of radial or Cartesian lines, which sets m. Without it, the study's m is moved to fit
        whole lines; without either, there are 22 radial lines.
    mask
        A file that takes the place of `pattern`: nonzero where k-space is sampled, with frequency zero at
        the centre. It sets m.
    variable
        The array to take, if the mask's file holds several.
    field
        `complex` gives k-space itself. `real` is for real images: the mask is made symmetric, and each
        opposite pair of samples gives two real rows, so that every solver can run.
    """
    if mask is not None:
        is_sampled = _user_mask(mask, variable, field)
    else:
        is_sampled = _pattern_mask(pattern, shape, m, lines, field, rng)
    operator_shape = (int(is_sampled.sum()), is_sampled.size)
    if field == "real":
        A = linear_operator(operator_shape, real_products(is_sampled))
    else:
        A = linear_operator(operator_shape, complex_products(is_sampled), complex)
    return with_mask(A, is_sampled)


def _user_mask(mask: Path | np.ndarray, variable: str | None, field: str) -> np.ndarray:
    """Read the user's mask, and make it symmetric if the measurements are to be real."""
    is_sampled = read_mask(mask, variable)
    return make_symmetric(is_sampled) if field == "real" else is_sampled


def _pattern_mask(
    pattern: str, shape: Shape, m: int | None, lines: int | None, field: str, rng: np.random.Generator | None
) -> np.ndarray:
    """Build the mask of a named pattern."""
    sides = image_shape(shape)
    if sides is None:
        raise csbench.InputError(NOT_AN_IMAGE)
    if pattern == "radial":
        return _choose_radial_mask(sides, lines, m)
    if m is None or rng is None:
        raise csbench.InputError(f"the pattern {pattern} needs m and rng")
    symmetric = field == "real"
    if pattern == "cartesian":
        height, width = sides
        is_row_sampled = variable_density_mask((height,), m // width, rng, symmetric=symmetric)
        return np.repeat(is_row_sampled[:, None], width, axis=1)
    return variable_density_mask(sides, m, rng, symmetric=symmetric)


def _choose_radial_mask(shape: Shape, lines: int | None, m: float | None) -> np.ndarray:
    """Return the radial mask with this many lines, or else that with the fewest lines that give m samples."""
    if lines is not None:
        return radial_mask(shape, lines)
    if m is None:
        return radial_mask(shape, DEFAULT_RADIAL_LINES)

    def sample_count(line_count: int) -> int:
        return int(radial_mask(shape, line_count).sum())

    perimeter = 2 * sum(shape)  # More lines than this cannot add a sample.
    fewest_lines = bisect.bisect_left(range(perimeter), m, lo=1, key=sample_count)
    return radial_mask(shape, fewest_lines)


def _attainable_count(count: int, shape: Shape, field: str) -> int:
    """Round a number of samples up to one that a random mask of this shape can have.

    If all sides are odd, a symmetric mask consists of the centre and of pairs, so its count is odd.
    """
    must_be_odd = field == "real" and math.prod(shape) % 2 == 1
    if must_be_odd and count % 2 == 0:
        return count + 1
    return count


def _looks_uncentred(mask: np.ndarray) -> bool:
    """Detect a mask that has frequency zero in its corner, as the output of a plain FFT has."""
    centre = tuple(side // 2 for side in mask.shape)
    return bool(mask.flat[0] and not mask[centre])
