"""Fair timing: what a solver does once per process (imports, compilation) stays outside the clock."""

import math
import sys
from types import FrameType
from typing import Any

import numpy as np

from csbench.problems.arrays import read_only
from csbench.running.containment.child.arguments import Task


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


def rehearsal(task: Task, small: bool) -> tuple[Any, np.ndarray, dict[str, Any]]:
    """A, y and hints of the task's types, for a warm-up. The real y stays unseen until the clock runs.

    So does A if the problem is `small`. A solver with a set-up has seen its A, and can take no other.
    """
    rng, hints = np.random.default_rng(0), task.hints()
    if not small:
        x = rng.permutation(task.problem.x_true) * rng.uniform(0.5, 1.5)
        return task.handed(), read_only(task.handed() @ x.astype(task.A.dtype)), hints
    n, m, k = 64, 32, 4
    A = np.ascontiguousarray(np.linalg.qr(rng.standard_normal((n, m)))[0].T, dtype=task.A.dtype)
    x = np.zeros(n)
    x[:k] = rng.standard_normal(k)
    y = A @ x
    noise_std = 1e-2 * np.linalg.norm(y) / math.sqrt(m) if hints.get("noise_std") else 0.0
    values = {
        "k": k,
        "noise_std": float(noise_std),
        "block_size": 2,
        "shape": (8, 8) if len(hints.get("shape", ())) == 2 else (n,),
        "known": np.arange(2),
        "support": np.arange(k),
        "rng": rng,
    }
    matrix: Any = read_only(A)
    if not isinstance(task.A, np.ndarray):
        from csbench.problems.operators import as_operator

        matrix = as_operator(A, "A")
    return matrix, read_only(y), {name: values[name] for name in hints}
