"""Convert whatever users and plugins supply into finite arrays of double precision."""

import cmath
import sys
from typing import Any

import numpy as np

from csbench.errors import InputError

#: NumPy's one-letter codes for float64 and complex128.
_DOUBLE_PRECISION = "dD"


def is_sparse(value: object) -> bool:
    """Say whether `value` is one of SciPy's sparse matrices, without importing SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_complex(value: Any) -> bool:
    """Say whether an array or an operator has a complex type."""
    return bool(value.dtype.kind == "c")


def read_only(array: np.ndarray) -> np.ndarray:
    """Return a new view of `array` through which it cannot be changed."""
    view = array.view()
    view.setflags(write=False)
    return view


def as_numbers(value: Any, name: str) -> np.ndarray:
    """Convert `value` to a float64 or complex128 array, and copy it only if that is necessary.

    Error messages call the value by `name`.
    """
    if type(value) is np.ndarray and value.dtype.char in _DOUBLE_PRECISION and value.dtype.isnative:
        return value
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill or remove them")

    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
        if array.dtype == object and value is not None:
            array = _objects_as_numbers(array)
    except (ValueError, TypeError):
        raise InputError(f"{name} is not a rectangular array of numbers") from None

    if array.dtype.kind in "US":
        raise InputError(f"{name} must hold numbers, not text")
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not {type(value).__name__}")
    return array.astype(np.complex128 if is_complex(array) else np.float64, copy=False)


def _objects_as_numbers(objects: np.ndarray) -> np.ndarray:
    """Convert an array of Python objects, such as fractions. The result is complex only if it must be."""
    array = objects.astype(complex)
    return array if array.imag.any() else array.real


def require_finite(array: np.ndarray, name: str) -> None:
    """Refuse an array that holds NaN or infinity, and say where."""
    # The sum of squares is a quick test, which nearly every input passes. It fails for huge finite entries
    # too.
    flat = array.ravel("K")
    if cmath.isfinite(np.vdot(flat, flat)):
        return

    bad_indices = np.argwhere(~np.isfinite(array))
    if len(bad_indices):
        index = bad_indices[0]
        kind = "NaN" if np.isnan(array[tuple(index)]) else "infinity"
        raise InputError(f"{name} must be finite, but holds {kind} at index {index.tolist()}")


def as_vector(value: Any, name: str) -> np.ndarray:
    """Convert a row, a column or a list to a finite, contiguous vector."""
    array = as_numbers(value, name)
    if array.ndim != 1:
        longest_side = max(array.shape, default=1)
        if array.size != longest_side:
            raise InputError(f"{name} must be a vector, but has shape {array.shape}")
        array = array.reshape(-1)
    require_finite(array, name)
    return np.ascontiguousarray(array)


def relative_distance(x: np.ndarray, reference: np.ndarray) -> float:
    """Return |x - reference| / |reference|, or the plain distance if the reference is zero."""
    scale = np.linalg.norm(reference) or 1.0
    return float(np.linalg.norm(x - reference) / scale)
