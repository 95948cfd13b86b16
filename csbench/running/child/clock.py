"""Fair timing: what a solver does once per process (imports, compilation) stays outside the clock."""

import contextlib
import math
import resource
import sys
import time
from collections.abc import Mapping
from types import FrameType
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.problems.arrays import read_only


def cpu_seconds() -> float:
    """CPU time of this process, and of the programs that it ran and waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


class Preparations:
    """Counts imports and Numba compilations, so that a solve that held one can be timed again."""

    def __init__(self) -> None:
        self._compilations = 0
        self._listening = False

    def count(self) -> int:
        if not self._listening and "numba" in sys.modules:
            self._listen()
        return len(sys.modules) + self._compilations

    def _listen(self) -> None:
        from numba.core import event

        class Listener(event.Listener):
            def on_start(_, event: Any) -> None:
                self._compilations += 1

            def on_end(_, event: Any) -> None:
                pass

        event.register("numba:compiler_lock", Listener())
        self._listening = True


def is_preparing(frame: FrameType | None) -> bool:
    """Whether a stack is inside an import, or inside Numba's compiler."""
    while frame is not None:
        if frame.f_code.co_name in ("_find_and_load", "_compile_for_args", "_acquire_compile_lock"):
            return True
        frame = frame.f_back
    return False


def warm_up(
    solver: Component, A: Any, y: np.ndarray, hints: Mapping[str, Any], options: Mapping[str, Any]
) -> None:
    """Solve a small problem of the same types. The real one stays unseen until the clock runs."""
    n, m, k = 64, 32, 4
    rng = np.random.default_rng(0)
    small = np.ascontiguousarray(np.linalg.qr(rng.standard_normal((n, m)))[0].T, dtype=y.dtype)
    x = np.zeros(n)
    x[:k] = rng.standard_normal(k)
    data = small @ x
    noise_std = 1e-2 * np.linalg.norm(data) / math.sqrt(m) if hints.get("noise_std") else 0.0
    values = {
        "k": k,
        "noise_std": float(noise_std),
        "block_size": 2,
        "shape": (8, 8) if len(hints.get("shape", ())) == 2 else (n,),
        "known": np.arange(2),
        "support": np.arange(k),
        "rng": rng,
    }
    matrix = read_only(small)
    if not isinstance(A, np.ndarray):
        from csbench.problems.operators import as_operator

        matrix = as_operator(small, "A")
    with contextlib.suppress(Exception):  # A fault that matters will show, with its reason, in a real solve.
        solver.function(matrix, read_only(data), **{name: values[name] for name in hints}, **options)
