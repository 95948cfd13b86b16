"""Natural signals: images and recordings, either bundled with csbench or read from the user's files.

Such a signal is only nearly sparse, and only in a suitable basis. The true x of the problem is its vector
of coefficients in the basis that the study chooses.
"""

import functools
import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_datasets import images
from csbench_plugins._files import File, read_cached
from csbench_plugins._operator import Shape
from csbench_plugins.signals._bases import Basis, basis_operator, basis_rejects

DEFAULT_IMAGE_SIZE = 256
#: An image file counts as faint if all its grey levels lie under this one. `csbench.read` warns of that.
_FAINT_LEVEL = 64
_SPARSIFY_NEEDS_K = "sparsify needs k"


def _image_sizes(image: str | Path, variable: str | None, size: int | None, n: int | None) -> dict[str, Any]:
    """Return the shape of the image, and also n unless it is the study's n that decides the shape."""
    shape = _image_shape(image, variable, size, n)
    if n and size is None:
        return {"shape": shape}
    return {"shape": shape, "n": math.prod(shape)}


def _image_rejects(
    n: int,
    k: int | None,
    image: str | Path,
    variable: str | None,
    size: int | None,
    basis: str | Path,
    basis_variable: str | None,
    sparsify: bool,
) -> str | None:
    """Return why the image cannot have these sizes and options, or None if it can."""
    shape = _image_shape(image, variable, size, n)
    if math.prod(shape) != n:
        return "n must be the square of the image's size"
    if sparsify and k is None:
        return _SPARSIFY_NEEDS_K
    return basis_rejects(shape, basis, basis_variable)


@csbench.signal(sizes=_image_sizes, rejects=_image_rejects, added=("basis_variable",))
def image(
    n: int | None = None,
    k: int | None = None,
    *,
    image: images.Name | File = "camera",
    variable: str | None = None,
    size: Count | None = None,
    basis: Literal["dct2"] | Basis = "dct2",
    basis_variable: str | None = None,
    sparsify: bool = False,
) -> csbench.Signal:
    """A grey image with pixels from 0 to 255: a bundled one, the Shepp-Logan `phantom`, or a file.

    The peak of PSNR and SSIM is 255, or the brightest level of a file that stays under 64.

    Parameters
    ----------
    image
        The name of a bundled image, or a file.
    variable
        The array to take, if the image file holds several.
    size
        The central square is resampled to `size` x `size`. Without it the study's n decides; without
        either, a bundled image is 256 x 256 and a file keeps its own shape.
    basis
        The orthonormal basis of the coefficients: `dct`, `dct2`, `identity`, an orthogonal wavelet (`haar`,
        `dbN`, `symN`, `coifN`), or a file whose n x n matrix has the basis vectors as columns.
    basis_variable
        The array to take, if the basis file holds several.
    sparsify
        Keep only the k largest coefficients, and measure errors against that thinned signal.
    """
    shape = _image_shape(image, variable, size, n)
    return _signal_in_basis(
        _image_pixels(image, variable, shape),
        basis_operator(shape, basis, basis_variable),
        peak=_image_peak(image, variable),
        keep_largest=k if sparsify else None,
    )


def _image_shape(image: str | Path, variable: str | None, size: int | None, n: int | None) -> Shape:
    """Decide the shape of the image: by `size` if that is given, then by the file, and then by n."""
    if size is not None:
        return size, size
    if isinstance(image, Path):
        file_shape = read_cached(image, "image", variable).shape
        if n is None or n == math.prod(file_shape):
            return file_shape
    side = math.isqrt(n) if n else DEFAULT_IMAGE_SIZE
    return side, side


def _image_pixels(image: str | Path, variable: str | None, shape: Shape) -> np.ndarray:
    """Load the image in this shape. A file of another shape is cropped to a square and resampled."""
    if not isinstance(image, Path):
        return images.load(image, shape[0])
    pixels = read_cached(image, "image", variable)
    if pixels.shape == shape:
        return pixels
    return images.central_square(pixels, shape[0])


