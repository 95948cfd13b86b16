"""Natural signals: images and recordings, either bundled with csbench or read from the user's files.

Such a signal is only nearly sparse, and only in a suitable basis. The true x of the problem is its vector
of coefficients in the basis that the study chooses.
"""

import functools
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_datasets import images
from csbench_plugins._files import File, read_cached, read_cached_image
from csbench_plugins._operator import Shape
from csbench_plugins.signals._bases import Basis, basis_operator, basis_rejects
from csbench_plugins.signals._windows import no_window_reason, window_start

DEFAULT_IMAGE_SIZE = 256
_SPARSIFY_NEEDS_K = "sparsify needs k"


def _image_sizes(
    image: str | Path, variable: str | None, size: int | None, peak: float | None, n: int | None
) -> dict[str, Any]:
    """Return the shape of the image, and also n unless it is the study's n that decides the shape."""
    shape = _image_shape(image, variable, size, peak, n)
    if n and size is None:
        return {"shape": shape}
    return {"shape": shape, "n": math.prod(shape)}


def _image_rejects(
    n: int,
    k: int | None,
    image: str | Path,
    variable: str | None,
    size: int | None,
    peak: float | None,
    basis: str | Path,
    basis_variable: str | None,
    sparsify: bool,
) -> str | None:
    """Return why the image cannot have these sizes and options, or None if it can."""
    shape = _image_shape(image, variable, size, peak, n)
    if math.prod(shape) != n:
        return "n must be the square of the image's size"
    if sparsify and k is None:
        return _SPARSIFY_NEEDS_K
    return basis_rejects(shape, basis, basis_variable)


@csbench.signal(sizes=_image_sizes, rejects=_image_rejects, added=("basis_variable", "peak"))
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
    peak: Positive | None = None,
) -> csbench.Signal:
    """A grey image with pixels from 0 to 255: a bundled one, the Shepp-Logan `phantom`, or a file.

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
    peak
        The full range of values for PSNR and SSIM, in the file's own units. The default is white, or the
        brightest level of a file that stays under the grey level 64.
    """
    shape = _image_shape(image, variable, size, peak, n)
    return _signal_in_basis(
        _image_pixels(image, variable, peak, shape),
        basis_operator(shape, basis, basis_variable),
        peak=_image_peak(image, variable, peak),
        keep_largest=k if sparsify else None,
    )


def _image_shape(
    image: str | Path, variable: str | None, size: int | None, peak: float | None, n: int | None
) -> Shape:
    """Decide the shape of the image: by `size` if that is given, then by the file, and then by n."""
    if size is not None:
        return size, size
    if isinstance(image, Path):
        pixels, _ = read_cached_image(image, variable, peak)
        if n is None or n == pixels.size:
            return pixels.shape
    side = math.isqrt(n) if n else DEFAULT_IMAGE_SIZE
    return side, side


def _image_pixels(image: str | Path, variable: str | None, peak: float | None, shape: Shape) -> np.ndarray:
    """Load the image in this shape. A file of another shape is cropped to a square and resampled."""
    if not isinstance(image, Path):
        return images.load(image, shape[0])
    pixels, _ = read_cached_image(image, variable, peak)
    if pixels.shape == shape:
        return pixels
    return images.central_square(pixels, shape[0])


def _image_peak(image: str | Path, variable: str | None, peak: float | None) -> float:
    """Return the range of grey levels against which PSNR and SSIM measure errors."""
    if not isinstance(image, Path):
        return peak or images.WHITE
    _, peak_in_grey_levels = read_cached_image(image, variable, peak)
    return peak_in_grey_levels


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
    reason = no_window_reason(_recording_samples(recording, variable), n)
    if reason:
        return reason
    if sparsify and k is None:
        return _SPARSIFY_NEEDS_K
    return basis_rejects((n,), basis, basis_variable)


@csbench.signal(rejects=_recording_rejects, added=("basis_variable", "peak"))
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
    peak: Positive | None = None,
) -> csbench.Signal:
    """A window of n samples from PyWavelets' `ecg`, or from a file.

    Each trial's window starts where the last one ended, wrapping round before it would pass the end.
    Windows with a missing sample are passed over.

    Parameters
    ----------
    recording
        `ecg`, or a file.
    variable
        The array, column or channel to take, if the recording's file holds several.
    basis
        The orthonormal basis of the coefficients: `dct`, `identity`, an orthogonal wavelet (`haar`,
        `dbN`, `symN`, `coifN`), or a file whose n x n matrix has the basis vectors as columns.
    basis_variable
        The array to take, if the basis file holds several.
    sparsify
        Keep only the k largest coefficients, and measure errors against that thinned signal.
    peak
        The full range of values for PSNR. The default is the range of the whole recording.
    """
    samples = _recording_samples(recording, variable)
    start = window_start(samples, n, trial)
    value_range = peak or float(np.nanmax(samples) - np.nanmin(samples))
    window = _signal_in_basis(
        samples[start : start + n],
        basis_operator((n,), basis, basis_variable),
        peak=value_range if value_range > 0 else None,
        keep_largest=k if sparsify else None,
    )
    return replace(window, window_start=start)


def _recording_samples(recording: str | Path, variable: str | None) -> np.ndarray:
    if isinstance(recording, Path):
        return read_cached(recording, "recording", variable)
    return _bundled_ecg()


@functools.cache
def _bundled_ecg() -> np.ndarray:
    import pywt.data

    return pywt.data.ecg().astype(float)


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
