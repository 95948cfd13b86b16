"""Check what a solver returned."""

from typing import Any

import numpy as np

from csbench.components.values import Recovery
from csbench.errors import InputError
from csbench.problems.arrays import as_vector
from csbench.problems.matrices import Matrix
from csbench.solving.lazy_arrays import computed_trace

_NUMBER_TYPES = (int, float, np.integer, np.floating)


class BadAnswer(RuntimeError):
    """A solver returned something other than n finite numbers."""


def checked_answer(returned: Any, A: Matrix) -> Recovery:
    """Check a solver's return value, and bring it into the form of a `Recovery` with a flat x.

    A is the matrix that the solver was given. If it is an operator, it has counted the solver's products.
    """
    recovery = returned if isinstance(returned, Recovery) else Recovery(returned)
    x = _checked_x(recovery.x, A.shape[1])

    products = recovery.products
    if products is None:
        products = getattr(A, "products", None)
    return Recovery(
        x,
        iterations=_checked_count(recovery.iterations, "iterations"),
        products=_checked_count(products, "products"),
        converged=None if recovery.converged is None else bool(recovery.converged),
        trace=None if recovery.trace is None else computed_trace(recovery.trace),
        method=None if recovery.method is None else str(recovery.method),
    )


def _checked_x(value: Any, n: int) -> np.ndarray:
    """Return a copy of the answer as a vector. The solver may use the same array for its next answer."""
    is_column_or_image = isinstance(value, np.ndarray) and value.ndim > 1 and value.size == n
    try:
        x = as_vector(value.reshape(-1) if is_column_or_image else value, "its answer")
    except InputError as error:
        advice = "; return x alone, or csbench.Recovery(x, ...)" if isinstance(value, tuple | dict) else ""
        raise BadAnswer(f"{error}{advice}") from None
    if len(x) != n:
        raise BadAnswer(f"its answer has the wrong shape: {np.shape(value)}, not ({n},)")
    return x.copy()


def _checked_count(value: Any, name: str) -> int | None:
    if value is None:
        return None
    if isinstance(value, _NUMBER_TYPES) and 0 <= value < 2**63:
        return round(value)
    raise BadAnswer(f"its {name} must be a count, not {value!r}")
