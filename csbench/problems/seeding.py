"""Hashes and random streams that are the same on every machine and in every release.

The ids and the draws of released studies depend on these functions, so their results must never change.
"""

import hashlib
import json

import numpy as np

_compact_json = json.JSONEncoder(separators=(",", ":")).encode


def digest(*parts: object, length: int = 16) -> str:
    """Hash values that JSON can hold, and return the first `length` hexadecimal digits."""
    text = _compact_json(parts)
    return hashlib.sha256(text.encode()).hexdigest()[:length]


def random_stream(*parts: object) -> np.random.Generator:
    """Return a random generator whose numbers depend on `parts` and on nothing else."""
    seed = int(digest(*parts, length=32), 16)
    return np.random.Generator(np.random.PCG64(seed))
