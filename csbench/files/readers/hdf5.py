"""Read HDF5 files, through h5py: plain ones, and those that MATLAB 7.3 and Octave write.

An HDF5 file is a tree. Its inner nodes are groups, and its leaves are datasets, which hold arrays. The tree
is searched first, so that the sizes of all arrays can be checked before any of them is loaded. A dataset
`/problem/A` becomes the variable `problem.A`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.readers.matlab import CLASS_DESCRIPTIONS, NUMERIC_CLASSES
from csbench.files.source_file import SourceFile

_SIGNATURE = b"\x89HDF"

#: MATLAB writes a header of this many bytes before the HDF5 data.
_MATLAB_HEADER_BYTES = 512

# A group or a cell array can contain itself, so the search stops at this depth and after this many nodes.
_MAX_DEPTH = 16
_MAX_NODES = 100 * limits.MAX_CONTAINER_ELEMENTS


@dataclass(frozen=True)
class NamedNode:
    """A group or a dataset that the search has reached.

    Attributes
    ----------
    name
        The name that it gets as a variable.
    node
        The h5py object.
    depth
        The number of groups and cell arrays around it.
    """

    name: str
    node: Any
    depth: int


def is_hdf5(file: SourceFile) -> bool:
    return file.head.startswith(_SIGNATURE) or file.head.startswith(_SIGNATURE, _MATLAB_HEADER_BYTES)


def read_hdf5(file: SourceFile) -> FileContents:
    """Read all arrays of numbers in an HDF5 file."""
    import h5py

    is_matlab_file = file.suffix == ".mat" or file.head.startswith(b"MATLAB")
    contents = FileContents(file.path)
    with h5py.File(file.path, "r", locking=False) as root:
        arrays = _find_arrays(root, contents)
        _check_before_loading(list(arrays.values()))
        for name, node in arrays.items():
            if isinstance(node, h5py.Group):
                contents.add(name, _load_sparse_matrix(node))
            elif is_matlab_file or "MATLAB_class" in node.attrs or "OCTAVE_NEW_FORMAT" in node.parent.attrs:
                # These programs store an array column by column, so HDF5 shows it transposed.
                contents.add(name, _load_dataset(node).T)
            else:
                contents.add(name, _load_dataset(node))
    return contents


def _find_arrays(root: Any, contents: FileContents) -> dict[str, Any]:
    """Search the tree breadth first, and return the nodes that hold numbers, by name.

    Whatever else is found is described in `contents.non_numeric`.
    """
    arrays = {}
    queue = [NamedNode(name, node, depth=0) for name, node in _members(root).items()]
    for item in queue:  # The queue grows during the loop.
        matlab_class = _matlab_class(item.node)
        if _is_empty(item.node):
            contents.non_numeric[item.name] = "empty"
            continue
        if _is_array(item.node) and matlab_class in NUMERIC_CLASSES:
            arrays[item.name] = item.node
            continue

        may_go_deeper = item.depth < _MAX_DEPTH and len(queue) < _MAX_NODES
        children = _children(item.name, item.node, matlab_class) if may_go_deeper else None
        if children is None:
            contents.non_numeric[item.name] = CLASS_DESCRIPTIONS.get(matlab_class, f"a MATLAB {matlab_class}")
        else:
            queue.extend(NamedNode(name, node, item.depth + 1) for name, node in children.items())
    return arrays


def _is_array(node: Any) -> bool:
    """Tell whether a node is one array. MATLAB stores a sparse matrix as a group of several datasets."""
    import h5py

    return isinstance(node, h5py.Dataset) or "MATLAB_sparse" in node.attrs


def _is_empty(node: Any) -> bool:
    """Tell whether a node is an empty array. MATLAB marks these, and stores their shape as their data."""
    has_no_shape = getattr(node, "shape", ()) is None
    return bool(node.attrs.get("MATLAB_empty")) or has_no_shape


def _matlab_class(node: Any) -> str:
    """Return the MATLAB class of a node. In a plain file, a dataset is a "double" and a group a "struct"."""
    default = "double" if _is_array(node) else "struct"
    matlab_class = node.attrs.get("MATLAB_class", default)
    return matlab_class.decode() if isinstance(matlab_class, bytes) else str(matlab_class)


def _children(name: str, node: Any, matlab_class: str) -> dict[str, Any] | None:
    """Return the nodes inside a struct or a cell array, by name, or None if `node` cannot be opened."""
    import h5py

    if matlab_class == "struct" and isinstance(node, h5py.Group):
        return _struct_fields(name, node)
    if matlab_class == "cell":
        elements = _referenced_nodes(node)
        if elements:
            return {f"{name}{{{number}}}": element for number, element in enumerate(elements, 1)}
    return None


def _struct_fields(name: str, group: Any) -> dict[str, Any]:
    """Return the members of a group, a struct or a struct array, by name."""
    fields = {}
    for field, node in _members(group).items():
        # A field of a struct array has no class. It is a list of references, one for each element.
        elements = [] if "MATLAB_class" in node.attrs else _referenced_nodes(node)
        if elements:
            for number, element in enumerate(elements, 1):
                fields[f"{name}({number}).{field}"] = element
        else:
            fields[f"{name}.{field}"] = node
    return fields


def _members(group: Any) -> dict[str, Any]:
    """Return the members of a group, except links to other places and MATLAB's internal groups (#refs#)."""
    import h5py

    members = {}
    for name in group:
        is_stored_here = isinstance(group.get(name, getlink=True), h5py.HardLink)
        if is_stored_here and not name.startswith("#"):
            members[name] = group[name]
    return members


