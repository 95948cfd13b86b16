"""The orthonormal bases Psi in which a signal can be sparse: cosines, wavelets, or a matrix from a file.

A signal is Psi x, where x holds its coefficients. Multiplying by Psi is called synthesis, and multiplying
by its adjoint, which is also its inverse, is called analysis.
"""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Predicate

import csbench
from csbench_plugins._files import File, read_cached
from csbench_plugins._operator import Products, Shape, linear_operator

#: A basis in a file may be this far from orthonormal. That allows for entries rounded to four digits.
_FILE_TOLERANCE = 1e-2
#: A matrix that is this close to orthonormal is as close as floating point can bring it.
_ROUNDING_TOLERANCE = 1e-13
_POWER_ITERATIONS = 4
#: The orthogonal families of PyWavelets. Its `dmey` is left out, since that is only nearly orthogonal.
_ORTHOGONAL_FAMILIES = ("haar", "db", "sym", "coif")


def is_wavelet(name: str) -> bool:
    """Check whether PyWavelets has an orthogonal wavelet of this name."""
    import pywt

    return any(name.lower() in pywt.wavelist(family) for family in _ORTHOGONAL_FAMILIES)


#: The type of a wavelet's name. The four literals are the examples that help and error messages show.
Wavelet = Literal["haar", "db4", "sym8", "coif2"] | Annotated[str, Predicate(is_wavelet)]
#: The type of the option `basis`. Signals that can be images also accept "dct2".
Basis = Literal["dct", "identity"] | Wavelet | File


def basis_rejects(shape: Shape, basis: str | Path, variable: str | None) -> str | None:
    """Return why a signal of this shape cannot have this basis, or None if it can.

    Raises `InputError` if the basis is a file whose matrix is not orthonormal, since that suits no shape.
    """
    if isinstance(basis, Path):
        Psi = read_cached(basis, "matrix", variable)
        _require_orthonormal(Psi, basis)
        if Psi.shape[0] != math.prod(shape):
            return f"the basis in {basis.name} has n = {Psi.shape[0]}"
    return None


def basis_operator(shape: Shape, basis: str | Path, variable: str | None) -> Any:
    """Build the operator Psi from coefficients to the flattened signal. Return None for the identity."""
    reason = basis_rejects(shape, basis, variable)
    if reason:
        raise csbench.InputError(reason)
    if isinstance(basis, Path):
        return _matrix_operator(_refine_orthonormality(read_cached(basis, "matrix", variable)))
    if basis == "identity":
        return None
    n = math.prod(shape)
    if basis == "dct":
        products = _cosine_products((n,))
    elif basis == "dct2":
        products = _cosine_products(shape)
    else:
        products = wavelet_products(basis, shape)
    return linear_operator((n, n), products)


def wavelet_products(name: str, shape: Shape, levels: int | None = None) -> Products:
    """Return the synthesis and the analysis of a periodic wavelet transform, in one or two dimensions.

    The coefficients are in Mallat's layout: each level replaces the top left corner of the array by its
    approximation and its details, and the next level works on that approximation.

    The transform is orthonormal for any shape. Of an odd number of samples, a level transforms all but the
    last, and appends that one unchanged to the approximation.
    """
    import pywt

    wavelet = pywt.Wavelet(name)
    levels = levels or _level_count(shape, wavelet)
    corners = [_corner(shape, level) for level in range(levels)]

    # Each step transforms the last axis, where PyWavelets is fastest, and then swaps the axes.
    def analyse(signal: np.ndarray) -> np.ndarray:
        coefficients = signal.reshape(shape).copy()
        for corner in corners:
            block = coefficients[corner]
            for _axis in range(len(shape)):
                block = _analyse_rows(block, wavelet).T
            coefficients[corner] = block
        return coefficients.reshape(-1)

    def synthesise(coefficients: np.ndarray) -> np.ndarray:
        signal = coefficients.reshape(shape).copy()
        for corner in reversed(corners):
            block = signal[corner]
            for _axis in range(len(shape)):
                block = _synthesise_rows(block, wavelet).T
            signal[corner] = block
        return signal.reshape(-1)

    return Products(forward=synthesise, adjoint=analyse)


