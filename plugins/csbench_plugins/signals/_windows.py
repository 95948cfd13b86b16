"""Choose the window of a recording that each trial of the signal `recording` gets.

A recording has NaN where a sample is missing. No window that holds such a sample is ever chosen.
"""

import math

import numpy as np


def no_window_reason(samples: np.ndarray, n: int) -> str | None:
    """Return why the recording has no complete window of n samples, or None if it has one."""
    if n > len(samples):
        return f"n exceeds the recording's {len(samples)} samples"
    longest = int(_complete_stretches(samples)[1].max())
    if n > longest:
        return f"n exceeds the recording's longest stretch without a missing sample, which has {longest}"
    return None


def window_start(samples: np.ndarray, n: int, trial: int) -> int:
    """Return where this trial's window of n samples starts.

    The start advances by n in each trial, passes over gaps, and wraps round. That alone would soon repeat
    the same windows, so the start moves on by one more sample after each full cycle.
    """
    stretch_starts, stretch_lengths = _complete_stretches(samples)
    starts_per_stretch = np.maximum(stretch_lengths - n + 1, 0)
    possible_starts = int(starts_per_stretch.sum())
    trials_per_cycle = possible_starts // math.gcd(n, possible_starts)
    completed_cycles = trial // trials_per_cycle
    position = (trial * n + completed_cycles) % possible_starts

    # `position` counts the possible starts of all stretches, one stretch after the other.
    starts_before = np.cumsum(starts_per_stretch) - starts_per_stretch
    stretch = np.searchsorted(starts_before, position, side="right") - 1
    return int(stretch_starts[stretch] + position - starts_before[stretch])


def _complete_stretches(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and the lengths of the stretches between missing samples. Some may be empty."""
    missing = np.flatnonzero(np.isnan(samples))
    starts = np.append(0, missing + 1)
    ends = np.append(missing, len(samples))
    return starts, ends - starts
