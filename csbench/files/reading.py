"""`csbench.read`, which returns one matrix, image or recording from a user's file.

`formats.read_contents` reads all the variables of the file. Then `choosing.py`, `images.py` or
`recordings.py` chooses one of them, checks its values, and converts it to the kind that was asked for.
"""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from csbench.errors import InputError, notice, unknown
from csbench.files import limits
from csbench.files.choosing import extract_matrix
from csbench.files.contents import FileContents
from csbench.files.images import extract_image
from csbench.files.missing_samples import describe_gaps
from csbench.files.recordings import extract_recording
from csbench.files.source_file import ReadRequest

_KINDS = ("matrix", "image", "recording")


def read(
    path: str | PathLike[str],
    kind: Literal["matrix", "image", "recording"] = "matrix",
    variable: str | None = None,
    *,
    allow_missing: bool = False,
) -> Any:
    """Read a matrix, an image or a recording from a file. The file's content decides its format.

    Parameters
    ----------
    path
        A .mat, .npy, .npz, HDF5, text, .xlsx, Matrix Market, WAV, WFDB, EDF, PNG, JPEG, TIFF or Netpbm file.
    kind
        What to return: a ``"matrix"``, an ``"image"`` or a ``"recording"``.
    variable
        A variable, a sheet, or a column or channel by its name or its number from 1. It is needed only when
        several would fit.
    allow_missing
        Whether a recording may lack samples. They are then NaN.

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
    if kind not in _KINDS:
        raise InputError(unknown("kind", kind, _KINDS))
    if allow_missing and kind != "recording":
        raise InputError('allow_missing is only for the kind "recording"')
    path = Path(path).expanduser()
    name = None if variable is None else str(variable)
    if kind == "image":
        levels, _ = read_image(path, name)
        return levels

    contents = _read_contents(path, ReadRequest(kind, name, allow_missing))
    try:
        if kind == "matrix":
            return extract_matrix(contents, name)
        samples = extract_recording(contents, name, allow_missing)
        is_missing = np.isnan(samples)
    except MemoryError:
        raise limits.not_enough_memory(path) from None
    if is_missing.any():
        notice(
            f"{path}: {describe_gaps(is_missing)}. Gaps are read as NaN, and a study's windows avoid them."
        )
    return samples


def read_image(
    path: str | PathLike[str], variable: str | None = None, peak: float | None = None
) -> tuple[np.ndarray, float]:
    """Read an image as `csbench.read` does, together with its peak for PSNR and SSIM.

    Parameters
    ----------
    path, variable
        As for `csbench.read`.
    peak : float, optional
        The full range of the image's values, in the units in which the file stores them. The default is
        white, or the brightest level of an image that stays under the grey level 64.

    Returns
    -------
    levels : numpy.ndarray
        The grey levels, from 0 to 255.
    peak : float
        The peak in grey levels, as `csbench.Signal` takes it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from csbench.toolkit import read_image
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "image.txt")
    ...     _ = path.write_text("0.0 0.5\\n0.5 0.2")
    ...     levels, peak = read_image(path, peak=0.5)
    >>> levels.tolist(), peak
    ([[0.0, 127.5], [127.5, 51.0]], 127.5)
    """
    path = Path(path).expanduser()
    contents = _read_contents(path, ReadRequest("image", variable))
    try:
        return extract_image(contents, variable, peak)
    except MemoryError:
        raise limits.not_enough_memory(path) from None


def _read_contents(path: Path, request: ReadRequest) -> FileContents:
    """Read a file. The readers are imported only here, since every plugin loads this module."""
    from csbench.files.formats import read_contents

    return read_contents(path, request)
