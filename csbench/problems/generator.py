"""Generate the problem of a grid point and a trial, by calling the study's three generator plugins.

The signal, the matrix and the noise each have a random stream of their own, seeded by only what they depend
on. So a problem is the same on every worker, whatever else the study holds.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from csbench.components import options
from csbench.components.component import Component, call_named
from csbench.components.values import Measurement, Signal
from csbench.errors import InputError
from csbench.problems.arrays import as_numbers, as_vector, is_complex, read_only
from csbench.problems.grid_point import ComponentChoice, GridPoint, relocated
from csbench.problems.items import ItemReader
from csbench.problems.linear import norm
from csbench.problems.matrices import as_matrix, multiply, multiply_by_adjoint
from csbench.problems.problem import GroundTruth, Problem, Split
from csbench.problems.seeding import random_stream, random_streams

#: The values from which the random streams of one problem are seeded.
Seed = tuple[object, ...]

#: Some signals, such as the windows of a recording, are chosen by the number of the trial and not at random.
#: Unless they take `split`, tuning adds this to the number, to ask for other signals than the test does.
_TUNING_TRIAL_OFFSET = 1_000_003


class ProblemGenerator:
    """Generates problems. It keeps the last matrix, since points that differ only in k or noise share one.

    `components` holds the plugins by kind and name. `local_paths` says where this machine has its copy of
    each file that an option names.
    """

    def __init__(
        self, components: Mapping[tuple[str, str], Component], local_paths: Mapping[Path, Path] | None = None
    ) -> None:
        self.items = ItemReader()
        self._components = components
        self._local_paths = local_paths or {}
        self._matrix_key: object = None
        self._measurement: Measurement | None = None
        self._preseeded: dict[Seed, np.random.Generator] = {}

    def build(self, point: GridPoint, trial: int) -> Problem:
        """Generate the problem of one trial."""
        (problem,) = self.build_many([(point, trial)])
        return problem

    def build_many(self, requests: Sequence[tuple[GridPoint, int]]) -> list[Problem]:
        """Generate the problems of some points and trials.

        Each step is taken for all of them before the next begins. That changes no draw, and for small
        problems it is much faster, because the code of a step stays in the CPU's caches.
        """
        self._preseed_streams(requests)
        signals = [
            self.draw_signal(point, point.seed_of(trial), self.signal_number(point, trial))
            for point, trial in requests
        ]
        measurements = [
            self.draw_measurement(point, trial, signal.shape or (point.n,))
            for (point, trial), signal in zip(requests, signals, strict=True)
        ]
        return [
            self.measure(point, point.seed_of(trial), signal, measurement, origin=(point.id, trial))
            for (point, trial), signal, measurement in zip(requests, signals, measurements, strict=True)
        ]

    def draw_signal(self, point: GridPoint, seed: Seed, trial: int) -> Signal:
        """Call the signal plugin, and check what it returns. The result's `x` is flat."""
        if point.source is not None:
            return self._in_basis(point.signal, self.items.of_trial(point.source.item, trial))

        choice = point.signal
        if self.takes_split(choice):
            choice = replace(choice, options={**choice.options, "split": point.split.keyword})
        inputs = {"n": point.n, "k": point.k, "trial": trial}
        drawn = self._call(choice, seed, (point.n, point.k), inputs)
        return _checked_signal(drawn, point.n)

    def signal_number(self, point: GridPoint, trial: int) -> int:
        """Return the value that the signal plugin gets as `trial`."""
        if point.split is not Split.TUNE or point.source is not None or self.takes_split(point.signal):
            return trial
        return trial + _TUNING_TRIAL_OFFSET

    def draw_measurement(self, point: GridPoint, trial: int, shape: tuple[int, ...]) -> Measurement:
        """Call the measurement plugin for a signal of this shape, unless the last matrix is the right one."""
        m, n = point.m, point.n
        seed = self.matrix_seed(point, trial)
        key = (seed, m, n, shape, point.measurement.name, point.measurement.params)
        if key == self._matrix_key and self._measurement is not None:
            return self._measurement

        self.forget_matrix()  # First, so that two large matrices are never held at once.
        inputs = {"m": m, "n": n, "shape": shape}
        drawn = self._call(point.measurement, seed, self._sizes_in_matrix_seed(point), inputs)
        measurement = _checked_measurement(drawn)
        Phi = measurement.A
        rows = 2 * m if getattr(Phi, "stacked", False) else m
        if Phi.shape != (rows, n):
            raise InputError(f"measurement {point.measurement.name!r} gave {Phi.shape}, not {(m, n)}")
        self._matrix_key = key
        self._measurement = measurement
        return measurement

    def measure(
        self,
        point: GridPoint,
        seed: Seed,
        signal: Signal,
        measurement: Measurement,
        origin: tuple[str, int] | None = None,
    ) -> Problem:
        """Measure a signal with a matrix, add the point's noise, and return the problem."""
        Phi = measurement.A
        x = read_only(signal.x)
        flat_signal = x if signal.basis is None else read_only(multiply(signal.basis, x))
        y, noise_std = self._add_noise(point, seed, multiply(Phi, flat_signal))

        shape = signal.shape or x.shape
        return Problem(
            Phi,
            y,
            shape,
            basis=signal.basis,
            truth=GroundTruth(x, _in_shape(flat_signal, shape)),
            k=point.k,
            noise_std=noise_std,
            block_size=signal.block_size,
            known=None if signal.known is None else np.array(signal.known, dtype=np.intp),
            peak=signal.peak,
            acquisition=measurement.acquisition,
            item=point.item,
            window_start=None if signal.window_start is None else int(signal.window_start),
            split=point.split,
            origin=origin,
        )

    def matrix_seed(self, point: GridPoint, trial: int) -> Seed:
        """Return what the matrix of a trial is drawn from. Trials with equal seeds have the same matrix."""
        if point.fixed_matrix or not self.takes_rng(point.measurement):
            return (point.seed, "fixed")
        return point.seed_of(trial)

    def takes_rng(self, choice: ComponentChoice) -> bool:
        """Say whether a plugin asks for random numbers. One that does not gives the same result each time."""
        return "rng" in self._components[choice.kind, choice.name].inputs

    def takes_split(self, signal: ComponentChoice) -> bool:
        """Say whether a signal is told its split. If the study sets `split`, that is an ordinary option."""
        return self.component_of(signal).takes_split and "split" not in signal.options

    def component_of(self, choice: ComponentChoice) -> Component:
        """Return the plugin that a choice names."""
        return self._components[choice.kind, choice.name]

    def forget_matrix(self) -> None:
        """Drop the last matrix, so that it is drawn again when it is next needed."""
        self._matrix_key = None
        self._measurement = None

    def _preseed_streams(self, requests: Sequence[tuple[GridPoint, int]]) -> None:
        """Seed the streams of these problems' signals and matrices now, for `_call` to pick up."""
        keys = []
        for point, trial in requests:
            if self.takes_rng(point.signal):
                keys.append(_stream_key(point.signal, point.seed_of(trial), (point.n, point.k)))
            if self.takes_rng(point.measurement) and not point.fixed_matrix:
                sizes = self._sizes_in_matrix_seed(point)
                keys.append(_stream_key(point.measurement, point.seed_of(trial), sizes))
        distinct_keys = list(dict.fromkeys(keys))
        self._preseeded = dict(zip(distinct_keys, random_streams(distinct_keys), strict=True))

    def _sizes_in_matrix_seed(self, point: GridPoint) -> tuple[int, ...]:
        if self.component_of(point.measurement).size_independent_rng:
            return ()
        return point.m, point.n

    def _in_basis(self, choice: ComponentChoice, item: Signal) -> Signal:
        """Express an item in the basis that its data set declares, unless it has a basis of its own."""
        dataset = self.component_of(choice)
        if item.basis is not None or dataset.basis is None:
            return _checked_signal(item, item.x.size)

        values = options.resolved(dataset, relocated(choice.options, self._local_paths))
        basis = call_named(dataset.basis, {**values, "shape": item.shape})
        signal = _checked_signal(replace(item, basis=basis), item.x.size)
        if basis is None:
            return signal
        return replace(signal, x=multiply_by_adjoint(signal.basis, signal.x))

    def _add_noise(self, point: GridPoint, seed: Seed, clean: np.ndarray) -> tuple[np.ndarray, float]:
        """Call the noise plugin. Return the noisy y, and the standard deviation of the noise."""
        m = len(clean)
        if point.item is not None:  # Otherwise all items of one size would get the same noise.
            seed = (*seed, point.item)
        drawn = self._call(point.noise, seed, (m,), {}, clean.copy())
        noisy, noise_std = drawn if isinstance(drawn, tuple) else (drawn, None)

        y = as_vector(noisy, "the noisy y")
        if len(y) != m:
            raise InputError(f"noise {point.noise.name!r} gave {len(y)} entries, not {m}")
        if noise_std is None:
            noise_std = norm(y - clean) / m**0.5
        if is_complex(clean):
            y = y.astype(complex, copy=False)
        return y, float(noise_std)

    def _call(
        self,
        choice: ComponentChoice,
        seed: Seed,
        sizes: tuple[int | None, ...],
        inputs: Mapping[str, Any],
        *arguments: Any,
    ) -> Any:
        """Call a generator plugin with its options and with those of the `inputs` that it names."""
        component = self._components[choice.kind, choice.name]
        keywords = dict(relocated(choice.options, self._local_paths))
        for name in component.inputs:
            if name == "rng":
                key = _stream_key(choice, seed, sizes)
                keywords["rng"] = self._preseeded.pop(key, None) or random_stream(*key)
            elif inputs[name] is not None:
                keywords[name] = inputs[name]
        return component.function(*arguments, **keywords)


