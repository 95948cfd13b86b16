"""Building one problem from its recipe and its seeds."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.components.values import Signal
from csbench.errors import InputError
from csbench.problems.arrays import as_vector, numbers
from csbench.problems.grid_point import ComponentChoice, GridPoint, relocated
from csbench.problems.inputs import as_matrix
from csbench.problems.problem import Problem, Split
from csbench.problems.seeding import random_stream

_APART = 1_000_003


class ProblemGenerator:
    """Builds problems. It keeps the last matrix, which points that differ only in k or noise share."""

    def __init__(
        self, components: Mapping[tuple[str, str], Component], moved: Mapping[Path, Path] | None = None
    ) -> None:
        self.components, self.moved = components, moved or {}
        self._last: tuple[object, Any] = (None, None)
        self._seeded: dict[tuple[object, ...], np.random.Generator] = {}

    def foresee(self, problems: Iterable[tuple[GridPoint, int]]) -> None:
        """Seed the streams of these points and trials now. That changes no draw.

        Between solves the processor's caches are cold, and seeding takes three times as long as in a row.
        """
        recipes = {
            _recipe(choice, seed, sizes)
            for point, trial in problems
            for choice, seed, sizes in (
                (point.signal, point.seed_of(trial), (point.n, point.k)),
                (point.measurement, self.matrix_seed(point, trial), (point.m, point.n)),
                (point.noise, point.seed_of(trial), (point.m,)),
            )
            if "rng" in self.components[choice.kind, choice.name].inputs
        }
        self._seeded = {recipe: random_stream(*recipe) for recipe in recipes}

    def forget(self) -> None:
        self._last = (None, None)

    def build(self, point: GridPoint, trial: int) -> Problem:
        n, m, seed = point.n, point.m, point.seed_of(trial)
        truth = self.signal(point, seed, trial + _APART if point.split is Split.TUNE else trial)
        shape, matrix_seed = truth.shape or (n,), self.matrix_seed(point, trial)
        key = (matrix_seed, m, n, shape, point.measurement.name, point.measurement.params)
        if self._last[0] != key:
            self.forget()
            drawn = self._draw(point.measurement, matrix_seed, (m, n), m=m, n=n, shape=shape)
            Phi = as_matrix(drawn, "the matrix")
            if Phi.shape != (2 * m if getattr(Phi, "stacked", False) else m, n):
                raise InputError(f"measurement {point.measurement.name!r} gave {Phi.shape}, not {(m, n)}")
            self._last = key, Phi
        return self.measured(point, seed, truth, self._last[1])

    def matrix_seed(self, point: GridPoint, trial: int) -> tuple[object, ...]:
        """What the matrix is drawn from. Trials with equal seeds have one matrix."""
        varies = "rng" in self.components["measurement", point.measurement.name].inputs
        return point.seed_of(trial) if varies and not point.fixed_matrix else (point.seed, "fixed")

    def signal(self, point: GridPoint, seed: tuple[object, ...], trial: int) -> Signal:
        n, k = point.n, point.k
        return _as_signal(self._draw(point.signal, seed, (n, k), n=n, k=k, trial=trial), n)

    def measured(self, point: GridPoint, seed: tuple[object, ...], truth: Signal, Phi: Any) -> Problem:
        problem = Problem(truth, Phi, point.k)
        clean, m = problem.y, len(problem.y)
        drawn = self._draw(point.noise, seed, (m,), clean.copy())
        noisy, std = drawn if isinstance(drawn, tuple) else (drawn, None)
        y = as_vector(noisy, "the noisy y")
        if len(y) != m:
            raise InputError(f"noise {point.noise.name!r} gave {len(y)} entries, not {m}")
        problem.y = y.astype(complex, copy=False) if clean.dtype.kind == "c" else y
        problem.noise_std = float(np.linalg.norm(y - clean) / m**0.5 if std is None else std)
        return problem

    def _draw(
        self, choice: ComponentChoice, seed: tuple[object, ...], sizes: object, *args: Any, **inputs: Any
    ) -> Any:
        component = self.components[choice.kind, choice.name]
        keywords = {name: inputs[name] for name in component.inputs if inputs.get(name) is not None}
        if "rng" in component.inputs:
            recipe = _recipe(choice, seed, sizes)
            keywords["rng"] = self._seeded.pop(recipe, None) or random_stream(*recipe)
        return component.function(*args, **keywords, **relocated(choice.options, self.moved))


def _recipe(choice: ComponentChoice, seed: tuple[object, ...], sizes: object) -> tuple[object, ...]:
    """All that a generator's stream depends on."""
    return (*seed, choice.kind, choice.name, sizes, choice.identity)


def _as_signal(drawn: Any, n: int) -> Signal:
    described = isinstance(drawn, Signal)
    array = numbers(drawn.x if described else drawn, "the signal")
    shape = array.shape if array.ndim == 2 and min(array.shape) > 1 else None
    x = as_vector(array.reshape(-1), "the signal")
    if len(x) != n:
        raise InputError(f"the signal has {len(x)} entries, not n = {n}")
    if not described:
        return Signal(x, shape=shape)
    basis = drawn.basis
    if basis is not None:
        from csbench.problems.operators import as_operator

        basis = as_operator(basis, "the basis")
    return replace(drawn, x=x, basis=basis, shape=drawn.shape or shape)
