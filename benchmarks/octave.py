"""What the bridge to Octave adds to a solve."""

import shutil
import statistics
import time

import numpy as np

from benchmarks._measure import Ratio
from csbench.components.registry import solver_of
from csbench.problems.user_data import problem_from_data
from csbench.solving.call import SolverCall
from csbench.solving.configuration import configure_from_keywords


def measure(quick: bool) -> list[Ratio]:
    """Medians for a call that does next to nothing: all that it takes, and the part that a row records."""
    if not shutil.which("octave-cli"):
        return []
    A = np.random.default_rng(0).standard_normal((100, 256))
    problem = problem_from_data(A, A[:, 0])
    solver = configure_from_keywords(solver_of("octave"), {"call": "x = A' * y"}, A.shape[1])
    SolverCall(solver, problem).run()  # This starts Octave.
    whole, recorded = [], []
    for _ in range(20 if quick else 300):
        start = time.perf_counter()
        call = SolverCall(solver, problem)
        call.run()
        whole.append(time.perf_counter() - start)
        recorded.append(call.stopwatch.cpu)
    return [
        Ratio("Octave bridge at 100 x 256, wall ms a solve", 1e3 * statistics.median(whole), at_most=5),
        Ratio("Octave bridge at 100 x 256, ms of it in cpu_time", 1e3 * statistics.median(recorded)),
    ]
