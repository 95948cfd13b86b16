"""What the tests of sweeps share."""

import contextlib
import subprocess
import sys
import time

import pandas as pd
import psutil

SMALL = {"trials": 3, "n": 24, "m": 12, "k": 2}

#: `steady` solves in no time. `gated` waits, from k = 3 on, until a file named `open` lies beside the plugin.
PLUGIN = """
import os, pathlib, time
import numpy as np
import csbench

@csbench.solver
def steady(A, y, *, support):
    x = np.zeros(A.shape[1])
    x[support] = np.linalg.lstsq(A[:, support], y)[0]
    return x

@csbench.solver
def gated(A, y, *, support):
    here = pathlib.Path(__file__).parent
    while len(support) == 3 and not (here / "open").exists():
        (here / "waiting").touch()
        time.sleep(0.02)
    return steady(A, y, support=support)
"""


def rows(folder):
    """A folder's rows as pandas itself reads them, in a fixed order."""
    return pd.read_parquet(folder).sort_values(["problem_id", "label", "solver_params"], ignore_index=True)


def assert_same_results(left, right):
    varying = ["cpu_time", "wall_time", "host"]
    pd.testing.assert_frame_equal(
        left.drop(columns=varying), right.drop(columns=varying), check_dtype=False, check_exact=True
    )


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)


def stored(folder):
    with contextlib.suppress(OSError, ValueError):
        return len(pd.read_parquet(folder))
    return 0


def alive(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextlib.contextmanager
def started(*arguments, **options):
    """`python -m ARGUMENTS` in the background, killed on the way out."""
    command = [sys.executable, "-m", *map(str, arguments)]
    defaults = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, **defaults | options) as process:
        try:
            yield process
        finally:
            process.kill()
