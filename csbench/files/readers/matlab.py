"""Read MATLAB's binary files of versions 4 to 7, through SciPy. Version 7.3 is HDF5: see `hdf5.py`.

The arrays inside structs and cell arrays become variables with the names that MATLAB would use for them,
such as `problem.A`, `runs(2).y` and `data{3}`.
"""

import struct
import zlib
from pathlib import Path
from typing import Any

from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.source_file import SourceFile

#: MATLAB's classes of arrays that hold numbers.
NUMERIC_CLASSES = {
    *("double", "single", "logical"),
    *("int8", "int16", "int32", "int64"),
    *("uint8", "uint16", "uint32", "uint64"),
}

#: How messages describe some of the other classes.
CLASS_DESCRIPTIONS = {"char": "text", "cell": "a cell array", "function_handle": "a function handle"}

# From version 5 on, a file has a header that ends with the version and the byte order. Each variable follows
# as a tag (two 32-bit integers: its type and its size in bytes) and then its data.
_HEADER_BYTES = 128
_LITTLE_ENDIAN_HEADER_END = b"\0\1IM"
_BIG_ENDIAN_HEADER_END = b"\1\0MI"
_TAG_BYTES = 8
_COMPRESSED_TYPE = 15

#: This much of a compressed variable is enough to unpack its tag.
_COMPRESSED_START_BYTES = 4096


def is_matlab(file: SourceFile) -> bool:
    """Tell whether the file is a MATLAB file of version 4 to 7."""
    header_end = file.head[_HEADER_BYTES - 4 : _HEADER_BYTES]
    if header_end in (_LITTLE_ENDIAN_HEADER_END, _BIG_ENDIAN_HEADER_END):
        return True
    # Version 4 has no signature. It starts with a small 32-bit integer, so the name has to help.
    return file.suffix == ".mat" and b"\0\0" in file.head[:4]


def read_matlab(file: SourceFile) -> FileContents:
    """Read all variables of a MATLAB file."""
    from scipy.io import loadmat, whosmat

    limits.check_bytes(_unpacked_size(file.path))
    with file.path.open("rb") as stream:
        try:
            declared = whosmat(stream)
        except TypeError:  # It fails on objects, such as strings and tables, but loadmat can skip those.
            declared = []
        # A logical array may be sparse, so its shape does not tell its size.
        dense_classes = NUMERIC_CLASSES - {"logical"}
        limits.check_shapes(shape for _, shape, matlab_class in declared if matlab_class in dense_classes)
        # Doubles may arrive as the integers that they were stored as, and `FileContents.add` converts them.
        # The option mat_dtype=True would do that too, but it drops imaginary parts.
        values = loadmat(stream)

    contents = FileContents(file.path)
    for name, value in values.items():
        if not name.startswith("__"):  # SciPy adds entries such as __header__.
            _add_value(contents, name, value)
    return contents


def _unpacked_size(path: Path) -> int:
    """Add up the sizes in bytes that the variables declare in their tags, without unpacking their data."""
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
        is_version_4 = 0 in header[:4]
        if is_version_4:  # It has no compression.
            return path.stat().st_size
        tag_format = "<II" if header[_HEADER_BYTES - 2 :] == b"IM" else ">II"

        total = 0
        while True:
            tag = stream.read(_TAG_BYTES)
            if len(tag) < _TAG_BYTES:
                return total
            data_type, size = struct.unpack(tag_format, tag)
            next_tag_position = stream.tell() + size
            if data_type == _COMPRESSED_TYPE:
                compressed_start = stream.read(_COMPRESSED_START_BYTES)
                inner_tag = zlib.decompressobj().decompress(compressed_start, _TAG_BYTES)
                _, size = struct.unpack(tag_format, inner_tag)
            total += size
            stream.seek(next_tag_position)


def _add_value(contents: FileContents, name: str, value: Any) -> None:
    """Add one value that SciPy loaded. A struct or a cell array adds each array inside it."""
    scipy_class = type(value).__name__
    if scipy_class == "MatlabFunction":
        contents.non_numeric[name] = CLASS_DESCRIPTIONS["function_handle"]
    elif scipy_class.startswith("Matlab") or not hasattr(value, "dtype"):
        contents.non_numeric[name] = "a MATLAB object"
    elif value.dtype.names:
        _add_struct(contents, name, value)
    elif value.dtype.kind in "OV":
        _add_cell_array(contents, name, value)
    else:
        limits.check_shapes([value.data.shape])  # For a sparse matrix, `data` has only the nonzeros.
        contents.add(name, value)


def _add_struct(contents: FileContents, name: str, structs: Any) -> None:
    """Add the fields of a struct, or of each element of a struct array."""
    if not 0 < structs.size <= limits.MAX_CONTAINER_ELEMENTS:
        contents.non_numeric[name] = "a struct array"
        return
    for number, element in enumerate(structs.ravel("F"), 1):
        prefix = name if structs.size == 1 else f"{name}({number})"
        for field in structs.dtype.names:
            _add_value(contents, f"{prefix}.{field}", element[field])


def _add_cell_array(contents: FileContents, name: str, cells: Any) -> None:
    """Add each element of a cell array."""
    if not 0 < cells.size <= limits.MAX_CONTAINER_ELEMENTS:
        contents.non_numeric[name] = CLASS_DESCRIPTIONS["cell"]
        return
    for number, element in enumerate(cells.ravel("F"), 1):
        _add_value(contents, f"{name}{{{number}}}", element)
