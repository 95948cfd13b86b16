"""The faulty solver of `soak.py`, and the client process that runs its study.

Start the client with `python -m benchmarks._faults FOLDER SCHEDULER`. Each line of its standard input has two
numbers: how many trials the study is to reach, and which disk operation of that run is to fail (0 for none).
After each run it prints a `RunReport` as one line of JSON.
"""

import errno
import json
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import csbench
from csbench.errors import RunError

STUDY = {"name": "soak", "n": 24, "m": 12, "k": 2, "timeout": 1, "solvers": ["faulty", "omp"]}

#: The environment variable that names a file. The solver adds one byte to it whenever a solve begins.
PROGRESS_FILE_VARIABLE = "SOAK_PROGRESS_FILE"

#: The functions of `os` through which csbench changes a results folder.
_DISK_OPERATIONS = ("fsync", "rename", "replace", "unlink")

_DISK_FULL = "No space left on device"


class RunReport(NamedTuple):
    """How one run of the client ended.

    Attributes
    ----------
    write_failed
        Whether the run got as far as the disk operation that was to fail.
    unexpected_error
        The message of an error that this failure does not explain, or else an empty text.
    """

    write_failed: bool
    unexpected_error: str


@csbench.solver
def faulty(A: np.ndarray, y: np.ndarray, *, rng: np.random.Generator) -> Any:
    """Fail on three problems in four, in one of six ways. The same problem always has the same outcome."""
    progress_file = os.environ.get(PROGRESS_FILE_VARIABLE)
    if progress_file:
        with Path(progress_file).open("ab") as file:
            file.write(b".")
        time.sleep(0.02)  # This leaves time to kill a process in the middle of the solve.

    draw = rng.random()
    if draw < 0.005:
        time.sleep(60)  # Far beyond the study's timeout.
    if draw < 0.02:
        os.kill(os.getpid(), signal.SIGSEGV)
    if draw < 0.035:
        os._exit(3)
    if draw < 0.3:
        raise ArithmeticError("as planned")
    x = np.linalg.lstsq(A, y)[0]
    if draw < 0.55:
        return x * np.nan
    if draw < 0.75:
        return x[1:]  # The wrong length.
    return x


class _FailingDisk:
    """Makes one chosen disk operation in a folder fail, as if the disk were full.

    Attributes
    ----------
    has_failed
        Whether the operation that was last chosen has been reached.
    """

    def __init__(self, folder: str) -> None:
        self.has_failed = False
        self._folder = folder
        self._operations_until_failure = 0

    def install(self) -> None:
        """Replace the disk operations of this process by ones that can fail."""
        for name in _DISK_OPERATIONS:
            setattr(os, name, self._wrap(getattr(os, name)))

    def fail_at(self, number: int) -> None:
        """Choose the operation that is to fail. The next one has the number 1, and 0 means none."""
        self.has_failed = False
        self._operations_until_failure = number

    def _wrap(self, operation: Callable[..., Any]) -> Callable[..., Any]:
        def fail_or_call(target: Any, *args: Any, **keywords: Any) -> Any:
            is_file_descriptor = isinstance(target, int)
            if is_file_descriptor or str(target).startswith(self._folder):
                self._operations_until_failure -= 1
                if self._operations_until_failure == 0:
                    self.has_failed = True
                    raise OSError(errno.ENOSPC, _DISK_FULL)
            return operation(target, *args, **keywords)

        return fail_or_call


def _run_client(folder: str, scheduler: str) -> None:
    """Run the study once for each line of the standard input."""
    disk = _FailingDisk(folder)
    disk.install()
    for line in sys.stdin:
        trials, failing_operation = map(int, line.split())
        disk.fail_at(failing_operation)
        unexpected_error = ""
        try:
            csbench.run(STUDY, folder, trials=trials, scheduler=scheduler, plugins=[__file__])
        except RunError as error:
            # After a failed write the run may stop, but its message must then give the reason.
            is_expected = disk.has_failed and _DISK_FULL in str(error)
            if not is_expected:
                unexpected_error = repr(error)
        print(json.dumps(RunReport(disk.has_failed, unexpected_error)), flush=True)


if __name__ == "__main__":
    _run_client(*sys.argv[1:])
