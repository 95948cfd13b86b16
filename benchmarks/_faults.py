"""The faulty solver of the soak run, and its client: `python -m benchmarks._faults FOLDER SCHEDULER`.

The client reads lines of two numbers: the trials to reach, and which disk operation is to fail (0 for none).
"""

import errno
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import csbench

STUDY = {"name": "soak", "n": 24, "m": 12, "k": 2, "timeout": 1, "solvers": ["faulty", "omp"]}


@csbench.solver
def faulty(A: np.ndarray, y: np.ndarray, *, rng: np.random.Generator) -> Any:
    """Fails in one of six ways on three problems in four, and always alike on the same problem."""
    if ticks := os.environ.get("SOAK_TICKS"):  # Tells the soak run that a solve is under way.
        with Path(ticks).open("ab") as file:
            file.write(b".")
        time.sleep(0.02)
    luck = rng.random()
    if luck < 0.005:
        time.sleep(60)
    if luck < 0.02:
        os.kill(os.getpid(), signal.SIGSEGV)
    if luck < 0.035:
        os._exit(3)
    if luck < 0.3:
        raise ArithmeticError("as planned")
    x = np.linalg.lstsq(A, y)[0]
    return x * np.nan if luck < 0.55 else x[1:] if luck < 0.75 else x


def _serve(folder: str, scheduler: str) -> None:
    from csbench.errors import RunError

    left = 0

    def failing(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(target: Any, *arguments: Any, **keywords: Any) -> Any:
            nonlocal left
            if isinstance(target, int) or str(target).startswith(folder):
                left -= 1
                if left == 0:
                    raise OSError(errno.ENOSPC, "No space left on device")
            return function(target, *arguments, **keywords)

        return call

    for name in ("fsync", "rename", "replace", "unlink"):
        setattr(os, name, failing(getattr(os, name)))
    for line in sys.stdin:
        trials, planned = map(int, line.split())
        left, outcome = planned, "finished"
        try:
            csbench.run(STUDY, folder, trials=trials, scheduler=scheduler, plugins=[__file__])
        except RunError as error:
            outcome = "stopped" if "No space" in str(error) else f"unplanned: {error}"
        print(outcome, "after a failed write" if planned and left <= 0 else "", flush=True)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
