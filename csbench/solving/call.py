"""The one way to call a solver, and the one way to call its set-up.

Making a call object prepares the arguments. Its method `run` then makes the call, times it and checks the
answer. The two steps are apart so that a study can announce a call, and inspect its inputs afterwards.
"""

import contextvars
from collections.abc import Callable, Mapping
from typing import Any

from csbench.components.values import Recovery
from csbench.problems.arrays import read_only
from csbench.problems.linear import DENSE_LIMIT
from csbench.problems.problem import Problem
from csbench.solving import arguments
from csbench.solving.answers import checked_answer
from csbench.solving.configuration import ConfiguredSolver
from csbench.solving.global_generators import global_seed, seeded_generators
from csbench.solving.lazy_arrays import computed_answer, wait_for_state
from csbench.solving.states import FrozenState, SetupState, SharedState
from csbench.solving.stopwatch import Stopwatch
from csbench.solving.tracing import CurveTracer


class SolverCall:
    """One call of a solver on one problem. Making it raises `Skip` if the solver cannot take the problem.

    Parameters
    ----------
    solver, problem
        What to call, and on what.
    state
        What the solver's set-up returned, if it has one.
    dense_limit
        The most bytes that an operator may take when it is written out for a solver that needs a matrix.
    timed
        Whether to time the call. That costs some microseconds.
    traced
        Whether to record the error of each iterate, for a convergence curve. The truth must be known.
    callback
        A function for the solver to call with each iterate, if the call is not traced.
    seeded
        Whether to seed the global random generators, if the problem comes from a study.

    Attributes
    ----------
    matrix
        The matrix that the problem holds for this solver, which other calls share.
    A, y, keywords
        The arguments that the solver gets.
    hints
        The keywords that are hints: facts about the problem, such as k, that the solver has asked for.
    seed
        The seed that the global random generators get. If it is None, they are left alone.
    stopwatch
        Holds the CPU and wall time of a timed call, even of one that raised an error.
    tracer
        Holds the iterates' errors of a traced call, and is None otherwise.
    """

    def __init__(
        self,
        solver: ConfiguredSolver,
        problem: Problem,
        state: SetupState | None = None,
        *,
        dense_limit: float = DENSE_LIMIT,
        timed: bool = True,
        traced: bool = False,
        callback: arguments.Callback | None = None,
        seeded: bool = True,
    ) -> None:
        self.solver = solver
        self.problem = problem
        self.stopwatch = Stopwatch()
        self._timed = timed

        self.seed: int | None = None
        if seeded and problem.origin is not None:
            self.seed = global_seed(*problem.origin, solver.component.name, solver.identity)

        self.matrix = arguments.matrix_for(solver.component, problem, dense_limit)
        self.A = arguments.private_view(self.matrix)
        self.y = problem.y
        if self.y.dtype != self.A.dtype:  # A complex basis has made the matrix of real measurements complex.
            self.y = read_only(self.y.astype(self.A.dtype))

        self.tracer = None
        if traced:
            self.tracer = CurveTracer(problem, solver.component.domain, self.A, self.stopwatch)
            callback = self.tracer.record

        self.hints = arguments.hints_for(solver, problem, self.A.shape[1])
        state_value = None if state is None else state.for_call(self.A)
        self.keywords = arguments.solve_keywords(solver, self.hints, state_value, callback)

    def run(self) -> Recovery:
        """Call the solver, and return its checked answer. What it raises is passed on.

        An answer that is not n finite numbers raises `BadAnswer`.
        """
        return checked_answer(self.run_unchecked(), self.A)

    def run_unchecked(self) -> Any:
        """Call the solver, and return whatever it returns, with NumPy's arrays in place of lazy ones."""
        return _invoke(self._answer, self.stopwatch if self._timed else None, self.seed)

    def _answer(self) -> Any:
        return computed_answer(self.solver.component.function(self.A, self.y, **self.keywords))


class SetupCall:
    """One call of a solver's set-up, which does the work that many solves with one matrix can share.

    `examples` is the function that gives the set-up its training pairs. The values in `hints` take the place
    of the problem's. `seed` is for the global random generators. The other parameters, and the attributes,
    are as for `SolverCall`.
    """

    def __init__(
        self,
        solver: ConfiguredSolver,
        problem: Problem,
        examples: Any,
        hints: Mapping[str, Any] | None = None,
        *,
        dense_limit: float = DENSE_LIMIT,
        seed: int | None = None,
    ) -> None:
        self.solver = solver
        self.problem = problem
        self.seed = seed
        self.stopwatch = Stopwatch()

        self.matrix = arguments.matrix_for(solver.component, problem, dense_limit)
        self.A = arguments.private_view(self.matrix)
        self.hints = arguments.hints_for(solver, problem, self.A.shape[1])
        self.hints.update(hints or {})
        self.keywords = arguments.setup_keywords(solver, self.hints, examples)

    def run(self) -> SetupState:
        """Call the set-up, and return the state to pass to each `SolverCall`. What it raises is passed on."""
        state = _invoke(self._state, self.stopwatch, self.seed)
        return FrozenState.of(state, self.A) if self.solver.isolated else SharedState(state)

    def _state(self) -> Any:
        setup = self.solver.component.setup
        assert setup is not None, "only a solver with a set-up gets a SetupCall"
        leading = (self.A,) if self.solver.component.setup_takes_matrix else ()
        return wait_for_state(setup(*leading, **self.keywords))


def _invoke(function: Callable[[], Any], stopwatch: Stopwatch | None, seed: int | None) -> Any:
    if seed is not None:
        with seeded_generators(seed):
            return _invoke(function, stopwatch, seed=None)

    # NumPy keeps the settings of `np.seterr` in a context variable. A copied context discards changes to
    # them.
    context = contextvars.copy_context()
    if stopwatch is None:
        return context.run(function)
    with stopwatch:
        return context.run(function)
