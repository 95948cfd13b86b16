"""Detect overlap between the tuning problems and the test problems.

Tuning has seeds of its own, which keep the random parts of its problems apart from the test's. But a fixed
image or a fixed matrix is the same in both.
"""

import numpy as np

from csbench.components.registry import Registry
from csbench.errors import InputError
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import ComponentChoice, GridPoint

#: Impulsive noise may spare a trial or two, so measurements count as fixed only if this many are equal.
_MEASUREMENT_PROBES = 4


def overlaps(point: GridPoint, label: str, registry: Registry) -> list[str]:
    """Return a sentence for each thing that tuning at this point shares with the test.

    Raise `InputError` if it would share the whole problem. `label` is that of the solver to be tuned.
    """
    sentences = []
    if point.fixed_matrix:
        sentences.append("Tuning uses the test's own matrix, so its choices may not suit another.")
    if _signal_is_random(point, registry):
        return sentences

    signal = f"signal {point.signal.name!r}"
    measurements_vary = _measurements_vary(point, registry)
    is_chosen_by_trial = "trial" in registry.components["signal", point.signal.name].inputs
    if is_chosen_by_trial:
        sentence = f"Tuning takes other trials of {signal}, which may overlap or repeat the test's"
        if not measurements_vary:
            sentence += "; a repeat is the very same problem"
        sentences.append(f"{sentence}.")
    elif measurements_vary:
        sentences.append(
            f"Tuning sees the test's own {signal}, measured anew, so its choices may not suit another."
        )
    else:
        raise InputError(
            f"cannot tune {label}: {signal}, the matrix and the noise are the same in every trial, "
            "so tuning would see the test problem; sweep its options instead"
        )
    return sentences


def _may_be_tried_out(choice: ComponentChoice, registry: Registry) -> bool:
    """Say whether a generator may be called here, to see whether it really uses its random numbers.

    A user's own generator runs only in a child process. If it asks for random numbers, it is believed.
    """
    return registry.origins[choice.kind, choice.name].installed


def _signal_is_random(point: GridPoint, registry: Registry) -> bool:
    generator = ProblemGenerator(registry.components)
    if not _may_be_tried_out(point.signal, registry):
        return generator.takes_rng(point.signal)
    try:
        return generator.signal_is_random(point)
    except Exception:  # The run itself reports a problem that cannot be built.
        return True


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
