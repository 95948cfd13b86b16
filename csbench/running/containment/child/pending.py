"""`PendingSolve`: one solve on its way from a generated problem to a row."""

from dataclasses import dataclass, field
from typing import Any

from csbench.components.values import Recovery
from csbench.problems.grid_point import GridPoint
from csbench.problems.problem import Problem
from csbench.running.containment.rows import Failure
from csbench.solving.configuration import ConfiguredSolver
from csbench.solving.tracing import CurvePoint
from csbench.studies.choices import SolverEntry


@dataclass(slots=True)
class PendingSolve:
    """A solver and the problem that it is to solve, and then what came of it.

    Attributes
    ----------
    number, point, trial, entry
        Which solve of the study this is.
    solver, problem, hints
        What is called, on what, and with which hints.
    recovery, failure
        Once the solver has been called, either its answer or the reason that there is none.
    cpu_time, wall_time, setup_time
        The times of the solver and of its set-up, as far as they have run.
    curve
        The convergence curve, if the study asks for one.
    remarks
        What went wrong apart from the answer. They become the row's message.
    """

    number: int
    point: GridPoint
    trial: int
    entry: SolverEntry
    solver: ConfiguredSolver
    problem: Problem
    hints: dict[str, Any]
    recovery: Recovery | None = None
    failure: Failure | None = None
    cpu_time: float | None = None
    wall_time: float | None = None
    setup_time: float | None = None
    curve: list[CurvePoint] | None = None
    remarks: list[str] = field(default_factory=list)
