"""The denoiser `wavelet`: shrinkage of wavelet coefficients, averaged over shifts of the image."""

from typing import Literal

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.signals._bases import Wavelet

Shrinkage = Literal["garrote", "soft", "hard"]


@csbench.denoiser(name="wavelet", cite="Donoho & Johnstone 1994; Coifman & Donoho 1995", complex_data=True)
def wavelet_shrinkage(
    image: np.ndarray,
    sigma: float,
    *,
    wavelet: Wavelet = "sym4",
    threshold: Positive = 2.0,
    shrinkage: Shrinkage = "garrote",
    levels: Count = 4,
    shifts: Count = 4,
) -> np.ndarray:
    """Shrinkage of the wavelet coefficients, averaged over a few shifts of the image.

    The coarsest approximation is kept as it is. The image is mirrored at its edges, so it may have any shape
    and any number of dimensions. Averaging over shifts, called cycle spinning, removes the blocky artefacts
    of a single wavelet transform.

    Parameters
    ----------
    wavelet
        The name of an orthogonal wavelet in PyWavelets.
    threshold
        Coefficients under this many times sigma are set to zero.
    shrinkage
        What becomes of a coefficient c above the threshold t. "hard" keeps it, "soft" reduces its magnitude
        by t, and "garrote" reduces it by t^2 / |c|.
    levels
        The number of levels of the transform. A small image gets fewer.
    shifts
        The number of diagonal shifts to average over. With 1, the image is not shifted.
    """
    import pywt

    pixels = image.squeeze()
    if pixels.ndim == 0:
        return image
    levels = max(1, min(levels, pywt.dwt_max_level(min(pixels.shape), wavelet)))

    total = np.zeros(pixels.shape, np.result_type(pixels, float))
    for shift in range(shifts):
        shifted = np.pad(pixels, (shift, 0), mode="symmetric")
        denoised = _shrink_levels(shifted, wavelet, levels, threshold * sigma, shrinkage)
        total += denoised[(slice(shift, None),) * pixels.ndim]
    return total.reshape(image.shape) / shifts


def _shrink_levels(
    pixels: np.ndarray, wavelet: str, levels: int, cutoff: float, shrinkage: Shrinkage
) -> np.ndarray:
    """Shrink the details of the finest level, and treat its approximation in the same way."""
    import pywt

    if levels == 0:
        return pixels
    bands = pywt.dwtn(pixels, wavelet, "symmetric")
    approximation_key = "a" * pixels.ndim
    for key, band in bands.items():
        if key == approximation_key:
            bands[key] = _shrink_levels(band, wavelet, levels - 1, cutoff, shrinkage)
        else:
            bands[key] = _shrink(band, cutoff, shrinkage)
    restored = pywt.idwtn(bands, wavelet, "symmetric")
    return restored[tuple(slice(side) for side in pixels.shape)]  # An odd side comes back one longer.


def _shrink(coefficients: np.ndarray, cutoff: float, shrinkage: Shrinkage) -> np.ndarray:
    if cutoff == 0:
        return coefficients
    ratio = cutoff / np.maximum(np.abs(coefficients), cutoff)  # It is 1 under the threshold.
    if shrinkage == "hard":
        return coefficients * (ratio < 1)
    if shrinkage == "soft":
        return coefficients * (1 - ratio)
    return coefficients * (1 - ratio**2)
