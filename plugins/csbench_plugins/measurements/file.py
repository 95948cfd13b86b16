"""The measurement `file`, which takes the matrix from a file of the user's."""

from pathlib import Path
from typing import Any

import csbench
from csbench_plugins._files import read_cached


def _file_sizes(m: int | None, n: int | None, path: Path, variable: str | None) -> dict[str, int]:
    """Take from the matrix whichever of m and n the study leaves out."""
    rows, columns = read_cached(path, "matrix", variable).shape
    sizes = {}
    if m is None:
        sizes["m"] = rows
    if n is None:
        sizes["n"] = columns
    return sizes


def _file_rejects(m: int, n: int, path: Path, variable: str | None) -> str | None:
    """Reject every size but that of the matrix."""
    rows, columns = read_cached(path, "matrix", variable).shape
    if m != rows or n != columns:
        return f"the matrix in {path.name} has m = {rows} and n = {columns}"
    return None


# `matrix_free` lets a large sparse matrix be applied without being made dense. It does not let in a dense
# matrix that is too large, because `csbench.read` has a limit of its own for those.
@csbench.measurement(sizes=_file_sizes, rejects=_file_rejects, matrix_free=True)
def file(*, path: Path, variable: str | None = None) -> Any:
    """Your own matrix, as it is in the file; it fixes m and n.

    Parameters
    ----------
    path
        The file, relative to the study file.
    variable
        The array to take, if the file holds several.
    """
    return read_cached(path, "matrix", variable)
