"""Convert Python's values to the forms that MATLAB code expects, ready for `scipy.io.savemat`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

#: MATLAB's rule for the name of a struct's field.
_FIELD_NAME = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)


def as_octave(value: Any) -> Any:
    """Convert a value for `savemat`, or raise a `TypeError` whose message can follow the value's name.

    Every number becomes a double, a mapping becomes a struct, and a list that is not a matrix of numbers
    becomes a cell array. A text becomes its bytes, which `csbench_serve.m` turns back into a text.
    """
    if isinstance(value, str):
        return np.frombuffer(value.encode(errors="surrogateescape"), np.uint8)
    if isinstance(value, Mapping):
        return _as_struct(value)
    numbers = _as_numbers(value)
    if numbers is not None:
        return numbers
    if isinstance(value, list | tuple):
        return as_cell_array(value)
    raise TypeError(f"must be a number, a text, a list or a table, not {type(value).__name__}")


def as_cell_array(values: Iterable[Any]) -> np.ndarray:
    """Convert values to a cell array with one row."""
    items = list(values)
    cells = np.empty((1, len(items)), object)
    for index, item in enumerate(items):
        cells[0, index] = as_octave(item)
    return cells


def _as_struct(fields: Mapping[Any, Any]) -> dict[str, Any]:
    for name in fields:
        if not isinstance(name, str) or not _FIELD_NAME.fullmatch(name):
            raise TypeError(f"cannot have a field named {name!r}")
    return {name: as_octave(value) for name, value in fields.items()}


def _as_numbers(value: Any) -> np.ndarray | None:
    """Convert a value to a logical, real or complex array. Return None if it is no array of numbers."""
    try:
        array = np.asarray(value)
    except ValueError:  # It is a list whose items differ in length.
        return None
    if array.dtype.kind == "b":
        return array
    if array.dtype.kind in "iuf":
        return array.astype(float, copy=False)
    if array.dtype.kind == "c":
        return array.astype(complex, copy=False)
    return None


class ColumnOrder:
    """Reorder the entries of a signal of one shape between csbench's order and MATLAB's.

    csbench flattens an image row by row, and MATLAB column by column. For a vector the two are the same.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape

    def to_octave(self, x: np.ndarray) -> np.ndarray:
        """Put a flattened signal into MATLAB's order."""
        return x.reshape(self.shape).ravel("F")

    def from_octave(self, x: np.ndarray) -> np.ndarray:
        """Put a flattened signal into csbench's order."""
        return x.reshape(self.shape, order="F").ravel()

    def matrix_to_octave(self, A: np.ndarray) -> np.ndarray:
        """Reorder the columns of A, so that it measures signals that are in MATLAB's order."""
        if len(self.shape) == 1:
            return A
        return A[:, self.to_octave(np.arange(A.shape[1]))]

    def indices_to_octave(self, indices: np.ndarray) -> np.ndarray:
        """Convert indices into the signal to a sorted column of MATLAB's indices, which count from 1."""
        coordinates = np.unravel_index(indices, self.shape)
        in_column_order = np.ravel_multi_index(coordinates, self.shape, order="F")
        return np.sort(in_column_order)[:, None] + 1
