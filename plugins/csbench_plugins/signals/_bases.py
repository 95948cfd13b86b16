"""Orthonormal bases in which images and recordings are nearly sparse."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Predicate

import csbench
from csbench_plugins._operator import Products, operator

Shape = tuple[int, ...]


def is_wavelet(name: str) -> bool:
    """Whether PyWavelets has an orthogonal wavelet of this name. Its `dmey` is only nearly so."""
    import pywt

    return any(name.lower() in pywt.wavelist(family) for family in ("haar", "db", "sym", "coif"))


Basis = Literal["dct", "identity", "haar", "db4", "sym8", "coif2"] | Annotated[str, Predicate(is_wavelet)]


def basis_misfit(shape: Shape, basis: str, k: int | None, sparsify: bool) -> str | None:
    """Why `in_basis` cannot take these arguments, if it cannot."""
    if sparsify and k is None:
        return "sparsify needs k"
    if basis not in ("dct", "dct2", "identity") and any(side % 2 for side in shape):
        return "a wavelet basis needs sides of even length"
    return None


def in_basis(values: np.ndarray, basis: str, peak: float | None, keep: int | None) -> csbench.Signal:
    """`values` as coefficients in `basis`; only the `keep` largest of them, if that is given."""
    Psi = _basis(basis, values.shape)
    x = values.flatten() if Psi is None else Psi.rmatvec(values.ravel())
    if keep is not None:
        x[np.argsort(-np.abs(x), kind="stable")[keep:]] = 0
    return csbench.Signal(x, basis=Psi, shape=values.shape, peak=peak)


def _basis(name: str, shape: Shape) -> Any:
    n = math.prod(shape)
    if name == "identity":
        return None
    if name in ("dct", "dct2"):
        return operator((n, n), _cosines(shape if name == "dct2" else (n,)))
    return operator((n, n), _wavelets(name, shape))


def _cosines(shape: Shape) -> Products:
    from scipy.fft import dctn, idctn

    return (
        lambda x: idctn(x.reshape(shape), norm="ortho").reshape(-1),
        lambda values: dctn(values.reshape(shape), norm="ortho").reshape(-1),
    )


def _wavelets(name: str, shape: Shape) -> Products:
    """Periodic wavelets in Mallat's layout, halving while the sides are even and longer than the filter."""
    import pywt

    wavelet = pywt.Wavelet(name)
    halvings = min((side & -side).bit_length() - 1 for side in shape)
    levels = max(1, min(halvings, pywt.dwt_max_level(min(shape), wavelet)))
    corners = [tuple(slice(side >> level) for side in shape) for level in range(levels)]

    # Each step transforms the last axis, where PyWavelets is fastest, and then swaps the axes.
    def analyse(values: np.ndarray) -> np.ndarray:
        x = values.reshape(shape).copy()
        for corner in corners:
            part = x[corner]
            for _ in shape:
                part = np.concatenate(pywt.dwt(part, wavelet, "periodization"), axis=-1).T
            x[corner] = part
        return x.reshape(-1)

    def synthesise(x: np.ndarray) -> np.ndarray:
        values = x.reshape(shape).copy()
        for corner in reversed(corners):
            part = values[corner]
            for _ in shape:
                half = part.shape[-1] // 2
                part = pywt.idwt(part[..., :half], part[..., half:], wavelet, "periodization").T
            values[corner] = part
        return values.reshape(-1)

    return synthesise, analyse
