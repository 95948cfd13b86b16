"""Read NumPy's .npy and .npz files, and the .npz files in which SciPy saves a sparse matrix.

Pickled objects are never loaded, because unpickling can run any code.
"""

import zipfile
from typing import IO

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.source_file import SourceFile

_PICKLED = "pickled Python objects, which are never loaded; save plain arrays with numpy.savez"

#: `scipy.sparse.save_npz` always writes arrays with these names.
_SPARSE_MATRIX_PARTS = {"format", "shape", "data"}


def is_npy(file: SourceFile) -> bool:
    return file.head.startswith(b"\x93NUMPY")


def is_npz(file: SourceFile) -> bool:
    """Tell whether the file is a ZIP archive that has .npy files in it, or nothing at all."""
    if not file.is_zip:
        return False
    return not file.zip_members or any(member.endswith(".npy") for member in file.zip_members)


def read_npy(file: SourceFile) -> FileContents:
    """Read the one array of a .npy file."""
    with file.path.open("rb") as stream:
        shape = _declared_shape(stream)
    if shape is None:
        raise InputError(f"it holds {_PICKLED}")
    limits.check_shapes([shape])

    contents = FileContents(file.path)
    contents.add(file.path.stem, np.load(file.path, allow_pickle=False))
    return contents


def read_npz(file: SourceFile) -> FileContents:
    """Read the arrays of a .npz file, or its one sparse matrix."""
    contents = FileContents(file.path)
    with zipfile.ZipFile(file.path) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        names = [member.removesuffix(".npy") for member in archive.namelist() if member.endswith(".npy")]
        shapes = {name: _declared_shape(archive.open(f"{name}.npy")) for name in names}
        limits.check_shapes(shape for shape in shapes.values() if shape is not None)

        if _SPARSE_MATRIX_PARTS.issubset(names):
            from scipy.sparse import load_npz

            contents.add(file.path.stem, load_npz(file.path))
            return contents

        for name, shape in shapes.items():
            if shape is None:
                contents.non_numeric[name] = _PICKLED
            else:
                array = np.lib.format.read_array(archive.open(f"{name}.npy"), allow_pickle=False)
                contents.add(name, array)
    return contents


def _declared_shape(stream: IO[bytes]) -> tuple[int, ...] | None:
    """Read the shape from the header of a .npy file, or return None if the array holds pickled objects.

    The shape gets an extra last axis: the size of one entry in float64 values, such as 2 for complex128.
    """
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        return None
    floats_per_entry = max(1, dtype.itemsize // limits.FLOAT64_BYTES)
    return (*shape, floats_per_entry)
