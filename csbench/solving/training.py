"""The training examples that a solver's set-up gets by naming `examples`."""

import itertools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csbench.components.values import Measurement
from csbench.errors import InputError, Skip, notice
from csbench.problems.arrays import is_complex
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import GridPoint
from csbench.problems.linear import forward
from csbench.problems.matrices import Matrix
from csbench.problems.problem import Problem, Split
from csbench.problems.seeding import random_stream
from csbench.solving.call import SetupCall
from csbench.solving.configuration import ConfiguredSolver
from csbench.solving.setup_seeds import setup_seed
from csbench.solving.stopwatch import off_the_clock

#: A true x and its measurements y.
Pair = tuple[np.ndarray, np.ndarray]

#: The typical noise level is estimated from this many examples.
_NOISE_SAMPLES = 64


class ExampleSource:
    """The `examples` of a set-up: `X, Y = examples(count)` gives new pairs, one in each row.

    `draw_pair` returns a new pair on each call. `like` is a matrix whose shape and type fit the pairs.
    """

    def __init__(self, draw_pair: Callable[[], Pair], like: Matrix) -> None:
        self._draw_pair = draw_pair
        self._like = like

    def __call__(self, count: int) -> Pair:
        if not hasattr(count, "__index__") or count < 0:
            raise InputError(f"examples takes a whole number, zero or more, not {count!r}")
        if count == 0:
            m, n = self._like.shape
            return np.empty((0, n), self._like.dtype), np.empty((0, m), self._like.dtype)

        with off_the_clock():  # Generating examples is our work, and not the set-up's.
            first_x, first_y = self._draw_pair()
            X = np.empty((operator.index(count), len(first_x)), first_x.dtype)
            Y = np.empty((operator.index(count), len(first_y)), first_y.dtype)
            X[0], Y[0] = first_x, first_y
            for row in range(1, count):
                X[row], Y[row] = self._draw_pair()
        return X, Y


def setup_call_in_study(
    solver: ConfiguredSolver,
    generator: ProblemGenerator,
    point: GridPoint,
    problem: Problem,
    dense_limit: float,
) -> SetupCall:
    """Prepare the set-up for a problem that a study generated at `point`.

    No argument depends on the problem's y, so the state also serves every other trial with the same matrix.
    """
    training = _TrainingProblems(generator, point, problem)
    component = solver.component
    granted_hints = component.setup_keywords.keys() - set(solver.withheld)

    hints: dict[str, Any] = {}
    if "rng" in granted_hints:
        hints["rng"] = random_stream(*training.seed, "set-up", component.name)
    if "noise_std" in granted_hints and "noise_std" not in solver.hints:
        hints["noise_std"] = training.typical_noise_std()

    examples = ExampleSource(lambda: training.next_pair(component.domain), problem.Phi)
    seed = setup_seed(component, problem, point.seed, training.seed)
    return SetupCall(solver, problem, examples, hints, dense_limit=dense_limit, seed=seed)


class _TrainingProblems:
    """Problems like those of a grid point, measured with the matrix and the basis of one `problem`.

    They come from random streams that no test and no tuning uses.
    """

    def __init__(self, generator: ProblemGenerator, point: GridPoint, problem: Problem) -> None:
        assert problem.origin is not None, "the problem comes from a study"
        _, trial = problem.origin
        self.seed = (*generator.matrix_seed(point, trial), Split.TRAIN.value)
        self._generator = generator
        self._point = replace(point, split=Split.TRAIN)
        self._problem = problem
        self._example_numbers = itertools.count()

    def next_pair(self, domain: str) -> Pair:
        """Generate a new example, whose x is the signal itself for a solver of that domain."""
        number = next(self._example_numbers)
        if number == 0 and not self._generator.signal_is_random(self._point):
            raise Skip(
                f"the signal {self._point.signal.name!r} is not drawn at random, so examples of it would be "
                "the test signals; train on other data, named by a Path option"
            )
        example = self._generate("examples", number)
        x = example.flat_signal if domain == "signal" else example.x_true
        return x, example.y

    def typical_noise_std(self) -> float:
        """Return the root mean square of the noise levels. That of one problem may depend on its y."""
        levels = [self._generate("noise level", number).noise_std or 0.0 for number in range(_NOISE_SAMPLES)]
        if len(set(levels)) == 1:
            return levels[0]
        return math.sqrt(np.mean(np.square(levels)))

    def _generate(self, use: str, number: int) -> Problem:
        seed = (*self.seed, use, number)
        signal = self._generator.draw_signal(self._point, seed, number)
        signal = replace(signal, basis=self._problem.basis)
        measurement = Measurement(self._problem.Phi, self._problem.acquisition)
        return self._generator.measure(self._point, seed, signal, measurement)


def sparse_examples(A: Matrix, hints: Mapping[str, Any]) -> ExampleSource:
    """Make examples for a user's own matrix: k normal entries, with the blocks and the noise of the hints."""
    m, n = A.shape
    k = hints.get("k")
    if k is None:
        k = min(max(m // 5, 1), n)
        notice(f"the set-up's examples have {k} nonzero entries; set k to choose another number")
    block_size = hints.get("block_size", 1)
    all_blocks = n // block_size
    nonzero_blocks = min(math.ceil(k / block_size), all_blocks)
    noise_std = hints.get("noise_std", 0.0)
    rng = np.random.default_rng(1)

    def standard_normal(count: int) -> np.ndarray:
        if is_complex(A):
            return rng.standard_normal(2 * count).view(complex) / math.sqrt(2)
        return rng.standard_normal(count)

    def draw_pair() -> Pair:
        blocks = rng.choice(all_blocks, nonzero_blocks, replace=False)
        support = (block_size * blocks[:, None] + np.arange(block_size)).ravel()
        x = np.zeros(n, A.dtype)
        x[support] = standard_normal(len(support))
        return x, forward(A)(x) + noise_std * standard_normal(m)

    return ExampleSource(draw_pair, A)
