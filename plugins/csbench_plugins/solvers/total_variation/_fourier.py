"""A test of whether the 2-D FFT diagonalises A'A. If it does, the solver `tv` can use a much faster method.

The FFT diagonalises A'A exactly when A'A is a periodic convolution. That holds for any set of Fourier
samples on the grid, as in Cartesian MRI.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.toolkit import norm, probe_vector

#: The relative difference that is allowed between A'A and a convolution. It leaves room for an operator that
#: computes in single precision.
_MAX_MISMATCH = 1e-5
#: A frequency is not measured if its eigenvalue is below this fraction of the largest.
_NEGLIGIBLE_EIGENVALUE = 1e-11
#: Nor is it measured if that fraction is below this multiple of the mismatch that the test found.
_MISMATCH_MARGIN = 10


class CountingFft:
    """The unitary 2-D FFT of images of one shape, with a count of its uses.

    Attributes
    ----------
    shape
        The shape of an image.
    is_real
        Whether the images are real. A real image's spectrum is symmetric, so only half of it is computed.
    count
        The number of transforms so far, in either direction.
    """

    def __init__(self, shape: tuple[int, int], is_real: bool) -> None:
        self.shape = shape
        self.is_real = is_real
        self.count = 0

    def forward(self, image: np.ndarray) -> np.ndarray:
        """Return the spectrum of an image, which may be given as a flat vector."""
        from scipy import fft

        self.count += 1
        transform = fft.rfft2 if self.is_real else fft.fft2
        return transform(image.reshape(self.shape), norm="ortho")

    def inverse(self, spectrum: np.ndarray) -> np.ndarray:
        """Return the image that has this spectrum. The spectrum may be overwritten."""
        from scipy import fft

        self.count += 1
        transform = fft.irfft2 if self.is_real else fft.ifft2
        return transform(spectrum, self.shape, norm="ortho", overwrite_x=True)


@dataclass(frozen=True)
class FourierDiagonalization:
    """A'A, written as a multiplication of the spectrum.

    Attributes
    ----------
    fft
        The transform that diagonalises A'A.
    eigenvalues
        The eigenvalue of A'A at each frequency. It is exactly zero where A does not measure.
    """

    fft: CountingFft
    eigenvalues: np.ndarray


def diagonalize_by_fft(A: Any, width: int) -> FourierDiagonalization | None:
    """Diagonalise A'A for an operator A on images of this width, or return None if the FFT does not do so.

    If A'A is a convolution, its response to an impulse determines it. A random image tests that.
    """
    n = A.shape[1]
    impulse = np.zeros(n, A.dtype)
    impulse[0] = 1
    impulse_response = A.rmatvec(A.matvec(impulse))
    fft = CountingFft((n // width, width), is_real=impulse_response.dtype.kind != "c")
    eigenvalues = fft.forward(impulse_response).real * math.sqrt(n)

    test_image = probe_vector(n, A.dtype)
    actual = fft.forward(A.rmatvec(A.matvec(test_image)))
    predicted = eigenvalues * fft.forward(test_image)
    mismatch = norm(actual - predicted) / (norm(actual) or 1.0)
    if not mismatch < _MAX_MISMATCH:  # In this form, NaN also fails the test.
        return None

    cutoff = max(_MISMATCH_MARGIN * mismatch, _NEGLIGIBLE_EIGENVALUE) * eigenvalues.max()
    eigenvalues[eigenvalues <= cutoff] = 0
    return FourierDiagonalization(fft, eigenvalues)
