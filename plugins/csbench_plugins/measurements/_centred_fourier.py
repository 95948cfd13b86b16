"""Sample the centred, unitary Fourier transform of an image. These are the products of the measurement `mri`.

The centred transform is fftshift(fftn(ifftshift(image))). To save the two shifts in every product, the
samples are read from the plain FFT and multiplied by the phases that the shift of the image would cause.
"""

import numpy as np

from csbench_plugins._operator import Products, Shape
from csbench_plugins.measurements._kspace import opposite_indices


def complex_products(mask: np.ndarray) -> Products:
    """Return the products of the operator that gives the complex samples of k-space under a centred mask."""
    from scipy.fft import fftn, ifftn

    shape = mask.shape
    frequencies = _sampled_frequencies(mask)
    fft_indices = _fft_indices(frequencies, shape)
    phases = _centring_phases(frequencies, shape)

    def forward(x: np.ndarray) -> np.ndarray:
        spectrum = fftn(x.reshape(shape), norm="ortho")
        return spectrum[fft_indices] * phases

    def adjoint(y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(shape, complex)
        spectrum[fft_indices] = y * phases.conj()
        return ifftn(spectrum, norm="ortho", overwrite_x=True).reshape(-1)

    return Products(forward, adjoint)


def real_products(mask: np.ndarray) -> Products:
    """Return the products of the operator that gives each sample's real part minus its imaginary part.

    That is the Hartley transform, which is real and orthonormal. The mask must be symmetric. For a real
    image the result then holds the same information as the complex samples.
    """
    from scipy.fft import irfftn, rfftn

    shape = mask.shape
    sampled = np.flatnonzero(mask)
    frequencies = _sampled_frequencies(mask)
    fft_indices = _fft_indices(frequencies, shape)

    # The FFT of real data computes only half of the spectrum, since the other half is its conjugate. So
    # each computed sample gives two rows of y: that of its own frequency, and that of the opposite one.
    half_shape = (*shape[:-1], shape[-1] // 2 + 1)
    direct_rows = np.flatnonzero(fft_indices[-1] < half_shape[-1])
    opposite_rows = np.searchsorted(sampled, opposite_indices(shape)[sampled[direct_rows]])
    half_indices = np.ravel_multi_index([indices[direct_rows] for indices in fft_indices], half_shape)
    phases = _centring_phases(frequencies, shape)[direct_rows]

    def forward(x: np.ndarray) -> np.ndarray:
        samples = rfftn(x.reshape(shape), norm="ortho").take(half_indices) * phases
        y = np.empty(len(sampled))
        y[opposite_rows] = samples.real + samples.imag
        y[direct_rows] = samples.real - samples.imag
        return y

    def adjoint(y: np.ndarray) -> np.ndarray:
        doubled_samples = (1 - 1j) * y[direct_rows] + (1 + 1j) * y[opposite_rows]
        spectrum = np.zeros(half_shape, complex)
        spectrum.put(half_indices, doubled_samples * phases.conj() / 2)
        return irfftn(spectrum, shape, norm="ortho", overwrite_x=True).reshape(-1)

    return Products(forward, adjoint)


def _sampled_frequencies(mask: np.ndarray) -> list[np.ndarray]:
    """Return the signed frequencies of a centred mask's samples, as one array for each axis."""
    return [indices - side // 2 for indices, side in zip(np.nonzero(mask), mask.shape, strict=True)]


def _fft_indices(frequencies: list[np.ndarray], shape: Shape) -> tuple[np.ndarray, ...]:
    """Return where the plain FFT, which has frequency zero at index 0, puts these frequencies."""
    return tuple(along_axis % side for along_axis, side in zip(frequencies, shape, strict=True))


def _centring_phases(frequencies: list[np.ndarray], shape: Shape) -> np.ndarray:
    """Return the factors by which these frequencies change when the image's centre becomes its origin."""
    cycles = np.zeros(len(frequencies[0]))
    for along_axis, side in zip(frequencies, shape, strict=True):
        shift = side // 2
        cycles += (along_axis * shift % side) / side
    return np.exp(2j * np.pi * cycles)
