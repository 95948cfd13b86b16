"""Python's values as MATLAB code expects them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def as_octave(value: Any) -> Any:
    """`value` in the form that `savemat` is to write. Every number is a double, and a text is its bytes."""
    if isinstance(value, str):
        return np.frombuffer(value.encode(errors="surrogateescape"), np.uint8)
    if isinstance(value, Mapping):
        for field in value:
            if not (isinstance(field, str) and re.fullmatch(r"[A-Za-z]\w{0,62}", field, re.ASCII)):
                raise TypeError(f"cannot have a field named {field!r}")
        return {field: as_octave(item) for field, item in value.items()}
    try:
        array = np.asarray(value)
    except ValueError:  # Its parts differ in length.
        array = np.array(None)
    if array.dtype.kind in "biufc":
        return array.astype({"b": bool, "c": complex}.get(array.dtype.kind, float), copy=False)
    if isinstance(value, list | tuple):
        return cell(value)
    raise TypeError(f"must be a number, a text, a list or a table, not {type(value).__name__}")


def cell(values: Iterable[Any]) -> np.ndarray:
    items = list(values)
    row = np.empty((1, len(items)), object)
    for place, item in enumerate(items):
        row[0, place] = as_octave(item)
    return row


class ColumnOrder:
    """Between the entries of a signal as csbench has them, row by row, and as MATLAB does."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape

    def to_octave(self, x: np.ndarray) -> np.ndarray:
        return x.reshape(self.shape).ravel("F")

    def from_octave(self, x: np.ndarray) -> np.ndarray:
        return x.reshape(self.shape, order="F").ravel()

    def matrix(self, A: np.ndarray) -> np.ndarray:
        return A if len(self.shape) == 1 else A[:, self.to_octave(np.arange(A.shape[1]))]

    def indices(self, places: np.ndarray | None) -> np.ndarray | None:
        if places is None:
            return None
        moved = np.ravel_multi_index(np.unravel_index(places, self.shape), self.shape, order="F")
        return np.sort(moved)[:, None] + 1
