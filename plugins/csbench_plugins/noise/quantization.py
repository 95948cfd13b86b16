"""Quantization noise: the measurements are rounded, as an analogue-to-digital converter rounds them."""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

import csbench


@csbench.noise
def quantization(y: np.ndarray, *, bits: Annotated[int, Ge(1), Le(48)] = 8) -> np.ndarray:
    """Each measurement goes to the middle of one of 2^`bits` equal cells from -max|y| to max|y|.

    Real and imaginary parts are rounded apart, on one scale.

    Parameters
    ----------
    bits
        The resolution of the converter.
    """
    # Viewed as floats, a complex vector lists its real and imaginary parts in turn.
    values = np.ascontiguousarray(y, np.result_type(y, float)).view(float)
    cells_per_sign = 2 ** (bits - 1)
    cell_width = np.abs(values).max() / cells_per_sign
    if cell_width == 0:
        return y
    cell_numbers = np.floor(values / cell_width).clip(-cells_per_sign, cells_per_sign - 1)
    rounded = (cell_numbers + 0.5) * cell_width
    return rounded.view(complex) if np.iscomplexobj(y) else rounded
