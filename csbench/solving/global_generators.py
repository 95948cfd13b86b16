"""Seed the global random generators of NumPy, Python and PyTorch, so that a solver that uses them repeats.

The function `csbench.solve` seeds nothing: there, the global generators are the user's own.
"""

import contextlib
import random
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from csbench.problems.seeding import digest
from csbench.solving.import_hooks import stop_waiting, when_imported


def global_seed(*parts: object) -> int:
    """Return a seed that depends on `parts` alone. It has 32 bits, which is all that NumPy's takes."""
    return int(digest("global generators", *parts, length=8), 16)


@contextlib.contextmanager
def seeded_generators(seed: int) -> Iterator[None]:
    """Seed the global generators for a block. If the block imports PyTorch, seed that right afterwards."""

    def seed_torch(torch: Any) -> None:
        # With the same seed, PyTorch's generator would give the very bits that NumPy's gives.
        torch.manual_seed(seed ^ 1)

    np.random.seed(seed)
    random.seed(seed)
    when_imported("torch", seed_torch)
    try:
        yield
    finally:
        stop_waiting("torch", seed_torch)


@contextlib.contextmanager
def restored_generators() -> Iterator[None]:
    """Put the global generators back as they were before a block, which runs in a user's own process."""
    numpy_state = np.random.get_state(legacy=False)
    python_state = random.getstate()
    torch = sys.modules.get("torch")
    torch_state = torch.get_rng_state() if torch else None
    try:
        yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)
        if torch:
            torch.set_rng_state(torch_state)


class GeneratorWatch:
    """Notices whether anything draws from the global generators, at a twentieth of the cost of seeding them.

    It keeps private generators in step with NumPy's and Python's. As long as nobody else draws a number, the
    next numbers of the global and the private generators are equal.
    """

    def __init__(self) -> None:
        self._numpy_twin = np.random.RandomState(0)
        self._python_twin = random.Random(0)

    def follow(self, seed: int) -> None:
        """Start anew from the moment at which the global generators got this seed."""
        self._numpy_twin.seed(seed)
        self._python_twin.seed(seed)

    def may_have_been_used(self) -> bool:
        """Say whether anything has drawn from them since `follow`.

        PyTorch's generator is not watched, so the answer is yes whenever PyTorch is loaded.
        """
        if "torch" in sys.modules:
            return True
        if np.random.random() != self._numpy_twin.random():
            return True
        return random.random() != self._python_twin.random()
