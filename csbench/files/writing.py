"""Writing arrays. A file appears whole or not at all."""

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
from csbench.files.atomic import writing

Arrays = Mapping[str, np.ndarray]

#: The formats that hold several arrays of any shapes.
ARCHIVES = (".npz", ".mat")
PICTURES = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF"}


def require_writable(path: Path, suffixes: Collection[str] = ARCHIVES) -> None:
    """Refuse a destination now that would fail after the work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: {folder} is not a folder that you may write to")


def save_arrays(path: str | PathLike[str], arrays: Arrays, suffixes: Collection[str] = ARCHIVES) -> None:
    """Write named arrays in the format of the suffix, which must be one of `suffixes`.

    In .npy and .csv, several arrays of equal length stand side by side as columns.
    """
    path = Path(path).expanduser()
    require_writable(path, suffixes)
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path) as file:
        WRITERS[path.suffix.lower()](file, arrays)


def _identifiers(arrays: Arrays) -> dict[str, np.ndarray]:
    """The arrays under distinct names that MATLAB accepts, and that no spreadsheet takes for a formula."""
    named: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        name = stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W+", "_", name, flags=re.ASCII))[:58]
        copy = 1
        while name in named:
            name = f"{stem}_{(copy := copy + 1)}"
        named[name] = np.asarray(array)
    return named


def _npz(file: IO[bytes], arrays: Arrays) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in _identifiers(arrays).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _mat(file: IO[bytes], arrays: Arrays) -> None:
    from scipy.io import savemat

    savemat(file, _identifiers(arrays), oned_as="column")


def _npy(file: IO[bytes], arrays: Arrays) -> None:
    parts = list(arrays.values())
    np.save(file, parts[0] if len(parts) == 1 else np.column_stack(parts), allow_pickle=False)


def _csv(file: IO[bytes], arrays: Arrays) -> None:
    """Every digit is kept. There is a header only if it takes one to tell several arrays apart."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if len(arrays) > 1:
        writer.writerow(
            name if array.ndim == 1 else f"{name}_{column + 1}"
            for name, array in _identifiers(arrays).items()
            for column in range(array[0].size)
        )
    for row in np.column_stack(list(arrays.values())).tolist():
        writer.writerow(f"{v.real}{v.imag:+}j" if isinstance(v, complex) else repr(v) for v in row)
    file.write(text.getvalue().encode())


def _picture(kind: str, file: IO[bytes], arrays: Arrays) -> None:
    """Images side by side; of complex ones, the magnitude. A TIFF keeps the values, as floats."""
    from PIL import Image

    pixels = np.hstack([np.abs(array) if np.iscomplexobj(array) else array for array in arrays.values()])
    if kind == "TIFF":
        return Image.fromarray(pixels.astype(np.float32)).save(file, kind)
    pixels = np.nan_to_num(pixels)
    # Recovered images overshoot a little, which must not change the scale of one from 0 to 1 or to 255.
    top = np.quantile(pixels, 0.999)
    white = next((level for level in (1, 255) if level / 4 <= top <= 1.2 * level), pixels.max() or 1)
    black = pixels.min() if np.quantile(pixels, 0.01) < -white / 4 else 0
    levels = np.clip((pixels - black) * 255 / (white - black), 0, 255).round().astype(np.uint8)
    return Image.fromarray(levels).save(file, kind, quality=95)


WRITERS: dict[str, Callable[[IO[bytes], Arrays], None]] = {
    ".npy": _npy,
    ".npz": _npz,
    ".mat": _mat,
    ".csv": _csv,
    **{suffix: partial(_picture, kind) for suffix, kind in PICTURES.items()},
}
