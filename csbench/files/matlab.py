"""MATLAB's binary files of versions 4 to 7, through SciPy."""

import struct
import zlib
from pathlib import Path
from typing import Any

from csbench.files import limits
from csbench.files.contents import MAX_ELEMENTS, Contents

_COMPRESSED = 15
NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
KINDS = {"char": "text", "cell": "a cell array", "function_handle": "a function handle"}


def read_classic(path: Path) -> Contents:
    from scipy.io import loadmat, whosmat

    limits.require_bytes(_unpacked_size(path))
    with path.open("rb") as file:
        try:
            declared = whosmat(file)
        except TypeError:  # It cannot list objects, such as strings and tables, which loadmat passes over.
            declared = []
        limits.require_shapes(shape for _, shape, kind in declared if kind in NUMERIC - {"logical"})
        # Doubles may arrive as the integers they were stored as. `add` casts them, which
        # mat_dtype=True would do at the cost of the imaginary parts.
        loaded = loadmat(file)
    contents = Contents()
    for name, value in loaded.items():
        if not name.startswith("__"):
            _add_classic(contents, name, value)
    return contents


def _unpacked_size(path: Path) -> int:
    """The bytes that the variables declare, from the first eight of each."""
    total = 0
    with path.open("rb") as file:
        header = file.read(128)
        if 0 in header[:4]:  # Version 4 has no compression.
            return path.stat().st_size
        layout = "<II" if header[126:] == b"IM" else ">II"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(layout, tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                size = struct.unpack(layout, zlib.decompressobj().decompress(file.read(4096), 8))[1]
            total += size
            file.seek(end)
    return total


def _add_classic(contents: Contents, name: str, value: Any) -> None:
    kind = type(value).__name__
    if kind.startswith("Matlab") or not hasattr(value, "dtype"):
        contents.others[name] = KINDS["function_handle"] if kind == "MatlabFunction" else "a MATLAB object"
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            _add_classic(contents, f"{name}.{field}", value.flat[0][field])
    elif value.dtype.kind in "OV" and 0 < value.size <= MAX_ELEMENTS:
        for number, element in enumerate(value.ravel("F"), 1):
            for field in value.dtype.names or ():
                _add_classic(contents, f"{name}({number}).{field}", element[field])
            if not value.dtype.names:
                _add_classic(contents, f"{name}{{{number}}}", element)
    elif value.dtype.kind in "OV":
        contents.others[name] = "a struct array" if value.dtype.names else KINDS["cell"]
    else:
        limits.require_shapes([value.data.shape])
        contents.add(name, value)
