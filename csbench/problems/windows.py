"""Cut a recording into windows that do not overlap and have no missing sample. A missing sample is NaN."""

import numpy as np


def complete_stretches(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the start and the length of each stretch of the recording in which no sample is missing."""
    is_present = np.concatenate([[False], ~np.isnan(samples), [False]])
    changes = np.flatnonzero(is_present[1:] != is_present[:-1])
    starts = changes[::2]
    return starts, changes[1::2] - starts


def window_starts(samples: np.ndarray, n: int) -> np.ndarray:
    """Return where each window of n samples starts, in the order of the trials.

    The first few windows, however many, are spread over the whole recording. So a study that asks for more
    trials keeps the windows that it had.
    """
    starts: list[int] = []
    for first, length in zip(*complete_stretches(samples), strict=True):
        starts += range(first, first + length - n + 1, n)
    return np.array(starts, int)[_spread_order(len(starts))]


def _spread_order(count: int) -> np.ndarray:
    """Order the numbers below `count` so that each falls into a wide gap between the earlier ones.

    They lie at 0, 1/2, 1/4, 3/4, 1/8 and so on of the range, which is van der Corput's sequence.
    """
    fractions = np.zeros(1)
    while len(fractions) < count:
        fractions = np.concatenate([fractions, fractions + 0.5 / len(fractions)])
    numbers = (fractions * count).astype(int)
    _, first_positions = np.unique(numbers, return_index=True)
    return numbers[np.sort(first_positions)][:count]
