"""What the methods that keep k entries share."""

import numpy as np

#: A fit on unit columns is nearly singular if its coefficients are this many times as long as y: they then
#: cancel one another, and follow whatever part of y the columns do not explain.
MOST_GAIN = 10.0


def largest(v: np.ndarray, count: int) -> np.ndarray:
    """The indices of the `count` entries of largest size, in no order. `count` is from 1 to len(v)."""
    return np.abs(v).argpartition(-count)[-count:]