def _analyse_rows(block: np.ndarray, wavelet: Any) -> np.ndarray:
    """Replace each row by its approximation, then its last sample if its length is odd, then its details."""
    import pywt

    half = block.shape[-1] // 2
    if half == 0:
        return block
    approximation, details = pywt.dwt(block[..., : 2 * half], wavelet, "periodization")
    return np.concatenate((approximation, block[..., 2 * half :], details), axis=-1)


def _synthesise_rows(block: np.ndarray, wavelet: Any) -> np.ndarray:
    """Invert `_analyse_rows`."""
    import pywt

    half = block.shape[-1] // 2
    if half == 0:
        return block
    rows = pywt.idwt(block[..., :half], block[..., -half:], wavelet, "periodization")
    if block.shape[-1] % 2 == 0:
        return rows
    return np.concatenate((rows, block[..., half:-half]), axis=-1)


def _level_count(shape: Shape, wavelet: Any) -> int:
    """Return the number of levels: as many as leave all sides longer than the filter, but at least one.

    If all sides are even, the transform also stops at the first level where one of them is odd. The draws
    of released studies depend on that.
    """
    import pywt

    levels = pywt.dwt_max_level(min(shape), wavelet)
    even_levels = min(_times_divisible_by_two(side) for side in shape)
    if even_levels > 0:
        levels = min(levels, even_levels)
    return max(levels, 1)


def _corner(shape: Shape, level: int) -> tuple[slice, ...]:
    """Return the part of the array that a wavelet transform works on at this level, counted from 0."""
    return tuple(slice(math.ceil(side / 2**level)) for side in shape)


def _times_divisible_by_two(number: int) -> int:
    count = 0
    while number > 0 and number % 2 == 0:
        number //= 2
        count += 1
    return count


def _cosine_products(shape: Shape) -> Products:
    """Return the synthesis and the analysis of the orthonormal DCT-II along every axis."""
    from scipy.fft import dctn, idctn

    def synthesise(coefficients: np.ndarray) -> np.ndarray:
        return idctn(coefficients.reshape(shape), norm="ortho").reshape(-1)

    def analyse(signal: np.ndarray) -> np.ndarray:
        return dctn(signal.reshape(shape), norm="ortho").reshape(-1)

    return Products(forward=synthesise, adjoint=analyse)


def _matrix_operator(Psi: Any) -> Any:
    """Wrap a dense or sparse matrix as an operator."""

    def analyse(signal: np.ndarray) -> np.ndarray:
        return _adjoint_product(Psi, signal)

    dtype = complex if Psi.dtype.kind == "c" else float
    return linear_operator(Psi.shape, Products(forward=Psi.dot, adjoint=analyse), dtype)


def _adjoint_product(Psi: Any, vector: np.ndarray) -> np.ndarray:
    """Compute Psi^H vector without making a conjugated copy of the matrix."""
    return (Psi.T @ vector.conj()).conj()


def _require_orthonormal(Psi: Any, path: Path) -> None:
    """Raise `InputError` unless the matrix from this file is square and nearly orthonormal."""
    rows, columns = Psi.shape
    if rows != columns or _orthonormality_error(Psi) > _FILE_TOLERANCE:
        raise csbench.InputError(
            f"the basis in {path.name} ({rows} x {columns}) is not orthonormal, so errors in its "
            "coefficients would not be those of the signal; for a dictionary Psi, save the product "
            'Phi Psi and use measurement = { name = "file", path = "..." }'
        )


def _orthonormality_error(Psi: Any) -> float:
    """Estimate the 2-norm of Psi^H Psi - I by the power method. The estimate is never too high."""
    vector = np.random.default_rng(0).standard_normal(Psi.shape[1])
    for _ in range(_POWER_ITERATIONS):
        length = np.linalg.norm(vector)
        if length == 0:
            return 0.0
        vector = vector / length
        vector = _adjoint_product(Psi, Psi @ vector) - vector
    return float(np.linalg.norm(vector))


def _refine_orthonormality(Psi: Any) -> Any:
    """Make a nearly orthonormal matrix orthonormal up to rounding error.

    Each Newton-Schulz step, Psi (3 I - Psi^H Psi) / 2, squares the error.
    """
    error = _orthonormality_error(Psi)
    while error > _ROUNDING_TOLERANCE:
        gram = Psi.conj().T @ Psi
        Psi = 1.5 * Psi - 0.5 * (Psi @ gram)
        error = error**2
    return Psi
