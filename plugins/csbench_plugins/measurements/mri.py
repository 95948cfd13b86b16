"""Samples of an image's Fourier transform, as one coil of an MRI scanner takes them on a grid."""

import bisect
import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_plugins._operator import Products, Shape, operator, with_mask
from csbench_plugins.measurements import _kspace
from csbench_plugins.measurements._masks import NO_IMAGE, asked_rows, mask_misfit, plane, read_mask
from csbench_plugins.measurements.dense import Field

DEFAULT_LINES = 22


def _radial(shape: Shape, lines: int | None, m: float | None) -> np.ndarray:
    """The mask of so many lines, or else of the fewest lines that give m samples."""
    if lines is None and m is not None:
        most = 2 * sum(shape)
        lines = bisect.bisect_left(range(most), m, lo=1, key=lambda n: _kspace.radial(shape, n).sum())
    return _kspace.radial(shape, lines or DEFAULT_LINES)


def _given(mask: Path | np.ndarray, variable: str | None, field: str) -> np.ndarray:
    taken = read_mask(mask, variable)
    return _kspace.symmetric(taken) if field == "real" else taken


def _drawable(count: int, shape: Shape, field: str) -> int:
    """Where all sides are odd, a symmetric mask holds the centre and pairs."""
    return count | 1 if field == "real" and math.prod(shape) % 2 else count


def _sizes(
    n: int | None,
    m: int | None,
    pattern: str,
    lines: int | None,
    mask: Path | None,
    variable: str | None,
    field: str,
    shape: Shape | None,
    delta: float | None,
) -> dict[str, int]:
    if mask:
        taken = _given(mask, variable, field)
        return {"m": int(taken.sum()), "n": n or taken.size}
    if not n or not (shape := plane(n, shape)):
        return {"m": m or 1}  # The point is rejected, with the reason.
    asked = asked_rows(n, m, delta)
    if pattern == "radial":
        return {"m": int(_radial(shape, lines, asked).sum())}
    if pattern == "cartesian" and (lines or asked):
        count = lines or max(round((asked or 0) / shape[1]), 1)
        return {"m": _drawable(count, shape[:1], field) * shape[1]}
    return {"m": _drawable(round(asked), shape, field)} if asked and n % 2 else {}


def _misfit(
    n: int,
    m: int,
    pattern: str,
    lines: int | None,
    mask: Path | None,
    variable: str | None,
    shape: Shape | None,
) -> str | None:
    if lines and (mask or pattern == "variable-density"):
        return "lines goes with the patterns radial and cartesian only"
    if mask:
        taken = read_mask(mask, variable)
        if taken.flat[0] and not taken[tuple(side // 2 for side in taken.shape)]:
            return f"the mask in {mask.name} samples its corner but not its centre; centre it with fftshift"
        return mask_misfit(taken, n, shape)
    if not plane(n, shape):
        return NO_IMAGE
    return "m > n" if m > n else None


@csbench.measurement(
    matrix_free=True,
    sizes=_sizes,
    rejects=_misfit,
    cite="Candès, Romberg & Tao 2006; Lustig, Donoho & Pauly 2007",
)
def mri(
    shape: Shape,
    m: int | None = None,
    rng: np.random.Generator | None = None,
    *,
    pattern: Literal["radial", "cartesian", "variable-density"] = "radial",
    lines: Count | None = None,
    mask: Path | None = None,
    variable: str | None = None,
    field: Field = "real",
) -> Any:
    """Samples of an image's centred, unitary Fourier transform. The rows are orthonormal.

    Parameters
    ----------
    pattern
        `radial` lines through the centre; whole `cartesian` lines at random; or `variable-density` points
        at random. The random patterns fill the centre and thin out from it.
    lines
        The number of radial or Cartesian lines, which sets m. Without it, the study's m is moved to fit
        whole lines; without either, there are 22 radial lines.
    mask
        A file that takes the place of `pattern`: nonzero where k-space is sampled, with frequency zero at
        the centre. It sets m.
    variable
        The array to take, if the mask's file holds several.
    field
        `complex` gives k-space itself. `real` is for real images: the mask is made symmetric, and each
        opposite pair of samples gives two real rows, so that every solver can run.
    """
    if mask is not None:
        taken = _given(mask, variable, field)
    elif not (sides := plane(None, shape)):
        raise csbench.InputError(NO_IMAGE)
    elif pattern == "radial":
        taken = _radial(sides, lines, m)
    elif m is None or rng is None:
        raise csbench.InputError(f"the pattern {pattern} needs m and rng")
    elif pattern == "cartesian":
        rows = _kspace.variable_density(sides[:1], m // sides[1], field == "real", rng)
        taken = np.repeat(rows[:, None], sides[1], axis=1)
    else:
        taken = _kspace.variable_density(sides, m, field == "real", rng)
    size = int(taken.sum()), taken.size
    A = (
        operator(size, _real_rows(taken))
        if field == "real"
        else operator(size, _complex_rows(taken), complex)
    )
    return with_mask(A, taken)


def _uncentred(chosen: np.ndarray, shape: Shape) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """Where the FFT puts these flat indices of a centred spectrum, and the phases that centre the image."""
    frequencies = [i - side // 2 for i, side in zip(np.unravel_index(chosen, shape), shape, strict=True)]
    turns = sum(f * (side // 2) % side / side for f, side in zip(frequencies, shape, strict=True))
    return tuple(f % side for f, side in zip(frequencies, shape, strict=True)), np.exp(2j * np.pi * turns)


def _complex_rows(mask: np.ndarray) -> Products:
    from scipy.fft import fftn, ifftn

    places, phases = _uncentred(np.flatnonzero(mask), mask.shape)

    def adjoint(y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(mask.shape, complex)
        spectrum[places] = y * phases.conj()
        return ifftn(spectrum, norm="ortho", overwrite_x=True).reshape(-1)

    return lambda x: fftn(x.reshape(mask.shape), norm="ortho")[places] * phases, adjoint


def _real_rows(mask: np.ndarray) -> Products:
    """The real less the imaginary part of each sample: the Hartley transform, which is orthonormal.

    On a symmetric mask it holds what the complex samples do. The FFT of real data gives half of the
    spectrum, and the other half is its conjugate.
    """
    from scipy.fft import irfftn, rfftn

    shape, chosen = mask.shape, np.flatnonzero(mask)
    opposite = np.searchsorted(chosen, _kspace.mirrors(shape)[chosen])
    places, phases = _uncentred(chosen, shape)
    half = (*shape[:-1], shape[-1] // 2 + 1)
    held = np.flatnonzero(places[-1] < half[-1])
    spots = np.ravel_multi_index([index[held] for index in places], half)
    phases, opposite = phases[held], opposite[held]

    def forward(x: np.ndarray) -> np.ndarray:
        samples = rfftn(x.reshape(shape), norm="ortho").take(spots) * phases
        y = np.empty(len(chosen))
        y[opposite] = samples.real + samples.imag
        y[held] = samples.real - samples.imag
        return y

    def adjoint(y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(half, complex)
        spectrum.put(spots, ((1 - 1j) * y[held] + (1 + 1j) * y[opposite]) * phases.conj() / 2)
        return irfftn(spectrum, shape, norm="ortho", overwrite_x=True).reshape(-1)

    return forward, adjoint
