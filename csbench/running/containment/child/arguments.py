"""What a solver is handed of a generated problem: its matrix, its hints and its options."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.errors import Skip
from csbench.hints import checked_hint
from csbench.problems.arrays import read_only
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import GridPoint
from csbench.problems.problem import Problem
from csbench.problems.seeding import random_stream
from csbench.solving.solve import require_capable
from csbench.solving.training import Training
from csbench.studies.choices import SolverEntry

_MUTABLE = (np.ndarray, list, dict, set)


@dataclass(slots=True)
class Task:
    """One solver, adapted to its `options`, and one problem. Each call gets arguments of its own."""

    solver: Component
    entrant: SolverEntry
    options: Mapping[str, Any]
    point: GridPoint
    trial: int
    problem: Problem
    A: Any = None

    def prepare(self, memory: float) -> None:
        """Bring the matrix into the form that the solver takes. Skips if it cannot take the problem."""
        require_capable(self.solver, self.problem.y)
        self.A = self.problem.matrix(self.solver.domain, None if self.solver.matrix_free else memory)

    def handed(self) -> Any:
        return read_only(self.A) if isinstance(self.A, np.ndarray) else self.A.fresh()

    def own_options(self) -> dict[str, Any]:
        """Options whose arrays and containers the solver may change."""
        return {name: copy.copy(v) if isinstance(v, _MUTABLE) else v for name, v in self.options.items()}

    def hints(self) -> dict[str, Any]:
        """The hints that the solver names, less those withheld. Skips if a needed one is lacking."""
        solver, entrant, hints = self.solver, self.entrant, {}
        for name in solver.inputs:
            if name in entrant.withhold:
                continue
            if name == "rng":
                value = random_stream(
                    self.point.id, self.trial, "solver", solver.name, entrant.choice.identity
                )
            elif name in entrant.hints:
                try:
                    value = checked_hint(name, entrant.hints[name], len(self.problem.x_true))
                except ValueError as error:
                    raise Skip(str(error)) from None
            else:
                value = self.problem.hint(name)
            if value is not None:
                hints[name] = value
            elif name in solver.required:
                raise Skip(f"it must be told {name}, and this problem has none")
        return hints

    def setup_arguments(self, builder: ProblemGenerator) -> dict[str, Any]:
        """The keywords of the set-up. None depends on this problem's y, so any trial may run it for all."""
        training = Training(builder, self.point, self.trial, self.problem, self.solver.domain)
        keywords = self.solver.setup_arguments(self.hints() | self.own_options(), training.examples)
        if "rng" in keywords:
            keywords["rng"] = random_stream(*training.seed, "set-up", self.solver.name)
        if "noise_std" in keywords and "noise_std" not in self.entrant.hints:
            keywords["noise_std"] = training.noise_std()
        return keywords
