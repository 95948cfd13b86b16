"""MATLAB's binary files: versions 4 to 7 through SciPy, and 7.3, which is HDF5."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import Contents

_COMPRESSED = 15
_MAX_DEPTH = 16
_NUMERIC = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_KINDS = {"char": "text", "cell": "a cell array", "function_handle": "a function handle"}


def read_classic(path: Path) -> Contents:
    from scipy.io import loadmat, whosmat

    limits.require_bytes(_unpacked_size(path))
    with path.open("rb") as file:
        try:
            declared = whosmat(file)
        except TypeError:  # It cannot list objects, such as strings and tables, which loadmat passes over.
            declared = []
        limits.require_shapes(shape for _, shape, kind in declared if kind in _NUMERIC - {"logical"})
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
        contents.others[name] = _KINDS["function_handle"] if kind == "MatlabFunction" else "a MATLAB object"
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            _add_classic(contents, f"{name}.{field}", value.flat[0][field])
    elif value.dtype.kind in "OV":
        contents.others[name] = "a struct array" if value.dtype.names else _KINDS["cell"]
    else:
        limits.require_shapes([value.data.shape])
        contents.add(name, value)


def read_hdf5(path: Path) -> Contents:
    import h5py

    contents = Contents()
    with h5py.File(path, "r", locking=False) as file:
        nodes = _numeric_nodes(file, contents)
        stored = [part for node in nodes.values() for part in _datasets(node)]
        if any(part.external or part.is_virtual for part in stored):
            raise InputError("it keeps its numbers in other files; save it again from MATLAB")
        limits.require_shapes((*part.shape, len(part.dtype.names or "1")) for part in stored)
        for name, node in nodes.items():
            # MATLAB stores columns first, so HDF5 shows every array transposed.
            contents.add(name, _numbers(node).T if isinstance(node, h5py.Dataset) else _sparse(node))
    return contents


def _members(group: Any) -> dict[str, Any]:
    """A group's own members, without links to other places and MATLAB's bookkeeping."""
    import h5py

    own = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: group[name] for name in own if not name.startswith("#")}


def _datasets(node: Any) -> list[Any]:
    return [node] if hasattr(node, "dtype") else list(_members(node).values())


def _numeric_nodes(group: Any, contents: Contents, prefix: str = "") -> dict[str, Any]:
    nodes = {}
    for key, node in _members(group).items():
        name, is_array = prefix + key, hasattr(node, "dtype") or "MATLAB_sparse" in node.attrs
        kind = node.attrs.get("MATLAB_class", "double" if is_array else "struct")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if node.attrs.get("MATLAB_empty"):  # Its data are its dimensions.
            contents.others[name] = "empty"
        elif is_array and kind in _NUMERIC:
            nodes[name] = node
        elif kind == "struct" and not is_array and prefix.count(".") < _MAX_DEPTH:
            nodes |= _numeric_nodes(node, contents, f"{name}.")
        else:
            contents.others[name] = _KINDS.get(kind, f"a MATLAB {kind}")
    return nodes


def _numbers(dataset: Any) -> np.ndarray:
    array = np.asarray(dataset[()])
    return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array


def _sparse(group: Any) -> Any:
    from scipy.sparse import csc_array

    parts = {name: _numbers(dataset).ravel() for name, dataset in _members(group).items()}
    shape = int(group.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1
    rows = parts.get("ir", np.empty(0)).astype(np.int64)  # A matrix of zeros has neither rows nor data.
    return csc_array((parts.get("data", np.empty(0)), rows, parts["jc"].astype(np.int64)), shape=shape)
