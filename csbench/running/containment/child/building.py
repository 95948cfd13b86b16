"""Turn the number of a solve into its solver and its problem."""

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
    """Builds solves. It keeps the last problem, since all solvers meet it one after another."""

    def __init__(self, job: Job) -> None:
        self.generator = ProblemGenerator(job.components, job.local_paths)
        self._job = job
        self._solvers: dict[int, ConfiguredSolver] = {}  # By the id of the entry, which many cells share.
        self._last_problem: Problem | None = None

    def build(self, number: int) -> PendingSolve:
        """Build one solve. Raise `Skip` if its solver cannot take the problem, or if there is no problem."""
        settings = self._job.settings
        trial = settings.trial(number)
        point, entry = settings.cells[settings.cell_index(number)]
        solver = self._solver(entry)
        try:
            problem = self._problem(point, trial)
            A = matrix_for(solver.component, problem, settings.memory)
        except Skip:
            raise
        except InputError as error:  # The study asks for something impossible, so the run stops.
            faults.raise_if_machine_fault(error, self._job.missing_libraries)
            raise InputError(f"cannot build the problem with n = {point.n}, m = {point.m}: {error}") from None
        except MemoryError as error:
            raise faults.MachineFault(faults.headline(error)) from None
        except (Exception, SystemExit) as error:
            faults.raise_if_machine_fault(error, self._job.missing_libraries)
            raise Skip(unbuilt_problem(faults.with_traceback(error)).message) from None
        return PendingSolve(
            number, point, trial, entry, solver, problem, hints_for(solver, problem, A.shape[1])
        )

    def forget(self) -> None:
        """Drop the last problem and the last matrix, so that they are generated again."""
        self._last_problem = None
        self.generator.forget_matrix()

    def _solver(self, entry: SolverEntry) -> ConfiguredSolver:
        if id(entry) not in self._solvers:
            component = self._job.components["solver", entry.choice.name]
            self._solvers[id(entry)] = configure_for_study(
                component, entry.choice, entry.hints, entry.withhold, self._job.local_paths
            )
        return self._solvers[id(entry)]

    def _problem(self, point: GridPoint, trial: int) -> Problem:
        if self._last_problem is None or self._last_problem.origin != (point.id, trial):
            self._last_problem = None  # First, so that two large problems are never held at once.
            self._last_problem = self.generator.build(point, trial)
        return self._last_problem
