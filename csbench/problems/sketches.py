"""Reduce a signal of any size to a few numbers, by which its near copies can be recognised.

A sketch is a random projection that is the same in every run (the CountSketch of Charikar, Chen and
Farach-Colton 2002). The distance between two sketches estimates that between the signals, to within about
a fifth. Each signal is first centred and scaled, so that a copy in other units has the same sketch.
"""

import functools

import numpy as np

SKETCH_LENGTH = 64

#: A signal counts as constant if it varies by less than this share of its largest value.
_CONSTANT = 1e-12


def sketch(values: np.ndarray) -> np.ndarray:
    """Return the sketch of an array. It has length 1, or is zero if the array is constant."""
    flat = values.ravel()
    centred = flat - flat.mean()
    if np.abs(centred).max() <= _CONSTANT * np.abs(flat).max():
        return np.zeros(SKETCH_LENGTH)
    if np.iscomplexobj(centred):
        centred = np.concatenate([centred.real, centred.imag])

    bins, signs = _projection(len(centred))
    projected = np.bincount(bins, signs * centred, SKETCH_LENGTH)
    return projected / (np.linalg.norm(projected) or 1.0)


def sketch_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the distance from each row of `first` to each row of `second`, or to its negative if nearer.

    It is 0 for copies, and about 1.3 for unrelated signals. A constant signal is far from all others.
    """
    cosines = np.abs(first @ second.T)
    return np.sqrt(np.maximum(2 - 2 * cosines, 0))


@functools.lru_cache(maxsize=2)
def _projection(length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the bin to which each entry is added, and its sign there. A short signal loses nothing."""
    rng = np.random.default_rng(0)
    return rng.permutation(length) % SKETCH_LENGTH, rng.choice([-1.0, 1.0], length)
