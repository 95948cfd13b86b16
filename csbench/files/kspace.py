"""Samples of a Fourier transform: where frequency zero lies, and whether the signal is real."""

from typing import Literal

import numpy as np

from csbench.errors import InputError, notice

Layout = Literal["centred", "corner"]

_LAYOUTS = {
    "centred": "centred, as fftshift(fft2(ifftshift(image))) gives it",
    "corner": "uncentred, with frequency zero in the corner, as fft2(image) gives it",
}
_PLACES = {"centred": "centre", "corner": "corner"}
#: One place is taken for frequency zero if this many times as much lies around it as around the other.
_CLEARLY = 4


def zero_filled(values: np.ndarray, mask: np.ndarray, layout: Layout | None) -> tuple[np.ndarray, np.ndarray]:
    """The signal whose spectrum is `values` and zero elsewhere, and the mask in the centred layout.

    If opposite samples are conjugate, the signal is real, and each sample also tells its opposite.
    """
    layout = layout or _layout(values, mask)
    if layout == "centred":
        values, mask = np.fft.ifftshift(values), np.fft.ifftshift(mask)
    mirrored, opposite = _opposite(values).conj(), _opposite(mask)
    both, own = mask & opposite, _opposite(places := np.arange(mask.size).reshape(mask.shape)) == places
    tolerance = 1e-6 * np.linalg.norm(values[both & ~own])  # It allows for single precision.
    if is_real := bool(tolerance) and np.linalg.norm((values - mirrored)[both & ~own]) <= tolerance:
        values = np.where(mask, values, mirrored)
        is_real = bool(np.linalg.norm(values[own].imag) <= 1e-6 * np.linalg.norm(values))
    signal = np.fft.ifftn(values if is_real else values * mask)
    notice(f"k-space is {_LAYOUTS[layout]}; the image is {'real' if is_real else 'complex'}")
    signal = np.fft.fftshift(signal) if layout == "centred" else signal
    return signal.real if is_real else signal, np.fft.fftshift(mask)


def _opposite(spectrum: np.ndarray) -> np.ndarray:
    """The entries at the negated frequencies, in the uncentred layout."""
    return np.roll(np.flip(spectrum), 1, tuple(range(spectrum.ndim)))


def require_one_layout(data: np.ndarray, mask: np.ndarray) -> None:
    """Refuse a mask that is dense where the whole k-space is faint, and thin where it is strong."""
    of_data, of_mask = _peak(np.abs(np.nan_to_num(data)) ** 2), _peak(mask)
    if of_data and of_mask and of_data != of_mask:
        raise InputError(
            f"k-space has frequency zero at the {_PLACES[of_data]}, but the mask at the {_PLACES[of_mask]}; "
            "shift one of them with fftshift, or give --layout if both are as you mean them"
        )


def _layout(values: np.ndarray, mask: np.ndarray) -> Layout:
    """Images hold most of their energy at low frequencies, and masks are densest there."""
    if found := _peak(np.abs(values) ** 2) or _peak(mask):
        return found
    notice("nothing shows where frequency zero lies; if it is in the corner, add --layout corner")
    return "centred"


def _peak(weights: np.ndarray) -> Layout | None:
    """Whether the weights lie clearly around the centre or around the corner."""
    middle = tuple(slice(side // 2 - side // 8, side // 2 + side // 8 + 1) for side in weights.shape)
    centre, corner = weights[middle].sum(), np.fft.fftshift(weights)[middle].sum()
    if max(centre, corner) <= _CLEARLY * min(centre, corner):
        return None
    return "centred" if centre > corner else "corner"
