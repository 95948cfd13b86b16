"""Checks that turn whatever users hold into finite arrays of numbers."""

import sys
from typing import Any

import numpy as np

from csbench.errors import InputError


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.setflags(write=False)
    return view


def numbers(value: Any, name: str) -> np.ndarray:
    """`value` as a float64 or complex128 array, copied only if it must be."""
    if type(value) is np.ndarray and value.dtype in (np.float64, np.complex128):
        return value
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill or remove them")
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
        if array.dtype == object and value is not None:
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (ValueError, TypeError):
        raise InputError(f"{name} is not a rectangular array of numbers") from None
    if array.dtype.kind not in "biufc":
        found = "text" if array.dtype.kind in "US" else type(value).__name__
        raise InputError(f"{name} must hold numbers, not {found}")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def require_finite(array: np.ndarray, name: str) -> None:
    flat = array.ravel("K")
    # One BLAS pass clears nearly every input; only overflow or a bad entry needs the slow look.
    if abs(np.vdot(flat, flat)) < np.inf or np.isfinite(array).all():
        return
    index = np.argwhere(~np.isfinite(array))[0]
    what = "NaN" if np.isnan(array[tuple(index)]) else "infinity"
    raise InputError(f"{name} must be finite, but holds {what} at index {index.tolist()}")


def as_vector(value: Any, name: str) -> np.ndarray:
    """A finite vector from a row, a column or a list."""
    array = numbers(value, name)
    if array.ndim != 1:
        if array.size != max(array.shape, default=1):
            raise InputError(f"{name} must be a vector, but has shape {array.shape}")
        array = array.reshape(-1)
    require_finite(array, name)
    return np.ascontiguousarray(array)
