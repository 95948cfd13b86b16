"""Recognise the samples that a recording lacks.

WFDB writes the lowest value of its sample format, such as -32768, where a sample is missing. These markers
survive when a record is exported to a .mat file, to text or to EDF. Taken as samples, they would widen the
recording's range many times over, and raise every PSNR by tens of decibels.
"""

import numpy as np

#: The lowest values of samples with 12, 16, 24 and 32 bits.
_MARKERS = (-(2**11), -(2**15), -(2**23), -(2**31))


def find_marker(samples: np.ndarray) -> int | None:
    """Return the value that marks missing samples in a recording of integers, or None if there is none.

    Sound that is clipped also reaches the lowest value, but it passes through the values above. So that
    value counts as a marker only if it lies further from all other samples than these lie from each other.
    """
    lowest = np.fmin.reduce(samples)
    if lowest not in _MARKERS:
        return None
    others = samples[samples > lowest]
    if len(others) == 0 or (others % 1 != 0).any():
        return None
    stands_apart = 0 < np.ptp(others) < others.min() - lowest
    return int(lowest) if stands_apart else None


def describe_gaps(is_missing: np.ndarray) -> str:
    """Say how many samples are missing and where, counting from 1."""
    count = np.count_nonzero(is_missing)
    first = np.argmax(is_missing) + 1
    if count == 1:
        return f"sample {first:,} of {len(is_missing):,} is missing"
    return f"{count:,} of {len(is_missing):,} samples are missing, starting at sample {first:,}"
