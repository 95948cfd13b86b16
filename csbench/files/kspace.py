"""Interpret samples of a Fourier transform (k-space) for `csbench solve --fourier`.

A file does not say where frequency zero is, or whether the signal is real. This module finds both from the
data, and tells the user what it found.
"""

from typing import Literal, NamedTuple

import numpy as np

from csbench.errors import InputError, notice

#: Where frequency zero is: in the centre of the array, or at index 0 of every axis.
Layout = Literal["centred", "corner"]

_LAYOUT_DESCRIPTIONS = {
    "centred": "centred, as fftshift(fft2(ifftshift(image))) gives it",
    "corner": "uncentred, with frequency zero in the corner, as fft2(image) gives it",
}
_PLACE_OF_ZERO = {"centred": "centre", "corner": "corner"}

#: Frequency zero is in the centre if the weight there is over this many times the weight in the corner,
#: and the other way round.
_CLEAR_WEIGHT_RATIO = 4

#: The relative tolerance for the symmetry of a real signal's spectrum. It allows for single precision.
_SYMMETRY_TOLERANCE = 1e-6


class ZeroFilled(NamedTuple):
    """The zero-filled reconstruction of some samples of k-space.

    Attributes
    ----------
    signal
        The inverse Fourier transform of the samples. It is a real array if they come from a real signal.
    centred_mask
        The frequencies that were sampled, with frequency zero in the centre.
    """

    signal: np.ndarray
    centred_mask: np.ndarray


def zero_filled(spectrum: np.ndarray, mask: np.ndarray, layout: Layout | None) -> ZeroFilled:
    """Return the signal whose Fourier transform is `spectrum`, which is zero outside `mask`.

    If `layout` is None, it is detected from the data.
    """
    layout = layout or _detect_layout(spectrum, mask)
    if layout == "centred":
        spectrum = np.fft.ifftshift(spectrum)
        mask = np.fft.ifftshift(mask)

    completed = _complete_if_real(spectrum, mask)
    if completed is None:
        signal: np.ndarray = np.fft.ifftn(spectrum * mask)
        field = "complex"
    else:
        signal = np.fft.ifftn(completed).real
        field = "real"
    notice(f"k-space is {_LAYOUT_DESCRIPTIONS[layout]}; the image is {field}")

    if layout == "centred":
        signal = np.fft.fftshift(signal)
    return ZeroFilled(signal, np.fft.fftshift(mask))


def require_one_layout(spectrum: np.ndarray, mask: np.ndarray) -> None:
    """Refuse a spectrum and a mask that clearly have frequency zero in different places."""
    spectrum_layout = _layout_by_weight(np.abs(np.nan_to_num(spectrum)) ** 2)
    mask_layout = _layout_by_weight(mask)
    if spectrum_layout and mask_layout and spectrum_layout != mask_layout:
        raise InputError(
            f"k-space has frequency zero at the {_PLACE_OF_ZERO[spectrum_layout]}, "
            f"but the mask at the {_PLACE_OF_ZERO[mask_layout]}; "
            "shift one of them with fftshift, or give --layout if both are as you mean them"
        )


def _complete_if_real(spectrum: np.ndarray, mask: np.ndarray) -> np.ndarray | None:
    """Add the samples that follow from symmetry if the signal is real, or return None if it is not.

    The spectrum of a real signal satisfies X(-f) = conj(X(f)), so a sample at f also gives the one at -f.
    The symmetry is tested wherever both were sampled. Both arguments have frequency zero in the corner.
    """
    mirrored = _at_negated_frequencies(spectrum).conj()
    indices = np.arange(mask.size).reshape(mask.shape)
    self_paired = _at_negated_frequencies(indices) == indices  # Frequency zero and the Nyquist frequencies.
    paired = mask & _at_negated_frequencies(mask) & ~self_paired

    tolerance = _SYMMETRY_TOLERANCE * np.linalg.norm(spectrum[paired])
    asymmetry = np.linalg.norm(spectrum[paired] - mirrored[paired])
    if tolerance == 0 or asymmetry > tolerance:
        return None

    # Where f and -f are the same frequency, the symmetry means that the sample is real.
    completed = np.where(mask, spectrum, mirrored)
    if np.linalg.norm(completed[self_paired].imag) > _SYMMETRY_TOLERANCE * np.linalg.norm(completed):
        return None
    return completed


def _at_negated_frequencies(spectrum: np.ndarray) -> np.ndarray:
    """Return X(-f) for every frequency f, for a spectrum X with frequency zero in the corner."""
    all_axes = tuple(range(spectrum.ndim))
    return np.roll(np.flip(spectrum), 1, all_axes)


def _detect_layout(spectrum: np.ndarray, mask: np.ndarray) -> Layout:
    """Find frequency zero. An image has most of its energy near it, and a mask is densest there."""
    layout = _layout_by_weight(np.abs(spectrum) ** 2) or _layout_by_weight(mask)
    if layout is not None:
        return layout
    notice("nothing shows where frequency zero lies; if it is in the corner, add --layout corner")
    return "centred"


def _layout_by_weight(weights: np.ndarray) -> Layout | None:
    """Tell whether `weights` are concentrated around the centre or around the corner. None means neither."""
    middle = tuple(_middle_quarter(length) for length in weights.shape)
    centre_weight = weights[middle].sum()
    corner_weight = np.fft.fftshift(weights)[middle].sum()
    if centre_weight > _CLEAR_WEIGHT_RATIO * corner_weight:
        return "centred"
    if corner_weight > _CLEAR_WEIGHT_RATIO * centre_weight:
        return "corner"
    return None


def _middle_quarter(length: int) -> slice:
    """Select about a quarter of an axis, around its centre."""
    centre = length // 2
    radius = length // 8
    return slice(centre - radius, centre + radius + 1)
