"""What tuning's problems share with the test's. Streams of their own part only what is drawn from them."""

import numpy as np

from csbench.components.registry import Registry
from csbench.errors import InputError
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import ComponentChoice, GridPoint

#: Impulses may spare a trial or two, so a measurement counts as unchanging only after this many.
_PROBES = 4


def overlaps(point: GridPoint, label: str, registry: Registry) -> list[str]:
    """A sentence for each thing that is shared. To share everything is an error."""
    found = ["Tuning uses the test's own matrix, so its choices may not suit another."] * point.fixed_matrix
    if _signal_is_random(point, registry):
        return found
    name, anew = f"signal {point.signal.name!r}", _measured_anew(point, registry)
    if "trial" in registry.components["signal", point.signal.name].inputs:
        repeats = "; a repeat is the very same problem" * (not anew)
        return [
            *found,
            f"Tuning takes other trials of {name}, which may overlap or repeat the test's{repeats}.",
        ]
    if not anew:
        raise InputError(
            f"cannot tune {label}: {name}, the matrix and the noise are the same in every trial, "
            "so tuning would see the test problem; sweep its options instead"
        )
    return [*found, f"Tuning sees the test's own {name}, measured anew, so its choices may not suit another."]


def _draws(choice: ComponentChoice, registry: Registry) -> bool:
    return "rng" in registry.components[choice.kind, choice.name].inputs


def _may_probe(choice: ComponentChoice, registry: Registry) -> bool:
    """An option can leave a generator's stream unused, as a radial mask does, and only a draw shows that.

    A user's own generator runs only where it is contained, so it is taken at its word.
    """
    return registry.origins[choice.kind, choice.name].installed


def _signal_is_random(point: GridPoint, registry: Registry) -> bool:
    if not _draws(point.signal, registry) or not _may_probe(point.signal, registry):
        return _draws(point.signal, registry)
    builder = ProblemGenerator(registry.components)
    try:
        first, *others = (builder.signal(point, point.seed_of(each), 0).x for each in range(_PROBES))
    except Exception:  # The run reports a problem that cannot be built.
        return True
    return any(not np.array_equal(first, other) for other in others)


def _measured_anew(point: GridPoint, registry: Registry) -> bool:
    """Whether one signal gives another y in another trial."""
    new_matrix = _draws(point.measurement, registry) and not point.fixed_matrix
    if not (new_matrix or _draws(point.noise, registry)):
        return False
    dense = not registry.components["measurement", point.measurement.name].matrix_free
    if (new_matrix and dense) or not all(_may_probe(choice, registry) for choice in point.choices):
        return True
    builder = ProblemGenerator(registry.components)
    try:
        first = builder.build(point, 0)
        others = (
            builder.measured(point, point.seed_of(trial), first.truth, builder.build(point, trial).Phi)
            for trial in range(1, _PROBES)
        )
        return any(not np.array_equal(first.y, other.y) for other in others)
    except Exception:
        return True
