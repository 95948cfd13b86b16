"""The measurement `sparse-binary`, a sparse matrix that is cheap enough to apply in a wearable sensor."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_plugins._operator import Products, linear_operator


def _sparse_binary_rejects(m: int, ones: int) -> str | None:
    return "ones > m" if ones > m else None


@csbench.measurement(
    matrix_free=True,
    rejects=_sparse_binary_rejects,
    cite="Mamaghanian, Khaled, Atienza & Vandergheynst 2011",
)
def sparse_binary(m: int, n: int, rng: np.random.Generator, *, ones: Count = 8) -> Any:
    """A few equal entries at random places in each column, as in ECG sensors. Columns have unit length.

    Parameters
    ----------
    ones
        The nonzero entries in each column. Each is 1 / sqrt(ones).
    """
    from scipy.sparse import csc_array

    values = np.full(n * ones, ones**-0.5)
    rows = _draw_distinct_rows(m, n, ones, rng)
    column_starts = np.arange(n + 1) * ones
    A = csc_array((values, rows.ravel(), column_starts), shape=(m, n))
    return linear_operator((m, n), Products(forward=A.dot, adjoint=A.T.dot))


def _draw_distinct_rows(m: int, n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw `count` different rows out of m for each of n columns, and return them as an n x count array.

    This is Floyd's algorithm for sampling without replacement, run on all columns at once.
    """
    rows = np.empty((n, count), np.intp)
    for step in range(count):
        highest_row = m - count + step
        candidates = rng.integers(0, highest_row + 1, n)
        is_repeat = (rows[:, :step] == candidates[:, None]).any(axis=1)
        rows[:, step] = np.where(is_repeat, highest_row, candidates)
    return rows
