"""What the greedy solvers share: the choice of the largest entries, and the test for an unstable fit."""

import numpy as np

#: A fit by unit columns counts as nearly singular if its coefficients are this many times as long as y.
#: The columns then cancel one another, and the fit follows whatever part of y they cannot really explain.
MAX_COEFFICIENT_RATIO = 10.0


def largest_entries(v: np.ndarray, count: int) -> np.ndarray:
    """Return the indices of the `count` entries of largest magnitude, in no particular order.

    `count` must be from 1 to len(v).
    """
    return np.abs(v).argpartition(-count)[-count:]
