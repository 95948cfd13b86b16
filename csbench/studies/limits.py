"""The stated limits of a study. They are checked by counting, before anything is built."""

from csbench.components.component import Component
from csbench.errors import InputError

MAX_SOLVES = 10**8
MAX_SETTINGS = 10**6
MAX_SIZE = 2**24
MAX_TUNED = 10**4


def check_counts(settings: int, trials: int) -> None:
    """`settings` counts the pairs of a point and a solver."""
    if settings * trials > MAX_SOLVES:
        raise InputError(
            f"the study has {settings * trials:,} solves, and the limit is {MAX_SOLVES:,}; "
            "use fewer trials or a coarser grid"
        )
    if settings > MAX_SETTINGS:
        raise InputError(
            f"the study has {settings:,} pairs of a point and a solver, and the limit is {MAX_SETTINGS:,}; "
            "use a coarser grid"
        )


def check_tuned(option: str, values: int) -> None:
    if values > MAX_TUNED:
        raise InputError(
            f"tune has {values:,} values of {option}, and the limit is {MAX_TUNED:,}; give fewer"
        )


def check_sizes(n: int, m: int, measurement: Component, entry_bytes: int, memory: int) -> None:
    for name, size in (("n", n), ("m", m)):
        if size > MAX_SIZE:
            raise InputError(f"{name} = {size:,} is past the limit of {MAX_SIZE:,} (2^24)")
    if not measurement.matrix_free and m * n * entry_bytes > memory:
        raise InputError(
            f"the dense {measurement.name} matrix of {m:,} x {n:,} takes {m * n * entry_bytes / 1e9:.3g} GB, "
            f"past the memory limit of {memory / 1e9:.3g} GB; raise memory, or use a matrix-free "
            "measurement such as dct"
        )
