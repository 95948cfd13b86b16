"""`csbench.read`, which returns one matrix, image or recording from a user's file.

`formats.read_contents` reads all the variables of the file. This module chooses one of them, checks its
values, and converts it to the kind of array that was asked for.
"""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from csbench.errors import InputError, notice, unknown
from csbench.files.contents import FileContents, Variable, format_list
from csbench.files.formats import read_contents
from csbench.files.readers.grey_levels import WHITE, luma
from csbench.files.tables.cells import is_label

#: An image whose grey levels are all below this one is faint. The signal `image` lowers the peak of PSNR
#: and SSIM for such an image, so the user is told.
_FAINT_LEVEL = 64


def read(
    path: str | PathLike[str],
    kind: Literal["matrix", "image", "recording"] = "matrix",
    variable: str | None = None,
) -> Any:
    """Read a matrix, an image or a recording from a file. The file's content decides its format.

    Parameters
    ----------
    path
        A .mat, .npy, .npz, HDF5, text, .xlsx, Matrix Market, WAV, PNG, JPEG, TIFF or Netpbm file.
    kind
        What to return: a ``"matrix"``, an ``"image"`` or a ``"recording"``.
    variable
        A variable, a sheet, or a column by its heading or its number from 1. It is needed only when
        several would fit.

    Returns
    -------
    numpy.ndarray
        A matrix is 2-D, float64 or complex128; a sparse one of over 2^24 entries stays a SciPy CSR array.
        An image is 2-D, with grey levels from 0 to 255. A recording is 1-D.

    Raises
    ------
    InputError
        If the file cannot be read with certainty.

    Examples
    --------
    >>> import pathlib, tempfile, csbench
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "levels.csv")
    ...     _ = path.write_text("date;level\\n2024-03-01;1,5\\n2024-03-02;3,0")
    ...     csbench.read(path, "recording", "level").tolist()
    [1.5, 3.0]
    """
    extractors = {"matrix": _extract_matrix, "image": _extract_image, "recording": _extract_recording}
    if kind not in extractors:
        raise InputError(unknown("kind", kind, extractors))
    contents = read_contents(Path(path).expanduser())
    name = None if variable is None else str(variable)
    return extractors[kind](contents, name)


# Choosing and checking a variable


def _choose_variable(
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


def _checked_real_array(contents: FileContents, variable: Variable, purpose: str) -> np.ndarray:
    """Return the checked values as a dense real array. `purpose` is for the message, as in "an image"."""
    checked_array(contents, variable)
    array = variable.dense()
    if np.iscomplexobj(array) and array.imag.any():
        raise InputError(f"{contents.path}: {variable} is complex, and {purpose} must be real")
    return array.real


# Matrices


def _extract_matrix(contents: FileContents, name: str | None) -> Any:
    """Return the matrix in a file."""
    variable = _choose_variable(contents, name, "matrix", lambda candidate: candidate.is_matrix)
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


# Images


def _extract_image(contents: FileContents, name: str | None) -> np.ndarray:
    """Return the image in a file, as grey levels from 0 to 255."""
    variable = _choose_variable(contents, name, "image", _has_image_shape)
    is_whole_picture = contents.medium == "picture" and name is None  # It may be only one pixel high.
    if contents.medium == "sound" or not (is_whole_picture or _has_image_shape(variable)):
        raise InputError(f"{contents.path}: {variable} is not a grey or RGB image")

    levels = _checked_real_array(contents, variable, "an image")
    if levels.ndim != 2:
        levels = levels.squeeze()
    levels = _scale_to_grey_levels(levels, variable.has_known_white, contents.path)
    if levels.ndim != 2:
        levels = luma(levels)

    brightest = levels.max()
    if 0 < brightest < _FAINT_LEVEL:
        notice(
            f"{contents.path}: its brightest level is {brightest:.3g} of 255, "
            "so PSNR and SSIM take that as the peak"
        )
    return np.ascontiguousarray(levels)


def _has_image_shape(variable: Variable) -> bool:
    """Tell whether a variable has the shape of a grey image or of an RGB image."""
    is_grey = variable.squeezed_ndim == 2
    is_rgb = variable.squeezed_ndim == len(variable.shape) == 3 and variable.shape[2] == 3
    return is_grey or is_rgb


def _scale_to_grey_levels(values: np.ndarray, has_known_white: bool, path: Path) -> np.ndarray:
    """Bring values to the scale from 0 to 255.

    Values between 0 and 1 are multiplied by 255, unless the file's format says that they are just dark.
    """
    low, high = values.min(), values.max()
    if low < 0 or high > WHITE:
        notice(f"{path}: its values, from {low:g} to {high:g}, are mapped to the grey levels 0 to 255")
        black = min(low, 0)
        white = max(high, 0)
        return (values - black) * (WHITE / (white - black))
    if high <= 1 and not has_known_white:
        return WHITE * values
    return values


# Recordings


def _extract_recording(contents: FileContents, name: str | None) -> np.ndarray:
    """Return the recording in a file, as a vector. A sound file's channels are averaged, or one is named."""
    if contents.medium == "arrays":
        variables = {key: _channels_as_columns(variable) for key, variable in contents.variables.items()}
        contents = replace(contents, variables=variables)

    # A vector is preferred. In a file without one, a matrix may hold the recording as one of its channels.
    has_vector = any(variable.squeezed_ndim == 1 for variable in contents.variables.values())
    wanted_ndim = 1 if has_vector else 2
    variable = _choose_variable(
        contents, name, "recording", lambda candidate: candidate.squeezed_ndim == wanted_ndim
    )

    if contents.medium == "sound" and name is None:
        return _checked_real_array(contents, variable, "a recording").mean(axis=1)
    if variable.squeezed_ndim > 1:
        advice = _how_to_choose_a_channel(contents, variable)
        raise InputError(f"{contents.path}: {variable} is not a single recording; {advice}")

    samples = _checked_real_array(contents, variable, "a recording").ravel()
    if variable.zero_may_be_header:
        is_only_integer = (samples[1:] % 1 != 0).all()
        if is_only_integer:
            notice(
                f"{contents.path}: the 0 in its first row is taken as a sample; if it is a header, delete it"
            )
    return samples


def _channels_as_columns(variable: Variable) -> Variable:
    """Transpose a matrix that is wider than it is tall, since a recording has more samples than channels.

    A table whose columns have names is left as it is.
    """
    is_wide = variable.is_matrix and variable.shape[0] < variable.shape[1]
    if not is_wide or variable.bad_cell or any(map(is_label, variable.column_names)):
        return variable
    return replace(variable, array=variable.array.T, header_rows=())


def _how_to_choose_a_channel(contents: FileContents, variable: Variable) -> str:
    """Advise the user on how to get a single recording out of `variable`."""
    if len(variable.shape) != 2 or contents.medium == "picture":
        return "save one row or column of it"
    choices = format_list(variable.column_names) or f"1 to {variable.shape[1]}"
    example = variable.column_names[-1] if variable.column_names else "1"
    if not contents.only_variable:
        example = f"{variable.name}.{example}"
    return f'choose a channel ({choices}) with variable = "{example}"'
