"""`csbench.solve`: one solver on a user's own A and y."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from csbench.components.registry import solver_of
from csbench.components.values import Recovery
from csbench.problems.problem import Problem
from csbench.problems.user_data import problem_from_data
from csbench.solving.call import SetupCall, SolverCall
from csbench.solving.configuration import ConfiguredSolver, configure_from_keywords
from csbench.solving.training import sparse_examples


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
    component = solver_of(solver)
    problem = problem_from_data(A, y)
    examples = hints_and_options.pop("examples", None) if "examples" in component.setup_keywords else None
    configured = configure_from_keywords(component, hints_and_options, problem.Phi.shape[1])

    state = None
    if component.setup:
        state = setup_call_for_data(configured, problem, examples).run()

    if problem.snapshots is None:
        return SolverCall(configured, problem, state, timed=False).run()
    calls = (
        SolverCall(configured, problem.snapshot(i), state, timed=False) for i in range(problem.snapshots)
    )
    return _joined([call.run() for call in calls])


def setup_call_for_data(solver: ConfiguredSolver, problem: Problem, examples: Any = None) -> SetupCall:
    """Prepare the set-up for a user's own data. Unless `examples` is given, it trains on sparse signals."""
    if examples is None and "examples" in solver.component.setup_keywords:
        examples = sparse_examples(problem.matrix(solver.component.domain), solver.hints)
    return SetupCall(solver, problem, examples)


def _joined(columns: Sequence[Recovery]) -> Recovery:
    """Join the answers to the columns of y into one."""
    converged = [column.converged for column in columns]
    methods = {column.method for column in columns}
    return Recovery(
        np.column_stack([column.x for column in columns]),
        iterations=_total([column.iterations for column in columns]),
        products=_total([column.products for column in columns]),
        converged=None if None in converged else all(converged),
        method=methods.pop() if len(methods) == 1 else None,
    )


def _total(counts: Sequence[int | None]) -> int | None:
    """Add counts up. The total is unknown if any of them is."""
    known = [count for count in counts if count is not None]
    return sum(known) if len(known) == len(counts) else None
