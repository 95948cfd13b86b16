"""The products of a few rows of the DCT or of the Fourier transform, and their order by frequency.

The measurements in `transforms.py` choose the rows. A row is named by the flat index of its coefficient.
"""

import math
from typing import Literal

import numpy as np

from csbench_plugins._operator import Products, Shape


def dct_rows_by_frequency(shape: Shape) -> np.ndarray:
    """Return all rows of the DCT from the lowest frequency up, in the zigzag order of JPEG."""
    indices = np.indices(shape, dtype=np.int32).reshape(len(shape), -1)
    antidiagonal = indices.sum(axis=0)
    # The zigzag walks down the odd antidiagonals, and up the even ones.
    position_on_antidiagonal = np.where(antidiagonal % 2, indices[0], -indices[0])
    return np.lexsort((position_on_antidiagonal, antidiagonal))


def fourier_rows_by_frequency(shape: Shape) -> np.ndarray:
    """Return all rows of the Fourier transform, ordered by their distance from frequency zero."""
    squared_frequencies = [np.fft.fftfreq(side) ** 2 for side in shape]
    squared_distances = sum(np.meshgrid(*squared_frequencies, indexing="ij", sparse=True))
    return np.argsort(squared_distances, axis=None, kind="stable")


def partial_transform_products(
    name: Literal["dct", "fft"], rows: np.ndarray, shape: Shape, column_signs: np.ndarray | None = None
) -> Products:
    """Return the products of these rows of an orthonormal transform, with optional signs on its columns."""
    from scipy import fft

    # For a vector, SciPy's one-dimensional functions cost less per call than the general ones.
    is_vector = len(shape) == 1
    if name == "dct":
        transform = fft.dct if is_vector else fft.dctn
        inverse = fft.idct if is_vector else fft.idctn
    else:
        transform = fft.fft if is_vector else fft.fftn
        inverse = fft.ifft if is_vector else fft.ifftn

    def forward(x: np.ndarray) -> np.ndarray:
        if column_signs is not None:
            x = column_signs * x
        return transform(x.reshape(shape), norm="ortho").take(rows)

    def adjoint(y: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(math.prod(shape), y.dtype)
        spectrum[rows] = y
        x = inverse(spectrum.reshape(shape), norm="ortho", overwrite_x=True).reshape(-1)
        if column_signs is not None:
            x = column_signs * x
        return x

    return Products(forward, adjoint)


def lowest_dct_products(count: int, shape: Shape) -> Products:
    """Return the products of the `count` rows of the DCT that have the lowest frequencies.

    In an image's spectrum these fill a small corner. Multiplying the image by a thin matrix from each side
    computes that corner several times faster than the whole transform.
    """
    rows = dct_rows_by_frequency(shape)[:count]
    if len(shape) != 2 or count == 0:
        return partial_transform_products("dct", rows, shape)
    height, width = shape
    vertical_frequencies, horizontal_frequencies = np.unravel_index(rows, shape)
    left = _first_dct_rows(vertical_frequencies.max() + 1, height)
    right = _first_dct_rows(horizontal_frequencies.max() + 1, width)
    corner_shape = (len(left), len(right))
    corner_indices = np.ravel_multi_index((vertical_frequencies, horizontal_frequencies), corner_shape)

    def forward(x: np.ndarray) -> np.ndarray:
        corner = left @ x.reshape(shape) @ right.T
        return corner.take(corner_indices)

    def adjoint(y: np.ndarray) -> np.ndarray:
        corner = np.zeros(corner_shape)
        corner.put(corner_indices, y)
        return (left.T @ (corner @ right)).reshape(-1)

    return Products(forward, adjoint)


def _first_dct_rows(count: int, length: int) -> np.ndarray:
    """Return the first `count` rows of the orthonormal DCT-II matrix for vectors of this length."""
    from scipy.fft import idct

    return idct(np.eye(count, length), norm="ortho")
