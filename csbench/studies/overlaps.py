"""Detect overlap between the test problems and those for tuning or training.

Tuning has seeds of its own, which keep the random parts of its problems apart from the test's. But a fixed
image or a fixed matrix is the same in both.
"""

import multiprocessing
import os
import signal as signals
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from csbench.components.registry import Registry
from csbench.errors import InputError
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import ComponentChoice, GridPoint
from csbench.problems.leaks import Leak, find_leak, why_no_examples
from csbench.problems.problem import Split

#: Impulsive noise may spare a trial or two, so measurements count as fixed only if this many are equal.
_MEASUREMENT_PROBES = 4

#: The time that a user's signal may take to be tried out.
_PROBE_SECONDS = 30.0


class Overlap(NamedTuple):
    """One thing that tuning shares with the test: "matrix", "signal" or "maybe_signal", and its warning."""

    shared: str
    sentence: str


class _ProbeFailed(Exception):
    """A signal could not be tried out."""


def overlaps(point: GridPoint, label: str, registry: Registry) -> list[Overlap]:
    """Return each thing that tuning at this point shares with the test.

    Raise `InputError` if it would share the whole problem. `label` is that of the solver to be tuned.
    """
    shared = []
    if point.fixed_matrix:
        sentence = "Tuning uses the test's own matrix, so its choices may not suit another."
        shared.append(Overlap("matrix", sentence))
    if point.source is None:  # The splits of a data set have been compared already.
        shared += _signal_overlaps(point, label, registry)
    return shared


def refusal_of_examples(point: GridPoint, registry: Registry) -> str | None:
    """Return why a set-up will be refused examples at this point, or None if no reason is known."""
    try:
        leak = _find_leak_safely(point, Split.TRAIN, registry)
    except _ProbeFailed:  # The set-up tries the signal out again, and reports what happens.
        return None
    if leak is None:
        return None
    return why_no_examples(ProblemGenerator(registry.components), point.signal, leak)


def _signal_overlaps(point: GridPoint, label: str, registry: Registry) -> list[Overlap]:
    signal = f"signal {point.signal.name!r}"
    try:
        leak = _find_leak_safely(point, Split.TUNE, registry)
    except _ProbeFailed:  # The run itself reports a problem that cannot be built.
        sentence = f"It could not be checked whether tuning sees the test's own signals of {signal}."
        return [Overlap("maybe_signal", sentence)]

    if leak is None:
        return []
    if leak is Leak.COPIES:
        sentence = (
            f"Tuning sees copies or near copies of the test's own signals, because {signal} repeats itself."
        )
        return [Overlap("signal", sentence)]

    measurements_vary = _measurements_vary(point, registry)
    if leak is Leak.BY_TRIAL:
        sentence = f"Tuning takes other trials of {signal}, which may overlap or repeat the test's"
        if not measurements_vary:
            sentence += "; a repeat is the very same problem"
        return [Overlap("maybe_signal", f"{sentence}.")]
    if not measurements_vary:
        raise InputError(
            f"cannot tune {label}: {signal}, the matrix and the noise are the same in every trial, "
            "so tuning would see the test problem; sweep its options instead"
        )
    sentence = f"Tuning sees the test's own {signal}, measured anew, so its choices may not suit another."
    return [Overlap("signal", sentence)]


def _find_leak_safely(point: GridPoint, split: Split, registry: Registry) -> Leak | None:
    """Try a signal out. A user's own signal may hang or crash, so it gets a process of its own."""
    generator = ProblemGenerator(registry.components)
    if _may_be_tried_out(point.signal, registry) or not hasattr(os, "fork"):
        try:
            return find_leak(generator, point, split)
        except Exception:
            raise _ProbeFailed from None

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process_id = os.fork()
    if process_id == 0:
        _send_leak_and_exit(generator, point, split, sender)
    sender.close()
    try:
        if not receiver.poll(_PROBE_SECONDS):
            raise _ProbeFailed
        return receiver.recv()
    except EOFError:
        raise _ProbeFailed from None
    finally:
        receiver.close()
        os.kill(process_id, signals.SIGKILL)
        os.waitpid(process_id, 0)


def _send_leak_and_exit(
    generator: ProblemGenerator, point: GridPoint, split: Split, sender: Connection
) -> None:
    """Try a signal out in a forked process, silently. Sending nothing tells the parent that it failed."""
    try:
        with Path(os.devnull).open("w") as nowhere:
            for descriptor in (1, 2):
                os.dup2(nowhere.fileno(), descriptor)
            sys.stdout = sys.stderr = nowhere
            sender.send(find_leak(generator, point, split))
    finally:
        os._exit(0)


def _may_be_tried_out(choice: ComponentChoice, registry: Registry) -> bool:
    """Say whether a generator may be called here, to see whether it really uses its random numbers.

    A user's own generator runs only in a child process. If it asks for random numbers, it is believed.
    """
    return registry.origins[choice.kind, choice.name].installed


def _measurements_vary(point: GridPoint, registry: Registry) -> bool:
    """Say whether one and the same signal gives another y in another trial."""
    generator = ProblemGenerator(registry.components)
    matrix_may_vary = generator.takes_rng(point.measurement) and not point.fixed_matrix
    if not matrix_may_vary and not generator.takes_rng(point.noise):
        return False

    # A dense random matrix always varies. An operator may not, as with a radial mask, and is cheap to try.
    is_dense = not registry.components["measurement", point.measurement.name].matrix_free
    if matrix_may_vary and is_dense:
        return True
    if not all(_may_be_tried_out(choice, registry) for choice in point.choices):
        return True
    try:
        return _trials_give_other_measurements(point, generator)
    except Exception:  # The run itself reports a problem that cannot be built.
        return True


def _trials_give_other_measurements(point: GridPoint, generator: ProblemGenerator) -> bool:
    signal = generator.draw_signal(point, point.seed_of(0), 0)
    measurements = []
    for trial in range(_MEASUREMENT_PROBES):
        measurement = generator.draw_measurement(point, trial, signal.shape or (point.n,))
        measurements.append(generator.measure(point, point.seed_of(trial), signal, measurement).y)
        if not np.array_equal(measurements[0], measurements[-1]):
            return True
    return False
