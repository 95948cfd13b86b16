"""Images and recordings: bundled ones, or the user's files."""

import functools
import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_datasets import images
from csbench_plugins._files import File, contents
from csbench_plugins.signals._bases import Basis, basis_misfit, in_basis, synthesis

DEFAULT_SIZE = 256
WHITE = 255.0
#: A file whose levels all lie under this one is faint. The reader tells the user.
_FAINT = 64


def _peak(image: str | Path, variable: str | None) -> float:
    """White; or the brightest level of a faint file, since against white even zeros would score well."""
    brightest = float(contents(image, "image", variable).max()) if isinstance(image, Path) else WHITE
    return brightest if 0 < brightest < _FAINT else WHITE


def _image_shape(image: str | Path, variable: str | None, size: int | None, n: int | None) -> tuple[int, ...]:
    if size is None and isinstance(image, Path):
        own = contents(image, "image", variable).shape
        if n in (None, math.prod(own)):
            return own
    return (size or (math.isqrt(n) if n else DEFAULT_SIZE),) * 2


def _image_sizes(image: str | Path, variable: str | None, size: int | None, n: int | None) -> dict[str, Any]:
    shape = _image_shape(image, variable, size, n)
    return {"shape": shape} if n and size is None else {"shape": shape, "n": math.prod(shape)}


def _image_misfit(
    n: int,
    k: int | None,
    image: str | Path,
    variable: str | None,
    size: int | None,
    basis: str | Path,
    basis_variable: str | None,
    sparsify: bool,
) -> str | None:
    shape = _image_shape(image, variable, size, n)
    if math.prod(shape) != n:
        return "n must be the square of the image's size"
    return "sparsify needs k" if sparsify and k is None else basis_misfit(shape, basis, basis_variable)


@csbench.signal(sizes=_image_sizes, rejects=_image_misfit, added=("basis_variable",))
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
    pixels = contents(image, "image", variable) if isinstance(image, Path) else images.load(image, shape[0])
    if pixels.shape != shape:
        pixels = images.square(pixels, shape[0])
    Psi = synthesis(shape, basis, basis_variable)
    return in_basis(pixels, Psi, _peak(image, variable), k if sparsify else None)


def _samples(recording: str | Path, variable: str | None) -> np.ndarray:
    return contents(recording, "recording", variable) if isinstance(recording, Path) else _ecg()


@functools.cache
def _ecg() -> np.ndarray:
    import pywt.data

    return pywt.data.ecg().astype(float)


def _recording_misfit(
    n: int,
    k: int | None,
    recording: str | Path,
    variable: str | None,
    basis: str | Path,
    basis_variable: str | None,
    sparsify: bool,
) -> str | None:
    if n > (length := len(_samples(recording, variable))):
        return f"n exceeds the recording's {length} samples"
    return "sparsify needs k" if sparsify and k is None else basis_misfit((n,), basis, basis_variable)


@csbench.signal(rejects=_recording_misfit, added=("basis_variable",))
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
    samples = _samples(recording, variable)
    starts = len(samples) - n + 1
    laps = trial * math.gcd(n, starts) // starts  # Moves on by a sample whenever the windows would repeat.
    start = (trial * n + laps) % starts
    Psi = synthesis((n,), basis, basis_variable)
    return in_basis(samples[start : start + n], Psi, float(np.ptp(samples)) or None, k if sparsify else None)
