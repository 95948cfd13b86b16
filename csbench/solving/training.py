"""What a solver's set-up may learn from: problems like a point's own, on streams that no trial uses."""

import itertools
import math
import operator
from dataclasses import replace

import numpy as np

from csbench.errors import Skip
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import GridPoint
from csbench.problems.problem import Problem
from csbench.solving.stopwatch import off_the_clock

_PROBES, _NOISE_SAMPLES = 12, 64


class Training:
    """The training distribution of a point, measured with the matrix and the basis of one `problem`."""

    def __init__(
        self, builder: ProblemGenerator, point: GridPoint, trial: int, problem: Problem, domain: str
    ) -> None:
        self.seed = (*builder.matrix_seed(point, trial), "training")
        self._builder, self._point, self._domain = builder, point, domain
        self._Phi, self._basis, self._like = problem.Phi, problem.truth.basis, (problem.x_true, problem.y)
        self._numbers = itertools.count()

    def examples(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """X and Y, with one example in each row. Each call gives new ones."""
        if not hasattr(count, "__index__") or count < 0:
            raise ValueError(f"examples takes a whole number, zero or more, not {count!r}")
        with off_the_clock():
            self._require_random()
            X, Y = (np.empty((operator.index(count), len(like)), like.dtype) for like in self._like)
            for row in range(count):
                problem = self._draw("examples", next(self._numbers))
                X[row], Y[row] = problem.signal if self._domain == "signal" else problem.x_true, problem.y
        return X, Y

    def noise_std(self) -> float:
        """The typical level. That of a test problem may depend on its y, and differs from trial to trial."""
        levels = [self._draw("noise level", number).noise_std for number in range(_NOISE_SAMPLES)]
        return levels[0] if len(set(levels)) == 1 else math.sqrt(np.mean(np.square(levels)))

    def _draw(self, use: str, number: int) -> Problem:
        seed = (*self.seed, use, number)
        truth = replace(self._builder.signal(self._point, seed, number), basis=self._basis)
        return self._builder.measured(self._point, seed, truth, self._Phi)

    def _require_random(self) -> None:
        draws = (self._builder.signal(self._point, (*self.seed, probe), 0).x for probe in range(_PROBES))
        first = next(draws)
        if all(np.array_equal(first, other) for other in draws):
            raise Skip(
                f"the signal {self._point.signal.name!r} is not drawn at random, so examples of it would be "
                "the test signals; train on other data, named by a Path option"
            )
