"""Turn the number of a solve into its solver and its problem."""

import contextlib
from collections.abc import Sequence
from typing import NoReturn

from csbench.errors import InputError, Skip
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import GridPoint
from csbench.problems.problem import Problem
from csbench.running.containment import faults
from csbench.running.containment.child.pending import PendingSolve
from csbench.running.containment.job import Job
from csbench.running.containment.rows import unbuilt_problem
from csbench.solving.arguments import hints_for, matrix_for
from csbench.solving.configuration import ConfiguredSolver, configure_for_study
from csbench.studies.choices import SolverEntry


class SolveBuilder:
    """Builds solves. It keeps the latest problems, since all solvers meet a problem one after another."""

    def __init__(self, job: Job) -> None:
        self.generator = ProblemGenerator(job.components, job.local_paths)
        self._job = job
        self._solvers: dict[int, ConfiguredSolver] = {}  # By the id of the entry, which many cells share.
        self._problems: dict[tuple[str, int], Problem] = {}  # By the id of their point, and their trial.

    def generate_together(self, numbers: Sequence[int]) -> None:
        """Generate the problems of several quick solves at once, for `build` to pick up."""
        settings = self._job.settings
        requests = {}
        for number in numbers:
            point = settings.cells[settings.cell_index(number)].point
            trial = settings.trial(number)
            requests[point.id, trial] = (point, trial)

        self._problems = {}
        # If any of them fails, `build` generates them one by one, and so finds out which.
        with contextlib.suppress(Exception):
            problems = self.generator.build_many(list(requests.values()))
            self._problems = dict(zip(requests, problems, strict=True))

    def build(self, number: int) -> PendingSolve:
        """Build one solve. Raise `Skip` if its solver cannot take the problem, or if there is no problem."""
        settings = self._job.settings
        trial = settings.trial(number)
        point, entry = settings.cells[settings.cell_index(number)]
        solver = self._solver(entry)
        try:
            problem = self._problem(point, trial)
            A = matrix_for(solver.component, problem, settings.memory)
        except (Exception, SystemExit) as error:
            self._raise_for_unbuilt(point, error)
        return PendingSolve(
            number, point, trial, entry, solver, problem, hints_for(solver, problem, A.shape[1])
        )

    def problem_of(self, number: int) -> Problem:
        """Generate the problem of a solve, without looking at its solver. Raise `Skip` if there is none."""
        settings = self._job.settings
        point = settings.cells[settings.cell_index(number)].point
        try:
            return self._problem(point, settings.trial(number))
        except (Exception, SystemExit) as error:
            self._raise_for_unbuilt(point, error)

    def forget(self) -> None:
        """Drop the latest problems and the last matrix, so that they are generated again."""
        self._problems = {}
        self.generator.forget_matrix()

    def _raise_for_unbuilt(self, point: GridPoint, error: BaseException) -> NoReturn:
        """Skip a problem whose building raised `error`, or stop the run if the problem is not to blame."""
        if isinstance(error, Skip):
            raise error
        if isinstance(error, MemoryError):
            raise faults.MachineFault(faults.headline(error)) from None
        faults.raise_if_machine_fault(error, self._job.missing_libraries)
        if isinstance(error, InputError):  # The study asks for something impossible.
            raise InputError(f"cannot build the problem with n = {point.n}, m = {point.m}: {error}") from None
        raise Skip(unbuilt_problem(faults.with_traceback(error)).message) from None

    def _solver(self, entry: SolverEntry) -> ConfiguredSolver:
        if id(entry) not in self._solvers:
            self._solvers[id(entry)] = configure_for_study(
                self._job.components, entry.choice, entry.hints, entry.withhold, self._job.local_paths
            )
        return self._solvers[id(entry)]

    def _problem(self, point: GridPoint, trial: int) -> Problem:
        key = (point.id, trial)
        if key not in self._problems:
            self._problems = {}  # First, so that two large problems are never held at once.
            self._problems[key] = self.generator.build(point, trial)
        return self._problems[key]
