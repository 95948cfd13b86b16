"""Thin a long curve out, so that it looks the same but is quick to draw."""

import math

import numpy as np

#: A curve with more points than this is thinned out.
MAX_POINTS = 4000


def indices_to_draw(values: np.ndarray) -> np.ndarray:
    """Return all indices of a short curve. Of a long one, return those of each short block's extremes."""
    if len(values) <= MAX_POINTS:
        return np.arange(len(values))
    block_size = math.ceil(2 * len(values) / MAX_POINTS)
    padded = np.pad(values, (0, -len(values) % block_size), mode="edge")
    blocks = padded.reshape(-1, block_size)
    starts = block_size * np.arange(len(blocks))
    indices = np.concatenate([starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1)])
    return np.unique(indices.clip(max=len(values) - 1))


def is_sparse(signal: np.ndarray) -> bool:
    """Return whether a signal has so few nonzeros that it is best drawn as stems."""
    return bool(np.count_nonzero(signal) <= min(signal.size / 2, MAX_POINTS))
