"""Hashes and random streams that are the same on every machine and in every release.

The ids and the draws of released studies depend on these functions, so their results must never change.
"""

import hashlib
import json
from collections.abc import Iterable

import numpy as np

_compact_json = json.JSONEncoder(separators=(",", ":")).encode


def digest(*parts: object, length: int = 16) -> str:
    """Hash values that JSON can hold, and return the first `length` hexadecimal digits."""
    text = _compact_json(parts)
    return hashlib.sha256(text.encode()).hexdigest()[:length]


def random_stream(*parts: object) -> np.random.Generator:
    """Return a random generator whose numbers depend on `parts` and on nothing else."""
    (stream,) = random_streams([parts])
    return stream


def random_streams(keys: Iterable[tuple[object, ...]]) -> list[np.random.Generator]:
    """Return `random_stream(*key)` for each key. Taking each step for all keys at once is twice as fast."""
    seeds = [_as_words(digest(*key, length=32)) for key in keys]
    seed_sequences = [np.random.SeedSequence(seed) for seed in seeds]
    return [np.random.Generator(np.random.PCG64(sequence)) for sequence in seed_sequences]


def _as_words(hexadecimal: str) -> np.ndarray:
    """Split a number into 32-bit words, the lowest first. NumPy does just that with a seed, but slowly."""
    return np.frombuffer(bytes.fromhex(hexadecimal)[::-1], dtype="<u4")
