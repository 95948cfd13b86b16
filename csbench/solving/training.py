"""The training examples that a solver's set-up gets by naming `examples`."""

import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from csbench.components.component import Component
from csbench.components.values import Measurement, Signal
from csbench.errors import InputError, Skip, notice
from csbench.problems.arrays import is_complex
from csbench.problems.generator import ProblemGenerator, Seed
from csbench.problems.grid_point import GridPoint
from csbench.problems.items import values_of
from csbench.problems.leaks import Leak, find_leak, why_no_examples
from csbench.problems.linear import forward
from csbench.problems.matrices import Matrix
from csbench.problems.patches import ItemSampler, Shape, fits, random_patches
from csbench.problems.problem import Problem, Split
from csbench.problems.seeding import random_stream
from csbench.solving.call import SetupCall
from csbench.solving.configuration import ConfiguredSolver
from csbench.solving.setup_seeds import setup_seed
from csbench.solving.stopwatch import off_the_clock

#: A true x and its measurements y.
Pair = tuple[np.ndarray, np.ndarray]

#: A function that yields a number of patches of one shape, each with the row that it takes among them.
DrawPatches = Callable[[int, Shape], Iterator[tuple[int, np.ndarray]]]

#: The typical noise level is estimated from this many examples.
_NOISE_SAMPLES = 64


_known_leaks: WeakKeyDictionary[ProblemGenerator, dict[object, Leak | None]] = WeakKeyDictionary()


class ExampleSource:
    """The `examples` of a set-up.

    `X, Y = examples(count)` gives new pairs, one in each row. `examples(count, shape=(33, 33))` gives one
    array of patches, without measurements.

    `draw_pair` returns a new pair on each call. `like` is a matrix whose shape and type fit the pairs.
    `draw_patches` yields a number of patches of a shape, each with its row. Without it, they are cut from x.
    """

    def __init__(
        self, draw_pair: Callable[[], Pair], like: Matrix, draw_patches: DrawPatches | None = None
    ) -> None:
        self._draw_pair = draw_pair
        self._like = like
        self._draw_patches = draw_patches or self._patches_of_pairs
        self._rng = np.random.default_rng(0)

    def __call__(self, count: int, shape: Any = None) -> Any:
        if not hasattr(count, "__index__") or count < 0:
            raise InputError(f"examples takes a whole number, zero or more, not {count!r}")
        with off_the_clock():  # Generating examples is our work, and not the set-up's.
            if shape is None:
                return self._pairs(operator.index(count))
            return self._patches(operator.index(count), _checked_shape(shape))

    def _pairs(self, count: int) -> Pair:
        if count == 0:
            m, n = self._like.shape
            return np.empty((0, n), self._like.dtype), np.empty((0, m), self._like.dtype)

        first_x, first_y = self._draw_pair()
        X = np.empty((count, len(first_x)), first_x.dtype)
        Y = np.empty((count, len(first_y)), first_y.dtype)
        X[0], Y[0] = first_x, first_y
        for row in range(1, count):
            X[row], Y[row] = self._draw_pair()
        return X, Y

    def _patches(self, count: int, shape: Shape) -> np.ndarray:
        patches = np.empty((count, *shape))
        for row, patch in self._draw_patches(count, shape):
            if is_complex(patch):
                patches = patches.astype(complex, copy=False)
            patches[row] = patch
        return patches

    def _patches_of_pairs(self, count: int, shape: Shape) -> Iterator[tuple[int, np.ndarray]]:
        """Cut patches from made-up signals. Those have no true shape, so each is repeated until it fits."""
        for row in range(count):
            x, _ = self._draw_pair()
            yield row, np.resize(np.roll(x, self._rng.integers(len(x))), shape)


def _checked_shape(shape: Any) -> Shape:
    sides = shape if isinstance(shape, tuple | list) else (shape,)
    if not sides or not all(hasattr(side, "__index__") and side > 0 for side in sides):
        raise InputError(f"the shape of a patch is whole numbers from 1, such as (33, 33), not {shape!r}")
    return tuple(operator.index(side) for side in sides)


def training_key(solver: Component, point: GridPoint) -> str | None:
    """Return a hash of the training items on which a solver's rows depend, or None if they depend on none."""
    training = point.source.training if point.source else None
    if training is None or "examples" not in solver.setup_keywords:
        return None
    return training.content


def training_recipe(solver: Component, point: GridPoint) -> list[object]:
    """Return what a set-up's examples and noise level depend on, apart from the matrix and its seed."""
    if not solver.setup_takes_matrix:
        return _patches_recipe(solver, point)
    recipe: list[object] = [
        point.signal.name,
        point.signal.params,
        point.noise.name,
        point.noise.params,
        point.k,
    ]
    if point.source is not None:
        recipe += [training_key(solver, point), point.source.item.shape]
        is_noisy = point.noise.name != "none"
        if is_noisy and "noise_std" in solver.setup_keywords and _noise_level_comes_from_item(solver, point):
            recipe.append(point.source.item.content)
    return recipe


def _patches_recipe(solver: Component, point: GridPoint) -> list[object]:
    """Return what the patches depend on, which are the only examples of a set-up that does not take A."""
    if "examples" not in solver.setup_keywords:
        return []
    if point.source is not None:
        return [point.signal.name, point.signal.params, training_key(solver, point)]
    return [point.signal.name, point.signal.params, point.n, point.k]