def _image_peak(image: str | Path, variable: str | None) -> float:
    """Return the range of values against which PSNR and SSIM measure errors.

    That is white, except for a faint file, where it is the brightest level. Against white, even an answer
    of zeros would score well on a faint image.
    """
    if isinstance(image, Path):
        brightest = float(read_cached(image, "image", variable).max())
        if 0 < brightest < _FAINT_LEVEL:
            return brightest
    return images.WHITE


def _recording_rejects(
    n: int,
    k: int | None,
    recording: str | Path,
    variable: str | None,
    basis: str | Path,
    basis_variable: str | None,
    sparsify: bool,
) -> str | None:
    """Return why the recording cannot give a window with these sizes and options, or None if it can."""
    length = len(_recording_samples(recording, variable))
    if n > length:
        return f"n exceeds the recording's {length} samples"
    if sparsify and k is None:
        return _SPARSIFY_NEEDS_K
    return basis_rejects((n,), basis, basis_variable)


@csbench.signal(rejects=_recording_rejects, added=("basis_variable",))
def recording(
    n: int,
    trial: int = 0,
    k: int | None = None,
    *,
    recording: Literal["ecg"] | File = "ecg",
    variable: str | None = None,
    basis: Basis = "dct",
    basis_variable: str | None = None,
    sparsify: bool = False,
) -> csbench.Signal:
    """A window of n samples from PyWavelets' `ecg`, or from a file.

    Each trial's window starts where the last one ended, wrapping round before it would pass the end.

    Parameters
    ----------
    recording
        `ecg`, or a file.
    variable
        The array or column to take, if the recording's file holds several.
    basis
        The orthonormal basis of the coefficients: `dct`, `identity`, an orthogonal wavelet (`haar`,
        `dbN`, `symN`, `coifN`), or a file whose n x n matrix has the basis vectors as columns.
    basis_variable
        The array to take, if the basis file holds several.
    sparsify
        Keep only the k largest coefficients, and measure errors against that thinned signal.
    """
    samples = _recording_samples(recording, variable)
    start = _window_start(len(samples), n, trial)
    value_range = float(np.ptp(samples))
    return _signal_in_basis(
        samples[start : start + n],
        basis_operator((n,), basis, basis_variable),
        peak=value_range if value_range > 0 else None,
        keep_largest=k if sparsify else None,
    )


def _recording_samples(recording: str | Path, variable: str | None) -> np.ndarray:
    if isinstance(recording, Path):
        return read_cached(recording, "recording", variable)
    return _bundled_ecg()


@functools.cache
def _bundled_ecg() -> np.ndarray:
    import pywt.data

    return pywt.data.ecg().astype(float)


def _window_start(length: int, n: int, trial: int) -> int:
    """Return where this trial's window of n samples starts, in a recording of `length` samples.

    The start advances by n in each trial, and wraps round. That alone would soon repeat the same windows,
    so the start moves on by one more sample after each full cycle.
    """
    possible_starts = length - n + 1
    trials_per_cycle = possible_starts // math.gcd(n, possible_starts)
    completed_cycles = trial // trials_per_cycle
    return (trial * n + completed_cycles) % possible_starts


def _signal_in_basis(
    values: np.ndarray, Psi: Any, *, peak: float | None, keep_largest: int | None
) -> csbench.Signal:
    """Express the pixels or samples `values` as coefficients in the basis Psi, which None leaves as they are.

    If `keep_largest` is given, all but that many of the largest coefficients are set to zero.
    """
    x = values.flatten() if Psi is None else Psi.rmatvec(values.ravel())
    if keep_largest is not None:
        largest_first = np.argsort(-np.abs(x), kind="stable")
        x[largest_first[keep_largest:]] = 0
    return csbench.Signal(x, basis=Psi, shape=values.shape, peak=peak)
