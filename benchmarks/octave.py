"""Measures the time that the bridge to Octave adds to a solve."""

import shutil
import statistics
import time

import numpy as np

from benchmarks._measure import Result
from csbench.components.registry import solver_of
from csbench.problems.user_data import problem_from_data
from csbench.solving.call import SolverCall
from csbench.solving.configuration import configure_from_keywords


def measure(quick: bool) -> list[Result]:
    """Time an Octave call that does almost nothing: the whole call, and the part that a row records.

    There are no results if Octave is not installed.
    """
    if not shutil.which("octave-cli"):
        return []
    A = np.random.default_rng(0).standard_normal((100, 256))
    problem = problem_from_data(A, A[:, 0])
    solver = configure_from_keywords(solver_of("octave"), {"call": "x = A' * y"}, A.shape[1])
    SolverCall(solver, problem).run()  # The first call starts Octave.

    wall_times = []
    recorded_times = []
    for _ in range(20 if quick else 300):
        start = time.perf_counter()
        call = SolverCall(solver, problem)
        call.run()
        wall_times.append(time.perf_counter() - start)
        recorded_times.append(call.stopwatch.cpu)
    return [
        Result("Octave bridge at 100 x 256, wall ms a solve", 1e3 * statistics.median(wall_times), at_most=5),
        Result("Octave bridge at 100 x 256, ms of it in cpu_time", 1e3 * statistics.median(recorded_times)),
    ]
