"""What the bridge to Octave adds to a solve."""

import shutil
import statistics
import time

import numpy as np

from benchmarks._measure import Ratio
from csbench.components.registry import solver_of
from csbench.solving.solve import Prepared
from csbench.solving.stopwatch import Stopwatch


def measure(quick: bool) -> list[Ratio]:
    """Medians for a call that does next to nothing: all that it takes, and the part that a row records."""
    if not shutil.which("octave-cli"):
        return []
    A = np.random.default_rng(0).standard_normal((100, 256))
    prepared = Prepared(solver_of("octave"), A, A[:, 0], {"call": "x = A' * y"})
    prepared.solve()
    whole, recorded = [], []
    for _ in range(20 if quick else 300):
        start = time.perf_counter()
        with Stopwatch() as watch:
            prepared.solve()
        whole.append(time.perf_counter() - start)
        recorded.append(watch.cpu)
    return [
        Ratio("Octave bridge at 100 x 256, wall ms a solve", 1e3 * statistics.median(whole), at_most=5),
        Ratio("Octave bridge at 100 x 256, ms of it in cpu_time", 1e3 * statistics.median(recorded)),
    ]
