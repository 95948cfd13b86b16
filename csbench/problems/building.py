"""Building one problem from its recipe and its seeds."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.components.values import Signal
from csbench.errors import InputError
from csbench.problems.arrays import as_vector, numbers, read_only
from csbench.problems.inputs import as_matrix, same_dtype
from csbench.problems.linear import entries

_as_json = json.JSONEncoder(separators=(",", ":")).encode

#: Some signals, such as a recording's windows, go by the trial's number. Other purposes count from here.
_APART = 1_000_003


def digest(*parts: object, length: int = 16) -> str:
    """A hash of JSON values that is the same on every machine and in every release."""
    return hashlib.sha256(_as_json(parts).encode()).hexdigest()[:length]


def stream(*parts: object) -> np.random.Generator:
    """A random stream that depends on `parts` and nothing else."""
    return np.random.Generator(np.random.PCG64(int(digest(*parts, length=32), 16)))


@dataclass(frozen=True)
class Choice:
    """A component with its options. `params` is the options as JSON text, with files by content.

    `identity` is the part of that text on which ids and draws depend; see `identity_of`.
    """

    kind: str
    name: str
    options: Mapping[str, Any]
    params: str
    identity: str


def identity_of(component: Component, params: str) -> str:
    """`params` without the added options that stand at their defaults, and so draw what was drawn before."""
    if not component.added:
        return params
    defaults = {name: json.loads(json.dumps(component.options[name].default)) for name in component.added}
    values = json.loads(params).items()
    return json.dumps({name: v for name, v in values if name not in defaults or v != defaults[name]})


@dataclass(frozen=True)
class Point:
    """One setting of the grid: everything about a problem but its trial number.

    With a `purpose`, such as "tuning", its problems come from streams of their own. A fixed matrix is the
    same for all trials and purposes.
    """

    seed: int
    n: int
    m: int
    k: int | None
    signal: Choice
    measurement: Choice
    noise: Choice
    fixed_matrix: bool = False
    purpose: str = ""

    @property
    def choices(self) -> tuple[Choice, Choice, Choice]:
        return self.signal, self.measurement, self.noise

    @cached_property
    def id(self) -> str:
        choices = [(c.name, c.identity) for c in self.choices]
        marks = filter(None, ("fixed" if self.fixed_matrix else "", self.purpose))
        return digest(self.seed, self.n, self.m, self.k, choices, *marks, length=12)

    def seed_of(self, trial: int) -> tuple[object, ...]:
        return (self.seed, trial, self.purpose) if self.purpose else (self.seed, trial)

    def problem_id(self, trial: int) -> str:
        return f"{self.id}-{trial}"


class Problem:
    """y = Phi Psi x + noise. `x_true` holds the coefficients and `signal` is Psi x."""

    def __init__(self, truth: Signal, Phi: Any, k: int | None) -> None:
        self.truth, self.Phi, self.k = truth, Phi, k
        self.x_true = read_only(truth.x)
        self.shape = truth.shape or truth.x.shape
        self.peak = truth.peak
        self.signal = read_only(self.to_signal(truth.x))
        self.y = _apply(Phi, self.signal)
        self.noise_std = 0.0
        self._matrices: dict[tuple[bool, bool], Any] = {}

    def to_signal(self, x: np.ndarray) -> np.ndarray:
        return x if self.truth.basis is None else _apply(self.truth.basis, x)

    def to_coefficients(self, signal: np.ndarray) -> np.ndarray:
        return signal if self.truth.basis is None else _apply(self.truth.basis, signal, adjoint=True)

    @property
    def A(self) -> Any:
        return self.matrix()

    def matrix(self, domain: str = "coefficients", dense_within: float | None = None) -> Any:
        """Phi Psi, or Phi for the signal domain, in the dtype of y; dense if a limit in bytes is given."""
        key = (domain != "signal" and self.truth.basis is not None, dense_within is not None)
        if key not in self._matrices:
            if dense_within is not None:
                A = entries(self.matrix(domain), dense_within)
            elif key[0]:
                from csbench.problems.operators import compose

                A = compose(self.Phi, self.truth.basis)
            else:
                A = self.Phi
            self._matrices[key] = same_dtype(A, self.y)[0]
        return self._matrices[key]

    @cached_property
    def support(self) -> np.ndarray | None:
        """The indices of the nonzero entries, or of the k largest if there are more. None without k."""
        if self.k is None:
            return None
        (support,) = self.x_true.nonzero()
        if len(support) > self.k:
            support = np.sort(np.argsort(-np.abs(self.x_true), kind="stable")[: self.k])
        return read_only(support)

    def hint(self, name: str) -> Any:
        """A hint's value, or None if this problem has none. Arrays are the solver's own copies."""
        value = getattr(self.truth if name in ("block_size", "known") else self, name)
        return np.array(value, dtype=np.intp) if name in ("known", "support") and value is not None else value


def _apply(A: Any, vector: np.ndarray, adjoint: bool = False) -> np.ndarray:
    if isinstance(A, np.ndarray):
        return A @ vector
    A, vector = same_dtype(A, vector)
    return A.rmatvec(vector) if adjoint else A.matvec(vector)


class Builder:
    """Builds problems. It keeps the last matrix, which points that differ only in k or noise share."""

    def __init__(
        self, components: Mapping[tuple[str, str], Component], moved: Mapping[Path, Path] | None = None
    ) -> None:
        self.components, self.moved = components, moved or {}
        self._last: tuple[object, Any] = (None, None)
        self._seeded: dict[tuple[object, ...], np.random.Generator] = {}

    def foresee(self, problems: Iterable[tuple[Point, int]]) -> None:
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
        self._seeded = {recipe: stream(*recipe) for recipe in recipes}

    def forget(self) -> None:
        self._last = (None, None)

    def build(self, point: Point, trial: int) -> Problem:
        n, m, seed = point.n, point.m, point.seed_of(trial)
        truth = self.signal(point, seed, trial + _APART if point.purpose else trial)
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

    def matrix_seed(self, point: Point, trial: int) -> tuple[object, ...]:
        """What the matrix is drawn from. Trials with equal seeds have one matrix."""
        varies = "rng" in self.components["measurement", point.measurement.name].inputs
        return point.seed_of(trial) if varies and not point.fixed_matrix else (point.seed, "fixed")

    def signal(self, point: Point, seed: tuple[object, ...], trial: int) -> Signal:
        n, k = point.n, point.k
        return _as_signal(self._draw(point.signal, seed, (n, k), n=n, k=k, trial=trial), n)

    def measured(self, point: Point, seed: tuple[object, ...], truth: Signal, Phi: Any) -> Problem:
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
        self, choice: Choice, seed: tuple[object, ...], sizes: object, *args: Any, **inputs: Any
    ) -> Any:
        component = self.components[choice.kind, choice.name]
        keywords = {name: inputs[name] for name in component.inputs if inputs.get(name) is not None}
        if "rng" in component.inputs:
            recipe = _recipe(choice, seed, sizes)
            keywords["rng"] = self._seeded.pop(recipe, None) or stream(*recipe)
        return component.function(*args, **keywords, **relocated(choice.options, self.moved))


def _recipe(choice: Choice, seed: tuple[object, ...], sizes: object) -> tuple[object, ...]:
    """All that a generator's stream depends on."""
    return (*seed, choice.kind, choice.name, sizes, choice.identity)


def relocated(options: Mapping[str, Any], moved: Mapping[Path, Path]) -> Mapping[str, Any]:
    """Options, with each of the user's files where this host has it."""
    if not moved:
        return options
    return {name: with_paths(value, lambda path: moved.get(path, path)) for name, value in options.items()}


def with_paths(value: Any, change: Callable[[Path], Any]) -> Any:
    """An option's value with `change` applied, if it is a path or a list of paths."""
    if isinstance(value, Path):
        return change(value)
    if isinstance(value, list | tuple) and value and all(isinstance(item, Path) for item in value):
        return type(value)([change(item) for item in value])
    return value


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
