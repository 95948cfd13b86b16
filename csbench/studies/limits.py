"""The documented limits on the size of a study. They are checked by counting, before anything is built."""

from csbench.components.component import Component
from csbench.errors import InputError

MAX_SOLVES = 10**8

#: The most pairs of a point and a solver.
MAX_CELLS = 10**6

#: The largest n and m.
MAX_SIZE = 2**24

#: The most values of one tuned option.
MAX_TUNED_VALUES = 10**4


def check_counts(cells: int, trials: int) -> None:
    """Refuse a study with too many solves or too many cells."""
    solves = cells * trials
    if solves > MAX_SOLVES:
        raise InputError(
            f"the study has {solves:,} solves, and the limit is {MAX_SOLVES:,}; "
            "use fewer trials or a coarser grid"
        )
    if cells > MAX_CELLS:
        raise InputError(
            f"the study has {cells:,} pairs of a point and a solver, and the limit is {MAX_CELLS:,}; "
            "use a coarser grid"
        )


def check_tuned(option: str, values: int) -> None:
    """Refuse too many values of a tuned option."""
    if values > MAX_TUNED_VALUES:
        raise InputError(
            f"tune has {values:,} values of {option}, and the limit is {MAX_TUNED_VALUES:,}; give fewer"
        )


def check_sizes(n: int, m: int, measurement: Component, entry_bytes: int, memory: int) -> None:
    """Refuse a size that is too large, or a dense matrix that would not fit in `memory` bytes."""
    for name, size in (("n", n), ("m", m)):
        if size > MAX_SIZE:
            raise InputError(f"{name} = {size:,} is past the limit of {MAX_SIZE:,} (2^24)")
    matrix_bytes = m * n * entry_bytes
    if not measurement.matrix_free and matrix_bytes > memory:
        raise InputError(
            f"the dense {measurement.name} matrix of {m:,} x {n:,} takes {matrix_bytes / 1e9:.3g} GB, "
            f"past the memory limit of {memory / 1e9:.3g} GB; raise memory, or use a matrix-free "
            "measurement such as dct"
        )
