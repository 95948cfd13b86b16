"""The user's own matrix."""

from pathlib import Path
from typing import Any

import csbench
from csbench_plugins._files import contents


def _sizes(path: Path, variable: str | None = None) -> dict[str, int]:
    m, n = contents(path, "matrix", variable).shape
    return {"m": m, "n": n}


# A large sparse matrix is applied without being made dense; the readers limit a dense one.
@csbench.measurement(sizes=_sizes, matrix_free=True)
def file(*, path: Path, variable: str | None = None) -> Any:
    """Your own matrix, as it is in the file; it fixes m and n. `variable` chooses among several."""
    return contents(path, "matrix", variable)