def _stream_key(choice: ComponentChoice, seed: Seed, sizes: tuple[int | None, ...]) -> Seed:
    """Return all that the random stream of a generator plugin depends on."""
    return (*seed, choice.kind, choice.name, sizes, choice.identity)


def _checked_signal(drawn: Any, n: int) -> Signal:
    """Check what a signal plugin returned, which is an array or a `Signal`."""
    array = as_numbers(drawn.x if isinstance(drawn, Signal) else drawn, "the signal")
    is_image = array.ndim == 2 and min(array.shape) > 1
    shape = array.shape if is_image else None

    x = as_vector(array.ravel(), "the signal")
    if len(x) != n:
        raise InputError(f"the signal has {len(x)} entries, not n = {n}")
    if not isinstance(drawn, Signal):
        return Signal(x, shape=shape)

    basis = drawn.basis
    if basis is not None:
        from csbench.problems.operators import as_operator

        basis = as_operator(basis, "the basis")
    return replace(drawn, x=x, basis=basis, shape=drawn.shape or shape)


def _checked_measurement(drawn: Any) -> Measurement:
    """Check what a measurement plugin returned, which is a matrix, an operator or a `Measurement`."""
    if not isinstance(drawn, Measurement):
        attached_facts = getattr(drawn, "acquisition", None)
        drawn = Measurement(drawn, attached_facts if isinstance(attached_facts, Mapping) else {})
    if not isinstance(drawn.acquisition, Mapping):
        raise InputError(f"acquisition must be a dict, not a {type(drawn.acquisition).__name__}")

    Phi = as_matrix(drawn.A, "the matrix")
    acquisition = dict(drawn.acquisition)
    mask = getattr(Phi, "mask", None)
    if mask is not None:
        acquisition.setdefault("mask", mask)
    return Measurement(Phi, acquisition)


def _in_shape(flat_signal: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Reshape a signal. It stays flat if a plugin stated a shape that does not fit it."""
    return flat_signal.reshape(shape) if math.prod(shape) == flat_signal.size else flat_signal
