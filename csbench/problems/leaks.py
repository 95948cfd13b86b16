"""Find out whether a signal plugin can give the test's signals again, for training or for tuning.

Each split has seeds of its own, which is enough for a signal that is truly random. It is not enough for one
that is fixed, that the number of the trial chooses, or that is a noisy copy of one of a few stored signals.
A plugin's code cannot be read for that, so the plugin is tried out.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from csbench.components.component import Component
from csbench.components.registry import installed
from csbench.components.values import Signal
from csbench.problems.generator import ProblemGenerator
from csbench.problems.grid_point import ComponentChoice, GridPoint
from csbench.problems.problem import Split
from csbench.problems.sketches import SKETCH_LENGTH, sketch, sketch_distances

#: A plugin ignores an input if this many values of it all give the same signal.
_PROBES = 12

#: This many signals of each of two splits are compared, in all pairs.
_COMPARED_SIGNALS = 256

#: Two signals can be copies of each other only if their sketches are nearer than this.
_NEAR = 0.45

#: Copies must be at least this many times nearer to each other than any other pair is.
_MIN_GAP = 1.5

#: Near or equal signals count as copies if independent draws would give them with less than this probability.
_UNLIKELY = 1e-5


class Leak(Enum):
    """The way in which another split gets the test's signals."""

    FIXED = auto()  # There is only one signal.
    BY_TRIAL = auto()  # The number of the trial chooses it, whatever the split.
    COPIES = auto()  # Signals of both splits were seen to be equal, or nearly so.


#: Why a signal can give no examples, for each way in which they would repeat the test's signals.
_REFUSALS = {
    Leak.FIXED: "is not drawn at random, so examples of it would be the test signals",
    Leak.BY_TRIAL: "is chosen by the number of the trial, so examples of it could be the test signals",
    Leak.COPIES: "gives copies or near copies of the test signals as examples",
}


@dataclass(frozen=True)
class _Sample:
    """Some signals of one split, none of which is constant.

    Attributes
    ----------
    sketches
        The sketch of each signal, as a row.
    supports
        For each signal, the number of its blocks or entries, and how many of those are nonzero.
    """

    sketches: np.ndarray
    supports: list[tuple[int, int]]


def find_leak(generator: ProblemGenerator, point: GridPoint, split: Split) -> Leak | None:
    """Return how the signals of `split` repeat those of the test at this point, or None if they do not."""
    test_point = replace(point, split=Split.TEST)
    other_point = replace(point, split=split)
    component = generator.component_of(point.signal)

    if not _depends_on_split(generator, test_point, other_point):
        if "trial" in component.inputs and _depends_on_trial(generator, test_point):
            return Leak.BY_TRIAL
        if not _depends_on_seed(generator, test_point):
            return Leak.FIXED

    # Our own random signals are known to be so. At tiny sizes they repeat, but only by chance.
    if _is_built_in(component):
        return None
    if _has_copies(_sample(generator, test_point), _sample(generator, other_point)):
        return Leak.COPIES
    return None


def why_no_examples(generator: ProblemGenerator, signal: ComponentChoice, leak: Leak) -> str:
    """Explain to the user why a signal gives no training examples, and what to do about it."""
    if generator.takes_split(signal):
        advice = "it takes split, but must also give other signals for each value of it"
    else:
        advice = (
            "use a data set with a train split, or let the signal take split, which is "
            '"train", "tune" or "test", and give other signals for each'
        )
    return f"the signal {signal.name!r} {_REFUSALS[leak]}; {advice}"


def _is_built_in(signal: Component) -> bool:
    namesake = installed().components.get(("signal", signal.name))
    if namesake is None or namesake.function is not signal.function:
        return False
    return installed().origin(namesake).built_in


def _probe(generator: ProblemGenerator, point: GridPoint, seed: int, trial: int) -> np.ndarray:
    return generator.draw_signal(point, (point.seed, "probe", seed), trial).x


def _depends_on_split(generator: ProblemGenerator, test_point: GridPoint, other_point: GridPoint) -> bool:
    if not generator.takes_split(test_point.signal):
        return False
    return any(
        not np.array_equal(_probe(generator, test_point, seed, 0), _probe(generator, other_point, seed, 0))
        for seed in range(_PROBES)
    )


def _depends_on_seed(generator: ProblemGenerator, point: GridPoint) -> bool:
    """Say whether the signal is random. An option may leave the plugin's random numbers unused."""
    first = _probe(generator, point, 0, 0)
    return any(not np.array_equal(first, _probe(generator, point, seed, 0)) for seed in range(1, _PROBES))


def _depends_on_trial(generator: ProblemGenerator, point: GridPoint) -> bool:
    """Say whether the number of the trial changes the signal. It may do so only after many trials."""
    first = _probe(generator, point, 0, 0)
    trials = [*range(1, _PROBES), *(2**power + 1 for power in range(4, _PROBES))]
    try:
        return any(not np.array_equal(first, _probe(generator, point, 0, trial)) for trial in trials)
    except LookupError:  # It has run out of stored signals.
        return True


def _sample(generator: ProblemGenerator, point: GridPoint) -> _Sample:
    """Draw the first signals of a split, or all of them if the plugin has fewer."""
    sketches = []
    supports = []
    for trial in range(_COMPARED_SIGNALS):
        try:
            signal = generator.draw_signal(point, point.seed_of(trial), generator.signal_number(point, trial))
        except Exception:
            if trial == 0:
                raise
            break
        signal_sketch = sketch(signal.x)
        if signal_sketch.any():
            sketches.append(signal_sketch)
            supports.append(_support_size(signal))
    return _Sample(np.reshape(sketches, (-1, SKETCH_LENGTH)), supports)


def _support_size(signal: Signal) -> tuple[int, int]:
    block_size = signal.block_size or 1
    return math.ceil(len(signal.x) / block_size), math.ceil(np.count_nonzero(signal.x) / block_size)


def _has_copies(first: _Sample, second: _Sample) -> bool:
    """Say whether more pairs of signals are copies of each other than chance would explain."""
    copies = _count_copies(sketch_distances(first.sketches, second.sketches))
    expected = _expected_equal_supports(first, second)
    if expected < _UNLIKELY:
        return copies > 0
    return copies > 1.5 * expected + 5 * math.sqrt(expected) + 3


def _count_copies(distances: np.ndarray) -> int:
    """Count the pairs that are near each other, and that a clear gap separates from all other pairs.

    Nearness alone proves nothing: sinusoids of random frequencies come arbitrarily near each other. But
    their distances leave no gap. For signals with even one continuous parameter, the chance that the i-th
    smallest distance is at most r times the next one is no more than r^i.
    """
    rounding_error = 1e-7
    ascending = np.maximum(np.sort(distances, axis=None), rounding_error)
    following = np.append(ascending[1:], 1.0)
    counts = np.arange(1, len(ascending) + 1)
    is_gap = (ascending < _NEAR) & (following > _MIN_GAP * ascending)
    is_unlikely = counts * np.log(ascending / following) < math.log(_UNLIKELY)
    return int(counts[is_gap & is_unlikely].max(initial=0))


def _expected_equal_supports(first: _Sample, second: _Sample) -> float:
    """Return how many pairs would have the same support, if the nonzero entries lay at random places.

    Very sparse signals, such as a single spike, are truly random and yet often equal.
    """
    first_counts = Counter(first.supports)
    expected = 0.0
    for (length, nonzeros), count in Counter(second.supports).items():
        if nonzeros < length:
            expected += count * first_counts[length, nonzeros] / math.comb(length, nonzeros)
    return expected
