"""The rounding of an analogue-to-digital converter."""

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
    parts = np.ascontiguousarray(y, np.result_type(y, float)).view(float)
    half = 2 ** (bits - 1)
    cell = np.abs(parts).max() / half
    if not cell:
        return y
    rounded = (np.floor(parts / cell).clip(-half, half - 1) + 0.5) * cell
    return rounded.view(complex) if np.iscomplexobj(y) else rounded
