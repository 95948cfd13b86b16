"""What a solver is handed of a generated problem: its matrix and its hints."""

from typing import Any

from csbench.components.component import Component
from csbench.errors import Skip
from csbench.problems.building import Point, Problem, stream
from csbench.problems.solve import checked_hint, require_capable
from csbench.studies.choices import Entrant


def matrix_for(solver: Component, problem: Problem, memory: float) -> Any:
    """The problem's matrix in the form that `solver` takes. Skips if there is none."""
    require_capable(solver, problem.y)
    return problem.matrix(solver.domain, None if solver.matrix_free else memory)


def hints_for(
    solver: Component, entrant: Entrant, problem: Problem, point: Point, trial: int
) -> dict[str, Any]:
    """The hints that `solver` names, less those withheld. Skips if it needs one that the problem lacks."""
    hints = {}
    for name in solver.inputs:
        if name in entrant.withhold:
            continue
        if name == "rng":
            value = stream(point.id, trial, "solver", solver.name, entrant.choice.identity)
        elif name in entrant.hints:
            try:
                value = checked_hint(name, entrant.hints[name], len(problem.x_true))
            except ValueError as error:
                raise Skip(str(error)) from None
        else:
            value = problem.hint(name)
        if value is not None:
            hints[name] = value
        elif name in solver.required:
            raise Skip(f"it must be told {name}, and this problem has none")
    return hints