def _referenced_nodes(node: Any) -> list[Any]:
    """Return the nodes that a small array of references points to. For any other node, return no nodes."""
    import h5py

    if not isinstance(node, h5py.Dataset) or not h5py.check_ref_dtype(node.dtype):
        return []
    if node.size > limits.MAX_CONTAINER_ELEMENTS or _is_stored_elsewhere(node):
        return []
    return [node.file[reference] for reference in np.ravel(node[()])]


def _is_stored_elsewhere(dataset: Any) -> bool:
    """Tell whether loading this dataset would read other files."""
    return bool(dataset.external or dataset.is_virtual)


def _check_before_loading(arrays: list[Any]) -> None:
    """Refuse arrays that are stored in other files, or that together are too large."""
    import h5py

    datasets = []
    for node in arrays:
        if isinstance(node, h5py.Dataset):
            datasets.append(node)
        else:
            datasets.extend(_members(node).values())
    if any(_is_stored_elsewhere(dataset) for dataset in datasets):
        raise InputError("it keeps its numbers in other files; save them in one")

    shapes = []
    for dataset in datasets:
        parts_per_entry = len(dataset.dtype.names) if dataset.dtype.names else 1
        shapes.append((*dataset.shape, parts_per_entry))
    limits.check_shapes(shapes)


def _load_dataset(dataset: Any) -> np.ndarray:
    """Load a dataset. MATLAB and Octave store a complex number as a record with two fields."""
    array = np.asarray(dataset[()])
    if array.dtype.names == ("real", "imag"):
        return array["real"] + 1j * array["imag"]
    return array


def _load_sparse_matrix(group: Any) -> Any:
    """Load a MATLAB sparse matrix, which is stored in the compressed sparse column (CSC) format."""
    from scipy.sparse import csc_array

    parts = {name: _load_dataset(dataset).ravel() for name, dataset in _members(group).items()}
    column_starts = parts["jc"].astype(np.int64)
    # A matrix of zeros has neither row indices nor values.
    row_indices = parts.get("ir", np.empty(0)).astype(np.int64)
    values = parts.get("data", np.empty(0))

    row_count = int(group.attrs["MATLAB_sparse"])
    column_count = len(column_starts) - 1
    return csc_array((values, row_indices, column_starts), shape=(row_count, column_count))
