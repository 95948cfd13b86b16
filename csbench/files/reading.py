"""`csbench.read`: one matrix, image or recording from a user's file."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from csbench.errors import InputError, notice, unknown
from csbench.files import formats, media
from csbench.files.cells import is_label
from csbench.files.contents import Contents, Variable, listed

#: An image whose grey levels all lie under this one is faint; the signal `image` then lowers its peak.
_FAINT = 64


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
    readers = {"matrix": _matrix, "image": _image, "recording": _recording}
    if kind not in readers:
        raise InputError(unknown("kind", kind, readers))
    path = Path(path).expanduser()
    return readers[kind](path, formats.open_file(path), None if variable is None else str(variable))


def accepted(contents: Contents, variable: Variable) -> Any:
    """The array of a variable that is about to be used. What was guessed in reading it is said now."""
    array = variable.array
    values = array if isinstance(array, np.ndarray) else array.data
    bad = ~np.isfinite(values)
    if bad.any():
        place = ""
        if isinstance(array, np.ndarray) and array.ndim in (1, 2):
            names = ("entry",) if array.ndim == 1 else ("row", "column")
            place = " at " + ", ".join(
                f"{n} {i + 1}" for n, i in zip(names, np.argwhere(bad)[0], strict=True)
            )
        raise InputError(f"{contents.label}: {variable.name} holds NaN or infinity{place}")
    for note in variable.notes:
        notice(f"{contents.label}: {note}")
    return array.real if array.dtype.kind == "c" and not values.imag.any() else array


def _choose(contents: Contents, name: str | None, what: str, fits: Callable[[Variable], bool]) -> Variable:
    """The named variable, or the only one, or the only one that fits."""
    if name is not None:
        return contents.get(name)
    candidates = contents.candidates()
    fitting = candidates if len(candidates) == 1 else [each for each in candidates if fits(each)]
    fitting = [each for each in fitting if not each.is_element] or fitting
    if not fitting:
        raise InputError(f"{contents.label} holds no {what}; it has {contents.inventory()}")
    if len(fitting) > 1:
        raise InputError(
            f"{contents.label} holds more than one {what}: {listed(fitting)}; "
            f'choose one with variable = "{fitting[0].name}"'
        )
    return fitting[0]


def _real(contents: Contents, variable: Variable, what: str) -> np.ndarray:
    accepted(contents, variable)
    array = variable.dense()
    if np.iscomplexobj(array) and array.imag.any():
        raise InputError(f"{contents.label}: {variable} is complex, and {what} must be real")
    return array.real


def _matrix(path: Path, contents: Contents, name: str | None) -> Any:
    variable = _choose(contents, name, "matrix", lambda each: each.rank == len(each.shape) == 2)
    return as_matrix(contents, variable)


def as_matrix(contents: Contents, variable: Variable) -> Any:
    """Always in C order, so that every format leads to the same rounding."""
    if len(variable.shape) > 2:
        raise InputError(f"{contents.label}: {variable} is not a matrix")
    array = accepted(contents, variable)
    if not isinstance(array, np.ndarray):
        return array
    return np.ascontiguousarray(array.reshape(-1, 1) if array.ndim < 2 else array)


def _looks_like_image(variable: Variable) -> bool:
    return variable.rank == 2 or (variable.rank == len(variable.shape) == 3 and variable.shape[2] == 3)


def _image(path: Path, contents: Contents, name: str | None) -> np.ndarray:
    variable = _choose(contents, name, "image", _looks_like_image)
    picture = formats.is_picture(path)
    if formats.is_sound(path) or not (_looks_like_image(variable) or (picture and name is None)):
        raise InputError(f"{path}: {variable} is not a grey or RGB image")
    levels = _real(contents, variable, "an image")
    levels = levels if levels.ndim == 2 else levels.squeeze()
    low, high = levels.min(), levels.max()
    if low < 0 or high > 255:
        notice(f"{path}: its values, from {low:g} to {high:g}, are mapped to the grey levels 0 to 255")
        levels = (levels - min(low, 0)) * (255 / (max(high, 0) - min(low, 0)))
    elif high <= 1 and not variable.calibrated:
        levels = 255 * levels
    levels = np.ascontiguousarray(levels if levels.ndim == 2 else media.luma(levels))
    if 0 < (brightest := levels.max()) < _FAINT:
        notice(
            f"{path}: its brightest level is {brightest:.3g} of 255, so PSNR and SSIM take that as the peak"
        )
    return levels


def _with_channels_as_columns(contents: Contents) -> Contents:
    """Channels lie along the short side, unless words head the columns."""

    def upright(variable: Variable) -> Variable:
        wide = variable.rank == len(variable.shape) == 2 and variable.shape[0] < variable.shape[1]
        if not wide or variable.flaw or any(map(is_label, variable.columns)):
            return variable
        return replace(variable, array=variable.array.T, headings=())

    return replace(contents, variables={name: upright(each) for name, each in contents.variables.items()})


def _recording(path: Path, contents: Contents, name: str | None) -> np.ndarray:
    if not formats.is_sound(path) and not formats.is_picture(path):
        contents = _with_channels_as_columns(contents)
    lowest = min((each.rank for each in contents.variables.values() if each.rank), default=1)
    variable = _choose(contents, name, "recording", lambda each: each.rank == min(lowest, 2))
    if formats.is_sound(path) and name is None:
        return _real(contents, variable, "a recording").mean(axis=1)
    if variable.rank > 1:
        advice = "save one row or column of it"
        if len(variable.shape) == 2 and not formats.is_picture(path):
            choices = listed(variable.columns) or f"1 to {variable.shape[1]}"
            example = f"{variable.name}." * (not contents.only) + (*variable.columns[-1:], "1")[0]
            advice = f'choose a channel ({choices}) with variable = "{example}"'
        raise InputError(f"{path}: {variable} is not a single recording; {advice}")
    samples = _real(contents, variable, "a recording").ravel()
    if variable.zero_on_top and (samples[1:] % 1).all():
        notice(f"{path}: the 0 in its first row is taken as a sample; if it is a header, delete it")
    return samples
