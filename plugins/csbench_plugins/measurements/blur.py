"""The measurement `blur`, which convolves the signal with a kernel. Recovery is then deconvolution."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Positive
from csbench_plugins._files import File, read_cached
from csbench_plugins._operator import Products, Shape, linear_operator, with_acquisition

#: A Gaussian kernel is cut off this many standard deviations from its centre.
_GAUSSIAN_CUTOFF = 4


def _blur_sizes(n: int | None) -> dict[str, int]:
    """Set m = n, since a blurred signal is as large as the original."""
    return {"m": n} if n else {}


def _blur_rejects(
    n: int, kernel: str | Path, variable: str | None, width: float, shape: Shape | None
) -> str | None:
    """Reject a kernel that is wider than the signal. Raise `InputError` if its file is unsuitable."""
    shape = shape or (n,)
    if isinstance(kernel, Path):
        _read_kernel(kernel, variable, len(shape))
    return "width exceeds the signal" if width > max(shape) else None


@csbench.measurement(matrix_free=True, sizes=_blur_sizes, rejects=_blur_rejects)
def blur(
    shape: Shape,
    *,
    kernel: Literal["gaussian", "box", "motion"] | File = "gaussian",
    variable: str | None = None,
    width: Positive = 2.0,
    boundary: Literal["periodic", "zero"] = "periodic",
) -> Any:
    """Convolution with a kernel, in two dimensions for an image. It sets m = n.

    Parameters
    ----------
    kernel
        A `gaussian`, a `box`, or `motion` along the rows, each of sum 1; or a file, which is used as it is.
    variable
        The array to take, if the kernel's file holds several.
    width
        In samples: the standard deviation of `gaussian`, or the length of `box` and `motion`.
    boundary
        Whether the signal repeats beyond its ends, or is zero there.
    """
    if isinstance(kernel, Path):
        weights = _read_kernel(kernel, variable, len(shape))
    else:
        weights = _named_kernel(kernel, width, len(shape))
    n = math.prod(shape)
    A = linear_operator((n, n), convolution_products(weights, shape, periodic=boundary == "periodic"))
    return with_acquisition(A, kernel=weights)


def convolution_products(weights: np.ndarray, shape: Shape, *, periodic: bool) -> Products:
    """Return the convolution with the kernel `weights`, and its adjoint, both computed by FFT.

    The centre of the kernel is its entry side // 2 along each axis. The result has the signal's shape.
    Beyond its ends the signal repeats if `periodic`, and is zero otherwise.
    """
    from scipy.fft import irfftn, rfftn

    fft_shape = shape if periodic else _padded_shape(shape, weights.shape)
    response = rfftn(_centre_at_origin(weights, fft_shape))
    adjoint_response = response.conj()
    without_padding = tuple(slice(side) for side in shape)

    def apply_filter(x: np.ndarray, frequency_response: np.ndarray) -> np.ndarray:
        spectrum = rfftn(x.reshape(shape), fft_shape)
        filtered = irfftn(spectrum * frequency_response, fft_shape)
        return filtered[without_padding].reshape(-1)

    return Products(
        forward=lambda x: apply_filter(x, response),
        adjoint=lambda y: apply_filter(y, adjoint_response),
    )


def _padded_shape(shape: Shape, kernel_shape: Shape) -> Shape:
    """Return a shape with so much room for zeros that the kernel cannot wrap round into the signal."""
    from scipy.fft import next_fast_len

    return tuple(
        next_fast_len(side + kernel_side // 2, real=True)
        for side, kernel_side in zip(shape, kernel_shape, strict=True)
    )


def _centre_at_origin(weights: np.ndarray, shape: Shape) -> np.ndarray:
    """Wrap a kernel into an array of this shape, with its centre at index 0, as the FFT expects it."""
    indices = []
    for side, kernel_side in zip(shape, weights.shape, strict=True):
        offsets = np.arange(kernel_side) - kernel_side // 2
        indices.append(offsets % side)
    wrapped = np.zeros(shape)
    # A kernel that is longer than the signal overlaps itself, and there its weights add up.
    np.add.at(wrapped, np.ix_(*indices), weights)
    return wrapped


def _read_kernel(path: Path, variable: str | None, dimensions: int) -> np.ndarray:
    """Read a kernel from a file, for a signal with this many dimensions."""
    weights = read_cached(path, "matrix", variable)
    is_complex = weights.dtype.kind == "c"
    if dimensions == 1:
        if is_complex or min(weights.shape) > 1:
            raise csbench.InputError(
                f"the kernel in {path.name} must be one real row or column, as the signal is"
            )
        return weights.ravel()
    if is_complex:
        raise csbench.InputError(f"the kernel in {path.name} must be real")
    return weights


def _named_kernel(name: str, width: float, dimensions: int) -> np.ndarray:
    """Build the kernel "gaussian", "box" or "motion", with weights that add up to 1."""
    profile = _gaussian_profile(width) if name == "gaussian" else _box_profile(width)
    profile /= profile.sum()
    if dimensions == 1:
        return profile
    if name == "motion":
        return profile[None, :]
    return np.outer(profile, profile)


def _gaussian_profile(std: float) -> np.ndarray:
    radius = math.ceil(_GAUSSIAN_CUTOFF * std)
    offsets = np.arange(-radius, radius + 1)
    return np.exp(-((offsets / std) ** 2) / 2)


def _box_profile(length: float) -> np.ndarray:
    """Sample a centred box. A sample at either end counts by the share of it that the box covers."""
    radius = math.ceil((length - 1) / 2)
    offsets = np.arange(-radius, radius + 1)
    return np.minimum((length + 1) / 2 - np.abs(offsets), 1)
