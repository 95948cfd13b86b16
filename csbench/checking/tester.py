"""`SolverTester` calls the solver that is being checked, and notes what it does to its inputs."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from csbench.checking.easy_problems import easy_problem, rescaled
from csbench.components.component import Component
from csbench.problems.problem import Problem
from csbench.solving.answers import BadAnswer, checked_answer
from csbench.solving.arguments import Callback
from csbench.solving.call import SetupCall, SolverCall
from csbench.solving.configuration import ConfiguredSolver
from csbench.solving.failures import describe_error, time_limit
from csbench.solving.global_generators import restored_generators, seeded_generators
from csbench.solving.states import SetupState
from csbench.solving.training import ExampleSource, Pair

T = TypeVar("T")

#: The time limit for one small problem, compilation included.
SOLVE_SECONDS = 90.0
SETUP_SECONDS = 600.0

#: Training examples have seeds from this one upwards. The checks use the seeds below it.
_FIRST_TRAINING_SEED = 100


class CheckFailed(Exception):
    """The solver failed a check. The message says what it did wrong."""


class MissingFact(KeyError):
    """The solver has looked for a key that the hint `acquisition` lacks."""


class _Facts(dict[str, Any]):
    """The hint `acquisition`, whose missing keys can be told from those of the solver's own dictionaries."""

    def __missing__(self, key: str) -> Any:
        raise MissingFact(key)


class SolverTester:
    """Runs one solver on easy problems, and remembers what later checks need to know.

    `matrix`, `k` and `acquisition` are the user's own choices for the problems, or None.

    Attributes
    ----------
    solver
        The solver, with the capabilities that its options give it.
    options
        Its options.
    first_problem
        The problem that most checks use.
    first_return
        What the solver returned for that problem, unchecked. The check "runs" sets it.
    first_x
        The same as a checked vector. The check "finite" sets it.
    read_only_error
        The error that the solver raised because its inputs were read-only, if it did. From then on it gets
        writable copies, so that the other checks can still run.
    changed_inputs
        Which of "A" and "y" the solver has changed in any call.
    """

    first_return: Any
    first_x: np.ndarray

    def __init__(
        self,
        solver: Component,
        options: Mapping[str, Any],
        matrix: np.ndarray | None,
        k: int | None,
        acquisition: Mapping[str, Any] | None = None,
    ) -> None:
        self.solver = solver.adapted(options)
        self.options = options
        self.read_only_error = ""
        self.changed_inputs: set[str] = set()
        self._matrix = matrix
        self._k = k
        self.acquisition = acquisition
        self._states: dict[object, SetupState] = {}
        self.first_problem = self.problem(seed=0)

    def problem(self, seed: int, complex_data: bool = False) -> Problem:
        """Make an easy problem. For a solver with a set-up all seeds share a matrix, so that it runs once."""
        A = self._matrix
        if A is None and self.solver.setup:
            A = easy_problem(self.solver.domain, 0, complex_data).Phi
        problem = easy_problem(self.solver.domain, seed, complex_data, A, self._k)
        return problem if self.acquisition is None else replace(problem, acquisition=self.acquisition)

    def solve(self, problem: Problem, **how: Any) -> np.ndarray:
        """Call the solver as `call` does, and return its checked x."""
        return checked_x(self.call(problem, **how), problem)

    def call(
        self,
        problem: Problem,
        as_operator: bool = False,
        required_hints_only: bool = False,
        callback: Callback | None = None,
    ) -> Any:
        """Call the solver, and return whatever it returns. Any error becomes `CheckFailed`."""
        withheld: tuple[str, ...] = ()
        if required_hints_only:
            withheld = tuple(name for name in self.solver.inputs if name not in self.solver.required)
        solver = ConfiguredSolver(self.solver, self.options, withheld=withheld)

        copy = rescaled(problem)  # A solver that writes to its inputs must not spoil the other checks.
        posed = _with_operator(copy) if as_operator else copy
        state = self._state(solver, posed, problem.Phi) if self.solver.setup else None
        call = SolverCall(solver, posed, state, timed=False, callback=callback)
        if self.read_only_error:
            call.y = call.y.copy()
            call.A = call.A if as_operator else call.A.copy()

        self._watch_acquisition(call)
        returned = self._guarded(call.run_unchecked, SOLVE_SECONDS)
        if not np.array_equal(copy.Phi if as_operator else call.A, problem.Phi):
            self.changed_inputs.add("A")
        if not np.array_equal(call.y, problem.y):
            self.changed_inputs.add("y")
        return returned

    def _state(self, solver: ConfiguredSolver, problem: Problem, A: np.ndarray) -> SetupState:
        """Run the set-up, unless it has already run with the same arguments. A holds the matrix's entries."""
        seeds = itertools.count(_FIRST_TRAINING_SEED)

        def draw_pair() -> Pair:
            example = easy_problem(self.solver.domain, next(seeds), A=A, k=self._k)
            return example.x_true, example.y

        setup = SetupCall(solver, problem, ExampleSource(draw_pair, A))
        if self.read_only_error and isinstance(setup.A, np.ndarray):
            setup.A = problem.Phi
        self._watch_acquisition(setup)
        key = (A.tobytes(), type(setup.A), tuple(setup.keywords))
        if key not in self._states:
            self._states[key] = self._guarded(setup.run, SETUP_SECONDS, prefix="in its set-up: ")
        return self._states[key]

    def _watch_acquisition(self, call: SolverCall | SetupCall) -> None:
        if "acquisition" in call.hints and "acquisition" in call.keywords:
            call.keywords["acquisition"] = MappingProxyType(_Facts(call.hints["acquisition"]))

    def _guarded(self, run: Callable[[], T], seconds: float, prefix: str = "") -> T:
        try:
            # A study seeds the global generators too, so a solver may draw from them.
            with restored_generators(), seeded_generators(0), time_limit(seconds, self.solver):
                return run()
        except (Exception, SystemExit) as error:
            raise CheckFailed(prefix + describe_error(error, self.solver)) from error


def checked_x(returned: Any, problem: Problem) -> np.ndarray:
    """Return the x of a solver's return value, or raise `CheckFailed` if that is no valid answer."""
    try:
        return checked_answer(returned, problem.Phi).x
    except BadAnswer as error:
        raise CheckFailed(str(error)) from None


def _with_operator(problem: Problem) -> Problem:
    from csbench.problems.operators import as_operator

    return replace(problem, Phi=as_operator(problem.Phi, "A"))
