"""One solver on one problem: its inputs, its hints and its answer."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csbench.components import options
from csbench.components.component import INPUTS, Component
from csbench.components.registry import solver_of
from csbench.components.values import Recovery
from csbench.errors import InputError, Skip
from csbench.problems.arrays import as_vector, read_only
from csbench.problems.inputs import normalize
from csbench.problems.linear import DENSE_LIMIT, entries


class BadAnswer(RuntimeError):
    """A solver returned something other than n finite numbers."""


def solve(A: Any, y: Any, solver: str | Callable[..., Any] = "bp", **hints_and_options: Any) -> Recovery:
    """Recover x from y = A x with one solver, given by name or as a function.

    A is a matrix (array, nested lists, SciPy sparse) or an operator with `matvec` and `rmatvec`; y is a
    row, a column or a list. Hints that the solver does not name are dropped, so that one call suits
    every solver. Raises `InputError` for bad input, and `Skip` if the solver cannot take the problem.
    """
    return solve_with(solver_of(solver), A, y, hints_and_options)


def solve_with(solver: Component, A: Any, y: Any, given: Mapping[str, Any]) -> Recovery:
    """`solve`, for a component that has been looked up."""
    A, y = normalize(A, y)
    n = A.shape[1]
    hints, values = {}, {}
    for key, value in given.items():
        if key == "callback" and key not in solver.options and not solver.takes_callback:
            continue
        name = options.option_name(solver, key, INPUTS["solver"])
        if name not in INPUTS["solver"]:
            values[name] = value
        elif value is not None:
            hints[name] = checked_hint(name, value, n)
    keywords = options.validate(solver, values)
    solver = solver.adapted(keywords)
    for name in solver.inputs:
        if name in hints:
            keywords[name] = hints[name]
        elif name == "rng":
            keywords[name] = np.random.default_rng(0)
        elif name in solver.required:
            raise InputError(f"solver {solver.name!r} must be told {name}; set {name}=...")
    A, y = handed_to(solver, A, y)
    return as_recovery(solver.function(A, y, **solver.solve_arguments(keywords)), A)


def handed_to(solver: Component, A: Any, y: np.ndarray, limit: float = DENSE_LIMIT) -> tuple[Any, np.ndarray]:
    """Normalised A and y in the form that `solver` takes. Skips if there is none."""
    require_capable(solver, y)
    if isinstance(A, np.ndarray) or not solver.matrix_free:
        return read_only(entries(A, limit)), read_only(y)
    return A.fresh(), read_only(y)


def require_capable(solver: Component, y: np.ndarray) -> None:
    if solver.unavailable:
        raise Skip(solver.unavailable)
    if y.dtype.kind == "c" and not solver.complex_data:
        raise Skip("it takes real data only")


def checked_hint(name: str, value: Any, n: int | None = None) -> Any:
    """A hint that a user gave, in the type that solvers get."""
    most = math.inf if n is None else n
    if name == "rng":
        return np.random.default_rng(value)
    if type(value) is int and name == "k" and 0 <= value <= most:
        return value
    array = np.asarray(value)
    numeric = array.dtype.kind in "iuf" and bool(np.isfinite(array).all())
    whole = numeric and bool((array % 1 == 0).all())
    if name == "noise_std":
        if numeric and array.ndim == 0 and array >= 0:
            return float(array)
        wanted = "a number, zero or more"
    elif name in ("k", "block_size"):
        least = int(name == "block_size")
        if whole and array.ndim == 0 and least <= array <= most:
            return int(array)
        wanted = f"a whole number from {least} to n" + (f" = {n}" if n else "")
    elif name == "shape":
        if whole and array.ndim <= 1 and (array > 0).all() and n in (None, array.prod()):
            return tuple(int(side) for side in array.ravel())
        wanted = "a list of sides whose product is n" + (f" = {n}" if n else "")
    else:
        if array.dtype == bool and array.shape == (n,):
            return np.flatnonzero(array)
        if whole and ((array >= 0) & (array < most)).all():
            return np.unique(array.astype(np.intp))
        wanted = f"a list of indices from 0 to {most - 1}"
    raise InputError(f"{name} must be {wanted}, not {value!r}")


def as_recovery(answer: Any, A: Any) -> Recovery:
    """A solver's return value, checked."""
    found = answer if isinstance(answer, Recovery) else Recovery(answer)
    n, x = A.shape[1], found.x
    if isinstance(x, np.ndarray) and x.ndim > 1 and x.size == n:
        x = x.reshape(-1)  # A column, or an image.
    try:
        x = as_vector(x, "its answer")
    except InputError as error:
        advice = "; return x alone, or csbench.Recovery(x, ...)" if isinstance(answer, tuple | dict) else ""
        raise BadAnswer(f"{error}{advice}") from None
    if len(x) != n:
        raise BadAnswer(f"its answer has the wrong shape: {np.shape(found.x)}, not ({n},)")
    products = getattr(A, "products", None) if found.products is None else found.products
    return Recovery(
        x,
        iterations=_count(found.iterations, "iterations"),
        products=_count(products, "products"),
        converged=None if found.converged is None else bool(found.converged),
        trace=found.trace,
    )


def _count(value: Any, name: str) -> int | None:
    if value is None:
        return None
    if isinstance(value, int | float | np.integer | np.floating) and 0 <= value < 2**63:
        return round(value)
    raise BadAnswer(f"its {name} must be a count, not {value!r}")
