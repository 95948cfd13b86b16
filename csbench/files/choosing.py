"""Choose one variable among the contents of a file, check its values, and return it as a matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np

from csbench.errors import InputError, notice
from csbench.files.contents import FileContents, Variable, format_list


def choose_variable(
    contents: FileContents, name: str | None, kind: str, fits: Callable[[Variable], bool]
) -> Variable:
    """Return the variable that the user named, or else the only one, or else the only one that `fits`."""
    if name is not None:
        return contents.get(name)
    candidates = contents.candidates()
    if len(candidates) == 1:
        return candidates[0]

    fitting = [variable for variable in candidates if fits(variable)]
    outside_containers = [variable for variable in fitting if not variable.is_container_element]
    fitting = outside_containers or fitting
    if not fitting:
        raise InputError(f"{contents.path} holds no {kind}; it has {contents.inventory()}")
    if len(fitting) > 1:
        raise InputError(
            f"{contents.path} holds more than one {kind}: {format_list(fitting)}; "
            f'choose one with variable = "{fitting[0].name}"'
        )
    return fitting[0]


def checked_array(contents: FileContents, variable: Variable) -> Any:
    """Return the array of a variable that is about to be used, and show the user the reader's notes on it.

    NaN and infinity are refused. A complex array whose imaginary parts are all zero is returned as real.
    """
    array = variable.array
    values = array if isinstance(array, np.ndarray) else array.data
    if not np.isfinite(values).all():
        place = _place_of_first_non_finite(array)
        raise InputError(f"{contents.path}: {variable.name} holds NaN or infinity{place}")
    for note in variable.notes:
        notice(f"{contents.path}: {note}")
    if array.dtype.kind == "c" and not values.imag.any():
        return array.real
    return array


def _place_of_first_non_finite(array: Any) -> str:
    """Say where the first NaN or infinity is. The text is empty unless it is in a dense vector or matrix."""
    if not isinstance(array, np.ndarray) or array.ndim not in (1, 2):
        return ""
    position = np.argwhere(~np.isfinite(array))[0] + 1
    if array.ndim == 1:
        return f" at entry {position[0]}"
    return f" at row {position[0]}, column {position[1]}"


def checked_real_array(contents: FileContents, variable: Variable, purpose: str) -> np.ndarray:
    """Return the checked values as a dense real array. `purpose` is for the message, as in "an image"."""
    checked_array(contents, variable)
    array = variable.dense()
    if np.iscomplexobj(array) and array.imag.any():
        raise InputError(f"{contents.path}: {variable} is complex, and {purpose} must be real")
    return array.real


def extract_matrix(contents: FileContents, name: str | None) -> Any:
    """Return the matrix in a file."""
    variable = choose_variable(contents, name, "matrix", lambda candidate: candidate.is_matrix)
    return as_matrix(contents, variable)


def as_matrix(contents: FileContents, variable: Variable) -> Any:
    """Return a variable as a checked matrix. A vector becomes one column.

    A dense result is always in C order, so that the same matrix gives the same rounding errors whichever
    format it was saved in.
    """
    if len(variable.shape) > 2:
        raise InputError(f"{contents.path}: {variable} is not a matrix")
    array = checked_array(contents, variable)
    if not isinstance(array, np.ndarray):
        return array
    if array.ndim < 2:
        array = array.reshape(-1, 1)
    return np.ascontiguousarray(array)
