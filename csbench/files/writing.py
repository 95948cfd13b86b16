"""Save arrays to a file, in the format that its suffix names. `WRITERS` is the table of these formats."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Callable, Collection, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import IO

import numpy as np

from csbench.errors import InputError
from csbench.files.atomic import open_atomically

NamedArrays = Mapping[str, np.ndarray]

#: The suffixes of the formats that can hold several arrays of any shapes.
ARCHIVES = (".npz", ".mat")

#: The suffixes of pictures, each with Pillow's name for its format.
PICTURES = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF"}

#: MATLAB allows 63 characters in a name. This leaves room for a suffix that makes the name unique.
_MAX_NAME_LENGTH = 58

_JPEG_QUALITY = 95


def require_writable(path: Path, suffixes: Collection[str] = ARCHIVES) -> None:
    """Refuse a path that cannot be written. Call this before the work, so that no result is lost after it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    existing_parent = next(parent for parent in path.absolute().parents if parent.exists())
    if not existing_parent.is_dir() or not os.access(existing_parent, os.W_OK):
        raise InputError(f"cannot write {path}: {existing_parent} is not a folder that you may write to")


def save_arrays(path: str | PathLike[str], arrays: NamedArrays, suffixes: Collection[str] = ARCHIVES) -> None:
    """Write named arrays to `path`, whose suffix must be one of `suffixes`.

    The file appears complete or not at all. In the formats that hold only one array (.npy, .csv and the
    pictures), several arrays are put side by side.
    """
    path = Path(path).expanduser()
    require_writable(path, suffixes)
    path.parent.mkdir(parents=True, exist_ok=True)
    write = WRITERS[path.suffix.lower()]
    with open_atomically(path) as file:
        write(file, arrays)


def _with_safe_names(arrays: NamedArrays) -> dict[str, np.ndarray]:
    """Give the arrays distinct names that MATLAB accepts, and that no spreadsheet takes for a formula."""
    renamed: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        stem = re.sub(r"\W+", "_", name, flags=re.ASCII)
        if not stem[:1].isalpha():
            stem = f"x{stem}"
        stem = stem[:_MAX_NAME_LENGTH]

        safe_name = stem
        copy_number = 1
        while safe_name in renamed:
            copy_number += 1
            safe_name = f"{stem}_{copy_number}"
        renamed[safe_name] = np.asarray(array)
    return renamed


def _write_npy(file: IO[bytes], arrays: NamedArrays) -> None:
    """Write one array as it is, or several as the columns of one."""
    parts = list(arrays.values())
    combined = parts[0] if len(parts) == 1 else np.column_stack(parts)
    np.save(file, combined, allow_pickle=False)


def _write_npz(file: IO[bytes], arrays: NamedArrays) -> None:
    """Write a ZIP archive with one .npy file for each array."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in _with_safe_names(arrays).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _write_mat(file: IO[bytes], arrays: NamedArrays) -> None:
    """Write a MATLAB file, in which vectors are columns."""
    from scipy.io import savemat

    savemat(file, _with_safe_names(arrays), oned_as="column")


def _write_csv(file: IO[bytes], arrays: NamedArrays) -> None:
    """Write the arrays as columns, with all their digits. There is a header only if there are several."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if len(arrays) > 1:
        writer.writerow(_csv_header(arrays))
    for row in np.column_stack(list(arrays.values())).tolist():
        writer.writerow(_format_number(value) for value in row)
    file.write(text.getvalue().encode())


def _csv_header(arrays: NamedArrays) -> list[str]:
    """Name each column after its array. The columns of a matrix x are x_1, x_2, and so on."""
    header = []
    for name, array in _with_safe_names(arrays).items():
        if array.ndim == 1:
            header.append(name)
        else:
            header.extend(f"{name}_{column + 1}" for column in range(array.shape[1]))
    return header


def _format_number(value: complex) -> str:
    """Write a number with all its digits, and a complex one without Python's brackets."""
    if isinstance(value, complex):
        return f"{value.real}{value.imag:+}j"
    return repr(value)


def _write_picture(pillow_format: str, file: IO[bytes], arrays: NamedArrays) -> None:
    """Write images side by side, complex ones as their magnitudes. Only TIFF keeps the values, as floats."""
    from PIL import Image

    images = [np.abs(array) if np.iscomplexobj(array) else array for array in arrays.values()]
    pixels = np.hstack(images)
    if pillow_format == "TIFF":
        Image.fromarray(pixels.astype(np.float32)).save(file, pillow_format)
    else:
        Image.fromarray(_to_8_bits(pixels)).save(file, pillow_format, quality=_JPEG_QUALITY)


def _to_8_bits(pixels: np.ndarray) -> np.ndarray:
    """Scale an image to the integers from 0 to 255."""
    pixels = np.nan_to_num(pixels)
    white = _white_level(pixels)
    # Zero stays black, unless a considerable part of the image is far below zero.
    is_signed = np.quantile(pixels, 0.01) < -white / 4
    black = pixels.min() if is_signed else 0
    levels = (pixels - black) * 255 / (white - black)
    return np.clip(levels, 0, 255).round().astype(np.uint8)


def _white_level(pixels: np.ndarray) -> float:
    """Return the value to show as white: 1 or 255 if the image is on that scale, or else its maximum.

    A recovered image overshoots a little, so its very brightest pixels must not decide its scale.
    """
    bright = np.quantile(pixels, 0.999)
    for usual_white in (1, 255):
        if usual_white / 4 <= bright <= 1.2 * usual_white:
            return usual_white
    return pixels.max() or 1


#: The function that writes each format, by suffix.
WRITERS: dict[str, Callable[[IO[bytes], NamedArrays], None]] = {
    ".npy": _write_npy,
    ".npz": _write_npz,
    ".mat": _write_mat,
    ".csv": _write_csv,
    **{suffix: partial(_write_picture, pillow_format) for suffix, pillow_format in PICTURES.items()},
}
