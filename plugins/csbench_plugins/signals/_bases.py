"""Orthonormal bases in which images and recordings are nearly sparse."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Predicate

import csbench
from csbench_plugins._files import File, contents
from csbench_plugins._operator import Products, Shape, operator

#: A basis in a file may be this far from orthonormal, as rounding to four digits leaves it.
_ROUNDING = 1e-2


def is_wavelet(name: str) -> bool:
    """Whether PyWavelets has an orthogonal wavelet of this name. Its `dmey` is only nearly so."""
    import pywt

    return any(name.lower() in pywt.wavelist(family) for family in ("haar", "db", "sym", "coif"))


Wavelet = Literal["haar", "db4", "sym8", "coif2"] | Annotated[str, Predicate(is_wavelet)]
Basis = Literal["dct", "identity"] | Wavelet | File


def basis_misfit(shape: Shape, basis: str | Path, variable: str | None) -> str | None:
    """Why a signal of this shape cannot have this basis, if it cannot."""
    if isinstance(basis, Path):
        rows, columns = contents(basis, "matrix", variable).shape
        if rows != columns or _distortion(contents(basis, "matrix", variable)) > _ROUNDING:
            raise csbench.InputError(
                f"the basis in {basis.name} ({rows} x {columns}) is not orthonormal, so errors in its "
                "coefficients would not be those of the signal; for a dictionary Psi, save the product "
                'Phi Psi and use measurement = { name = "file", path = "..." }'
            )
        return None if rows == math.prod(shape) else f"the basis in {basis.name} has n = {rows}"
    if basis not in ("dct", "dct2", "identity") and any(side % 2 for side in shape):
        return "a wavelet basis needs sides of even length"
    return None


def synthesis(shape: Shape, basis: str | Path, variable: str | None) -> Any:
    """The operator Psi from coefficients to the flattened signal; None for the identity."""
    if reason := basis_misfit(shape, basis, variable):
        raise csbench.InputError(reason)
    n = math.prod(shape)
    if isinstance(basis, Path):
        return _polished(contents(basis, "matrix", variable))
    if basis == "identity":
        return None
    if basis in ("dct", "dct2"):
        return operator((n, n), _cosines(shape if basis == "dct2" else (n,)))
    return operator((n, n), wavelets(basis, shape))


def in_basis(values: np.ndarray, Psi: Any, peak: float | None, keep: int | None) -> csbench.Signal:
    """`values` as coefficients in Psi; only the `keep` largest of them, if that is given."""
    x = values.flatten() if Psi is None else Psi.rmatvec(values.ravel())
    if keep is not None:
        x[np.argsort(-np.abs(x), kind="stable")[keep:]] = 0
    return csbench.Signal(x, basis=Psi, shape=values.shape, peak=peak)


def _distortion(Psi: Any) -> float:
    """The 2-norm of Psi^H Psi - I, from below, by the power method."""
    v = np.random.default_rng(0).standard_normal(Psi.shape[1])
    for _ in range(4):
        v = v / (np.linalg.norm(v) or 1.0)
        v = (Psi.T @ (Psi @ v).conj()).conj() - v
    return float(np.linalg.norm(v))


def _polished(Psi: Any) -> Any:
    """A nearly orthonormal matrix as an operator that is so to rounding error.

    Each Newton-Schulz step, Psi (3 I - Psi^H Psi) / 2, squares the distortion.
    """
    distortion = _distortion(Psi)
    while distortion > 1e-13:
        Psi, distortion = 1.5 * Psi - 0.5 * (Psi @ (Psi.conj().T @ Psi)), distortion**2
    products = Psi.dot, lambda values: (Psi.T @ values.conj()).conj()
    return operator(Psi.shape, products, complex if Psi.dtype.kind == "c" else float)


def _cosines(shape: Shape) -> Products:
    from scipy.fft import dctn, idctn

    return (
        lambda x: idctn(x.reshape(shape), norm="ortho").reshape(-1),
        lambda values: dctn(values.reshape(shape), norm="ortho").reshape(-1),
    )


def wavelets(name: str, shape: Shape, levels: int | None = None) -> Products:
    """Periodic wavelets in Mallat's layout, halving while the sides are even and longer than the filter."""
    import pywt

    wavelet = pywt.Wavelet(name)
    halvings = min((side & -side).bit_length() - 1 for side in shape)
    levels = levels or max(1, min(halvings, pywt.dwt_max_level(min(shape), wavelet)))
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
