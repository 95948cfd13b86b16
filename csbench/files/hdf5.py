"""HDF5 files: plain ones, and those of MATLAB 7.3 and Octave."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import MAX_ELEMENTS, Contents
from csbench.files.matlab import KINDS, NUMERIC

#: Groups and cells can hold themselves, so the search ends at this depth and after this many nodes.
_MAX_DEPTH, _MAX_NODES = 16, 100 * MAX_ELEMENTS


def read_hdf5(path: Path, from_matlab: bool) -> Contents:
    contents = Contents()
    with h5py.File(path, "r", locking=False) as file:
        nodes = _numeric_nodes(file, contents)
        stored = [part for node in nodes.values() for part in _datasets(node)]
        if any(part.external or part.is_virtual for part in stored):
            raise InputError("it keeps its numbers in other files; save them in one")
        limits.require_shapes((*part.shape, len(part.dtype.names or "1")) for part in stored)
        for name, node in nodes.items():
            if isinstance(node, h5py.Group):
                contents.add(name, _sparse(node))
            elif from_matlab or "MATLAB_class" in node.attrs or "OCTAVE_NEW_FORMAT" in node.parent.attrs:
                contents.add(name, _numbers(node).T)  # They store columns first, which HDF5 shows transposed.
            else:
                contents.add(name, _numbers(node))
    return contents


def _members(group: Any) -> dict[str, Any]:
    """A group's own members, without links to other places and MATLAB's bookkeeping."""
    own = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: group[name] for name in own if not name.startswith("#")}


def _datasets(node: Any) -> list[Any]:
    return [node] if isinstance(node, h5py.Dataset) else list(_members(node).values())


def _numeric_nodes(file: Any, contents: Contents) -> dict[str, Any]:
    nodes, queue = {}, [(name, node, 0) for name, node in _members(file).items()]
    for name, node, depth in queue:
        is_array = isinstance(node, h5py.Dataset) or "MATLAB_sparse" in node.attrs
        kind = node.attrs.get("MATLAB_class", "double" if is_array else "struct")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        may_open = depth < _MAX_DEPTH and len(queue) < _MAX_NODES
        if node.attrs.get("MATLAB_empty") or getattr(node, "shape", ()) is None:  # Its data are its sizes.
            contents.others[name] = "empty"
        elif is_array and kind in NUMERIC:
            nodes[name] = node
        elif kind == "struct" and isinstance(node, h5py.Group) and may_open:
            queue += [(*field, depth + 1) for field in _fields(name, node)]
        elif kind == "cell" and may_open and (elements := _elements(node)):
            queue += [
                (f"{name}{{{number}}}", element, depth + 1) for number, element in enumerate(elements, 1)
            ]
        else:
            contents.others[name] = KINDS.get(kind, f"a MATLAB {kind}")
    return nodes


def _fields(name: str, group: Any) -> Iterator[tuple[str, Any]]:
    """The members of a group or a struct. In a struct array, each field lists its value in every element."""
    for key, node in _members(group).items():
        if "MATLAB_class" not in node.attrs and (elements := _elements(node)):
            yield from ((f"{name}({number}).{key}", element) for number, element in enumerate(elements, 1))
        else:
            yield f"{name}.{key}", node


def _elements(node: Any) -> list[Any]:
    """What a small array of references points to."""
    if not isinstance(node, h5py.Dataset) or not h5py.check_ref_dtype(node.dtype) or node.size > MAX_ELEMENTS:
        return []
    return [] if node.external or node.is_virtual else [node.file[each] for each in np.ravel(node[()])]


def _numbers(dataset: Any) -> np.ndarray:
    array = np.asarray(dataset[()])
    return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array


def _sparse(group: Any) -> Any:
    from scipy.sparse import csc_array

    parts = {name: _numbers(dataset).ravel() for name, dataset in _members(group).items()}
    shape = int(group.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1
    rows = parts.get("ir", np.empty(0)).astype(np.int64)  # A matrix of zeros has neither rows nor data.
    return csc_array((parts.get("data", np.empty(0)), rows, parts["jc"].astype(np.int64)), shape=shape)
