"""One solver on one problem: its inputs, its hints and its answer."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csbench.components import options
from csbench.components.component import INPUTS, Component
from csbench.components.registry import solver_of
from csbench.components.values import Recovery
from csbench.errors import InputError, Skip
from csbench.hints import checked_hint
from csbench.problems.arrays import as_vector, numbers, read_only, require_finite
from csbench.problems.examples import sparse_examples
from csbench.problems.inputs import as_matrix, normalize
from csbench.problems.linear import DENSE_LIMIT, entries
from csbench.solving.stopwatch import Stopwatch


class BadAnswer(RuntimeError):
    """A solver returned something other than n finite numbers."""


def solve(A: Any, y: Any, solver: Any = "bp", **hints_and_options: Any) -> Recovery:
    """Recover x from y = A x with one solver.

    Parameters
    ----------
    A : array_like, sparse matrix or operator
        The m x n matrix. An operator needs `shape`, `matvec` and `rmatvec`.
    y : array_like
        A row, a column or a list of m measurements, or an m x r matrix with one problem in each column.
    solver : str, callable or estimator, default "bp"
        A name from ``csbench list solvers``, a function, or a scikit-learn estimator.
    **hints_and_options
        The solver's options, and hints such as `k`. `callback` is called with each iterate, which the
        solver may overwrite later. Hints and a callback that the solver does not name are dropped, so
        that one call suits every solver. A set-up runs once in each call; `examples` replaces the
        function that gives it k-sparse normal signals to train on.

    Returns
    -------
    Recovery
        For r columns of y, `x` is n x r, the counts are totals, and `converged` holds for all columns.

    Raises
    ------
    InputError
        If the input is bad.
    Skip
        If the solver cannot take the problem.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> A = np.random.default_rng(0).standard_normal((10, 20))
    >>> found = csbench.solve(A, 2 * A[:, 3], "omp", k=1)
    >>> np.flatnonzero(found.x).tolist(), round(float(found.x[3]), 6)
    ([3], 2.0)
    >>> csbench.solve(A, A[:, :2], "omp", k=1).x.shape
    (20, 2)
    """
    return solve_with(solver_of(solver), A, y, hints_and_options)


def solve_with(solver: Component, A: Any, y: Any, given: Mapping[str, Any]) -> Recovery:
    """`solve`, for a component that has been looked up."""
    prepared = Prepared(solver, A, y, given)
    found = [prepared.solve(column) for column in range(len(prepared.ys))]
    if len(found) == 1:
        return found[0]

    def total(name: str, combine: Callable[[list[Any]], Any]) -> Any:
        values = [getattr(each, name) for each in found]
        return None if None in values else combine(values)

    return Recovery(
        np.column_stack([each.x for each in found]),
        iterations=total("iterations", sum),
        products=total("products", sum),
        converged=total("converged", all),
    )


class Prepared:
    """A solver with its settings checked and its set-up done, ready for each column of y.

    `setup_time` is in CPU seconds, and None for a solver without a set-up.
    """

    def __init__(self, solver: Component, A: Any, y: Any, given: Mapping[str, Any]) -> None:
        A, self.ys = _normalized(A, y)
        given = dict(given)
        examples = given.pop("examples", None) if "examples" in solver.setup_keywords else None
        self.solver, self._hints, self._options = settings_of(solver, given, A.shape[1])
        self.A = handed_to(self.solver, A, self.ys[0])[0]
        self.state, self.setup_time = None, None
        if solver.setup:
            if examples is None and "examples" in solver.setup_keywords:
                examples = sparse_examples(A, self._hints)
            keywords = self.solver.setup_arguments(self._values(), examples)
            with Stopwatch() as watch:
                self.state = solver.setup(self._matrix(), **keywords)
            self.setup_time = watch.cpu

    def solve(self, column: int = 0) -> Recovery:
        A, keywords = self._matrix(), self.solver.solve_arguments(self._values(), self.state)
        found = as_recovery(self.solver.function(A, read_only(self.ys[column]), **keywords), A)
        # A solver may answer every call in one buffer.
        return replace(found, x=found.x.copy()) if len(self.ys) > 1 else found

    def _matrix(self) -> Any:
        return read_only(self.A) if isinstance(self.A, np.ndarray) else self.A.fresh()

    def _values(self) -> dict[str, Any]:
        hints = {name: self._hints[name] for name in self.solver.inputs if name in self._hints}
        hints |= {name: value.copy() for name, value in hints.items() if isinstance(value, np.ndarray)}
        if "rng" in self.solver.inputs and "rng" not in hints:
            hints["rng"] = np.random.default_rng(0)
        return hints | self._options


def _normalized(A: Any, y: Any) -> tuple[Any, list[np.ndarray]]:
    """A, and y or each of its columns."""
    Y = numbers(y, "y")
    if Y.ndim != 2 or min(Y.shape) <= 1:
        A, y = normalize(A, Y)
        return A, [y]
    A = as_matrix(A)
    if len(Y) != A.shape[0] == Y.shape[1]:
        raise InputError(f"y has shape {Y.shape}, but A has {A.shape[0]} rows; put each y in a column")
    require_finite(Y, "y")
    # A column with an imaginary part, if there is one, decides the type of all.
    B, typical = normalize(A, Y[:, np.abs(Y.imag).max(axis=0).argmax()])
    return B, [normalize(A, column)[1].astype(typical.dtype, copy=False) for column in Y.T]


def settings_of(
    solver: Component, given: Mapping[str, Any], n: int
) -> tuple[Component, dict[str, Any], dict[str, Any]]:
    """The solver as its options adapt it, every hint that was given, and the options, all checked."""
    hints, values = {}, {}
    for key, value in given.items():
        if key == "callback" and key not in solver.options and not solver.takes_callback:
            continue
        name = options.option_name(solver, key, INPUTS["solver"])
        if name not in INPUTS["solver"]:
            values[name] = value
        elif value is not None:
            hints[name] = checked_hint(name, value, n)
    values = options.validate(solver, values)
    solver = solver.adapted(values)
    for name in solver.inputs:
        if name in solver.required and name not in (*hints, "rng"):
            raise InputError(f"solver {solver.name!r} must be told {name}; set {name}=...")
    return solver, hints, values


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
        method=found.method,
    )


def _count(value: Any, name: str) -> int | None:
    if value is None:
        return None
    if isinstance(value, int | float | np.integer | np.floating) and 0 <= value < 2**63:
        return round(value)
    raise BadAnswer(f"its {name} must be a count, not {value!r}")
