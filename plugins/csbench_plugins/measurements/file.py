"""The user's own matrix."""

from pathlib import Path
from typing import Any

import csbench
from csbench_plugins._files import contents


def _sizes(m: int | None, n: int | None, path: Path, variable: str | None) -> dict[str, int]:
    rows, columns = contents(path, "matrix", variable).shape
    return {name: own for name, given, own in (("m", m, rows), ("n", n, columns)) if given is None}


def _misfit(m: int, n: int, path: Path, variable: str | None) -> str | None:
    rows, columns = shape = contents(path, "matrix", variable).shape
    return None if (m, n) == shape else f"the matrix in {path.name} has m = {rows} and n = {columns}"


# A large sparse matrix is applied without being made dense; the readers limit a dense one.
@csbench.measurement(sizes=_sizes, rejects=_misfit, matrix_free=True)
def file(*, path: Path, variable: str | None = None) -> Any:
    """Your own matrix, as it is in the file; it fixes m and n.

    Parameters
    ----------
    path
        The file, relative to the study file.
    variable
        The array to take, if the file holds several.
    """
    return contents(path, "matrix", variable)