def _noise_level_comes_from_item(solver: Component, point: GridPoint) -> bool:
    """Say whether a set-up is told the noise level of the item itself, for lack of examples of its size."""
    source = point.source
    if source is None:
        return False
    if source.training is None or "examples" not in solver.setup_keywords:
        return True
    return not any(fits(source.item.shape, item.extent) for item in source.training.items)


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
    component = solver.component
    training = _TrainingProblems(generator, point, problem, component)
    granted_hints = component.setup_keywords.keys() - set(solver.withheld)

    hints: dict[str, Any] = {}
    if "rng" in granted_hints:
        hints["rng"] = random_stream(*training.seed, "set-up", component.name)
    if "noise_std" in granted_hints and "noise_std" not in solver.hints:
        # It draws from a source of its own, so that the patches do not depend on the size of this problem.
        hints["noise_std"] = _TrainingProblems(generator, point, problem, component).typical_noise_std()

    examples = ExampleSource(training.next_pair, problem.Phi, training.next_patches)
    seed = setup_seed(component, problem, point.seed, training.seed)
    return SetupCall(solver, problem, examples, hints, dense_limit=dense_limit, seed=seed)


class _TrainingProblems:
    """Problems like those of a grid point, measured with the matrix and the basis of one `problem`.

    Their signals come from a data set's training items, or else from random streams that no test and no
    tuning uses.
    """

    def __init__(
        self, generator: ProblemGenerator, point: GridPoint, problem: Problem, solver: Component
    ) -> None:
        assert problem.origin is not None, "the problem comes from a study"
        _, trial = problem.origin
        # A set-up that does not take A serves all trials, so nothing that it gets may depend on the trial.
        shared_seed = (
            generator.matrix_seed(point, trial) if solver.setup_takes_matrix else (point.seed, "all")
        )
        self.seed = (*shared_seed, Split.TRAIN.value)
        self._generator = generator
        self._point = replace(point, split=Split.TRAIN, item=None)
        self._problem = problem
        self._solver = solver
        self._example_numbers = itertools.count()
        self._rng = random_stream(*self.seed, "patches")
        self._sampler = None
        if point.source and point.source.training:
            self._sampler = ItemSampler(point.source.training.items, generator.items, self._rng)

    def next_pair(self) -> Pair:
        """Generate a new example, whose x is the signal itself for a solver of that domain."""
        self._require_separate_signals()
        number = next(self._example_numbers)
        seed = (*self.seed, "examples", number)
        example = self._measure(self._draw_signal(seed, number), seed)
        x = example.flat_signal if self._solver.domain == "signal" else example.x_true
        return x, example.y

    def next_patches(self, count: int, shape: Shape) -> Iterator[tuple[int, np.ndarray]]:
        """Yield new patches of the training signals, each with its row."""
        self._require_separate_signals()
        if self._sampler:
            yield from self._sampler.patches(count, shape)
            return
        for row in range(count):
            number = next(self._example_numbers)
            values = values_of(self._draw_signal((*self.seed, "examples", number), number))
            if not fits(shape, values.shape):
                raise Skip(f"signals of shape {values.shape} have no patches of shape {shape}")
            (patch,) = random_patches(values, shape, 1, self._rng)
            yield row, patch

    def typical_noise_std(self) -> float:
        """Return the root mean square of the noise levels. That of one problem may depend on its y."""
        levels = []
        for number in range(_NOISE_SAMPLES):
            seed = (*self.seed, "noise level", number)
            if _noise_level_comes_from_item(self._solver, self._point):
                signal = self._generator.draw_signal(self._point, seed, trial=0)
            else:
                signal = self._draw_signal(seed, number)
            levels.append(self._measure(signal, seed).noise_std or 0.0)
        if len(set(levels)) == 1:
            return levels[0]
        return math.sqrt(np.mean(np.square(levels)))

    def _require_separate_signals(self) -> None:
        """Raise `Skip` unless the examples are sure to be other signals than the test's."""
        if self._sampler:
            return
        signal = self._point.signal
        if self._point.source:
            raise Skip(f"the data set {signal.name!r} has no training split, so it gives no examples")

        leak = _find_leak_once(self._generator, self._point)
        if leak is not None:
            raise Skip(why_no_examples(self._generator, signal, leak))

    def _draw_signal(self, seed: Seed, number: int) -> Signal:
        if self._sampler is None:
            return self._generator.draw_signal(self._point, seed, number)
        ((_, values),) = self._sampler.patches(1, self._problem.shape)
        return Signal(self._problem.to_coefficients(values.flatten()), shape=values.shape)

    def _measure(self, signal: Signal, seed: Seed) -> Problem:
        signal = replace(signal, basis=self._problem.basis)
        measurement = Measurement(self._problem.Phi, self._problem.acquisition)
        return self._generator.measure(self._point, seed, signal, measurement)


def _find_leak_once(generator: ProblemGenerator, point: GridPoint) -> Leak | None:
    """Try a signal out once in each process, and not again for each matrix on which a solver trains."""
    leaks = _known_leaks.setdefault(generator, {})
    key = (point.seed, point.n, point.k, point.signal.name, point.signal.params)
    if key not in leaks:
        leaks[key] = find_leak(generator, point, Split.TRAIN)
    return leaks[key]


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
