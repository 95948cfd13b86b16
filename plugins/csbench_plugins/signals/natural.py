"""Images and recordings: bundled ones, or the user's files."""

import functools
import math
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from annotated_types import Predicate

import csbench
from csbench.toolkit import Count
from csbench_datasets import images
from csbench_plugins._files import contents
from csbench_plugins.signals._bases import Basis, basis_misfit, in_basis

DEFAULT_SIZE = 256


def has_suffix(path: Path) -> bool:
    """Tells a file from a misspelt bundled name."""
    return bool(path.suffix)


File = Annotated[Path, Predicate(has_suffix)]


def _image_shape(image: str | Path, variable: str | None, size: int | None, n: int | None) -> tuple[int, ...]:
    if size is None and isinstance(image, Path):
        own = contents(image, "image", variable).shape
        if n in (None, math.prod(own)):
            return own
    return (size or (math.isqrt(n) if n else DEFAULT_SIZE),) * 2


def _image_sizes(image: str | Path, variable: str | None, size: int | None, n: int | None) -> dict[str, int]:
    return {} if n and size is None else {"n": math.prod(_image_shape(image, variable, size, n))}


def _image_misfit(
    n: int,
    k: int | None,
    image: str | Path,
    variable: str | None,
    size: int | None,
    basis: str,
    sparsify: bool,
) -> str | None:
    shape = _image_shape(image, variable, size, n)
    if math.prod(shape) != n:
        return "n must be the square of the image's size"
    return basis_misfit(shape, basis, k, sparsify)


@csbench.signal(sizes=_image_sizes, rejects=_image_misfit)
def image(
    n: int | None = None,
    k: int | None = None,
    *,
    image: images.Name | File = "camera",
    variable: str | None = None,
    size: Count | None = None,
    basis: Literal["dct2"] | Basis = "dct2",
    sparsify: bool = False,
) -> csbench.Signal:
    """A grey image with pixels from 0 to 255: a bundled one, the Shepp-Logan `phantom`, or a file.

    Its central square is resampled to `size` x `size`. Without `size` the study's n decides; without
    either, a bundled image is 256 x 256 and a file keeps its own shape. `sparsify` keeps only the k
    largest coefficients in `basis`. `variable` picks one array from a file that holds several.
    """
    shape = _image_shape(image, variable, size, n)
    pixels = contents(image, "image", variable) if isinstance(image, Path) else images.load(image, shape[0])
    if pixels.shape != shape:
        pixels = images.square(pixels, shape[0])
    return in_basis(pixels, basis, 255.0, k if sparsify else None)


def _samples(recording: str | Path, variable: str | None) -> np.ndarray:
    return contents(recording, "recording", variable) if isinstance(recording, Path) else _ecg()


@functools.cache
def _ecg() -> np.ndarray:
    import pywt.data

    return pywt.data.ecg().astype(float)


def _recording_misfit(
    n: int, k: int | None, recording: str | Path, variable: str | None, basis: str, sparsify: bool
) -> str | None:
    if n > (length := len(_samples(recording, variable))):
        return f"n exceeds the recording's {length} samples"
    return basis_misfit((n,), basis, k, sparsify)


@csbench.signal(rejects=_recording_misfit)
def recording(
    n: int,
    trial: int = 0,
    k: int | None = None,
    *,
    recording: Literal["ecg"] | File = "ecg",
    variable: str | None = None,
    basis: Basis = "dct",
    sparsify: bool = False,
) -> csbench.Signal:
    """A window of n samples from PyWavelets' `ecg`, or from a file and its `variable`.

    Each trial's window starts where the last one ended, wrapping round before it would pass the end.
    `sparsify` keeps only the k largest coefficients in `basis`.
    """
    samples = _samples(recording, variable)
    starts = len(samples) - n + 1
    laps = trial * math.gcd(n, starts) // starts  # Moves on by a sample whenever the windows would repeat.
    start = (trial * n + laps) % starts
    return in_basis(
        samples[start : start + n], basis, float(np.ptp(samples)) or None, k if sparsify else None
    )
