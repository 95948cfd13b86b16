"""NumPy's .npy and .npz, SciPy's sparse .npz, and Matrix Market. Nothing is ever unpickled."""

import io
import re
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.cells import REAL
from csbench.files.contents import Contents

_PICKLED = "pickled Python objects, which are never loaded; save plain arrays with numpy.savez"


def _declared(file: IO[bytes]) -> tuple[int, ...] | None:
    """The shape in a .npy header, with a last side for items wider than float64. None for objects."""
    npy = np.lib.format
    header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = header(file)
    return None if dtype.hasobject else (*shape, max(1, dtype.itemsize // 8))


def read_npy(path: Path) -> Contents:
    with path.open("rb") as file:
        shape = _declared(file)
    if shape is None:
        raise InputError(f"it holds {_PICKLED}")
    limits.require_shapes([shape])
    contents = Contents()
    contents.add(path.stem, np.load(path, allow_pickle=False))
    return contents


def read_npz(path: Path) -> Contents:
    contents = Contents()
    with zipfile.ZipFile(path) as archive:
        limits.require_bytes(sum(member.file_size for member in archive.infolist()))
        members = {name.removesuffix(".npy"): name for name in archive.namelist() if name.endswith(".npy")}
        shapes = {name: _declared(archive.open(member)) for name, member in members.items()}
        limits.require_shapes(filter(None, shapes.values()))
        if {"format", "shape", "data"} <= members.keys():
            from scipy.sparse import load_npz

            contents.add(path.stem, load_npz(path))
            return contents
        for name, member in members.items():
            if shapes[name] is None:
                contents.others[name] = _PICKLED
            else:
                contents.add(name, np.lib.format.read_array(archive.open(member), allow_pickle=False))
    return contents


def read_market(text: str, name: str) -> Contents:
    from scipy.io import mminfo, mmread

    data = _checked_market(text)
    rows, columns, entries, layout, _, _ = mminfo(io.BytesIO(data))
    limits.require_shapes([(rows, columns) if layout == "array" else (entries, 2)])
    contents = Contents()
    contents.add(name, mmread(io.BytesIO(data)))
    return contents


def _checked_market(text: str) -> bytes:
    """The file in plain form. SciPy reads as much of a number as it can, so that 1,5 would give 1."""
    lines = [(row, line.strip()) for row, line in enumerate(text.split("\n"), 1) if line.strip()]
    banner = re.sub(r"\S*integer|double", "real", " ".join(lines[0][1].lower().split()[1:]))
    body = [(row, line) for row, line in lines if not line.startswith("%")]
    values = 2 if "complex" in banner else 0 if "pattern" in banner else 1
    entry = re.compile(r"\s+".join([r"\d+"] * (2 if "coordinate" in banner else 0) + [REAL] * values))
    for row, line in body[1:]:
        if not entry.fullmatch(line):
            raise InputError(f"line {row} is not an entry of a '{banner}' file: {line[:60]!r}")
    numbers = "\n".join(line for _, line in body).lower().replace("d", "e").replace("+", "")
    return f"%%MatrixMarket {banner}\n{numbers}\n".encode()
