"""Measures what the framework itself costs, apart from the solvers.

That is the time to start, the cost of one more solve beside benchopt's, the growth of time and memory with
the size of a study, and the gain from a second worker. Each study is run by the whole `csbench run` command.
"""

import itertools
import statistics
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import psutil

import csbench
from benchmarks import _benchopt
from benchmarks._measure import ProcessRun, Result, run_in_new_process, time_command

_ZERO_SOLVER_PLUGIN = """
import numpy as np
import csbench

@csbench.solver
def zero(A, y):
    return np.zeros(A.shape[1])
"""

#: A study whose solver does no work, so that all its time is the framework's. A trial is one solve.
_TRIVIAL_STUDY = {"n": 8, "m": 4, "k": 1, "solvers": ["zero"]}

#: A study of fast and slow solvers, whose work is hard to share evenly between workers.
_MIXED_STUDY = {
    "n": 256,
    "m": 100,
    "k": [20, 40],
    "solvers": ["omp", "bp", "sl0", "irls", "bp-lp", "bp-cvxpy"],
}

#: The mixed study is sized to take this long with one worker, and so about a minute with two.
_MIXED_STUDY_SECONDS = 110

_START_UP_REPEATS = 5


def measure(quick: bool) -> list[Result]:
    """Measure all the costs of the framework."""
    return [
        _start_up("--help"),
        _start_up("list"),
        *measure_trivial_solve(quick),
        *_scaling(solves=10**3 if quick else 10**5),
        _two_workers(quick),
    ]


def measure_trivial_solve(quick: bool) -> list[Result]:
    """Compare the cost of one more trivial solve in benchopt and in csbench.

    benchopt's cost grows with the number of problems. To be fair to it, the cost is measured over two
    ranges, and the lower one counts.
    """
    if quick:
        problem_counts = [10, 50]
        benchopt_costs = _benchopt.seconds_per_solve(problem_counts, repeats=1)
        our_cost = _seconds_per_solve(10**3, 10**4)
    else:
        problem_counts = [10, 100, 400]
        benchopt_costs = _benchopt.seconds_per_solve(problem_counts, repeats=3)
        our_cost = _seconds_per_solve(10**4, 2 * 10**5)
    benchopt_cost = min(benchopt_costs)

    costs_by_range = [
        f"{1e3 * cost:.3g} ms from {fewer} to {more} problems"
        for cost, (fewer, more) in zip(benchopt_costs, itertools.pairwise(problem_counts), strict=True)
    ]
    detail = f"{1e3 * benchopt_cost:.3g} ms / {1e3 * our_cost:.3g} ms"
    detail += f"; benchopt took {' and '.join(costs_by_range)}"
    name = "One more trivial solve: benchopt / csbench"
    return [Result(name, benchopt_cost / our_cost, detail, at_least=100)]


def _run_study(study: Mapping[str, object], trials: int, workspace: str, workers: int = 1) -> ProcessRun:
    """Run `csbench run` in a new process. The results go to the folder `results` in the workspace."""
    plugin_file = Path(workspace, "zero.py")
    plugin_file.write_text(_ZERO_SOLVER_PLUGIN)
    study_file = Path(workspace, "study.toml")
    lines = [f"{key} = {value}" for key, value in study.items()]
    study_file.write_text("\n".join([*lines, f"trials = {trials}"]))

    arguments = ["run", str(study_file), "--out", str(Path(workspace, "results"))]
    arguments += ["--workers", str(workers), "--plugin", str(plugin_file)]
    code = f"from csbench.cli import application\napplication()({arguments}, standalone_mode=False)"
    return run_in_new_process(code)


def _run_new_study(study: Mapping[str, object], trials: int) -> ProcessRun:
    """Run a study from its beginning with one worker, and discard its results."""
    with tempfile.TemporaryDirectory() as workspace:
        return _run_study(study, trials, workspace)


def _seconds_per_trial(study: Mapping[str, object], fewer: int, more: int) -> float:
    """Measure the cost of one more trial as the slope between two runs, so that start-up does not count."""
    short_run = _run_new_study(study, fewer)
    long_run = _run_new_study(study, more)
    return (long_run.wall_seconds - short_run.wall_seconds) / (more - fewer)


def _seconds_per_solve(fewer: int, more: int) -> float:
    """Measure the cost of one more trivial solve, after a warm-up run."""
    _run_new_study(_TRIVIAL_STUDY, trials=1)
    return _seconds_per_trial(_TRIVIAL_STUDY, fewer, more)


def _start_up(argument: str) -> Result:
    """Time a command that does almost nothing but start."""
    times = [time_command("csbench", argument) for _ in range(_START_UP_REPEATS)]
    return Result(f"`csbench {argument}`, seconds", statistics.median(times), at_most=1)


def _scaling(solves: int) -> list[Result]:
    """Compare a study with one ten times as large, and time a second run that finds nothing left to do."""
    with tempfile.TemporaryDirectory() as workspace:
        small = _run_study(_TRIVIAL_STUDY, solves, workspace)
        rerun = _run_study(_TRIVIAL_STUDY, solves, workspace)
    large = _run_new_study(_TRIVIAL_STUDY, 10 * solves)

    sizes = f"{10 * solves:,} solves against {solves:,}"
    return [
        Result(
            f"Time of {sizes}",
            large.wall_seconds / small.wall_seconds,
            f"{large.wall_seconds:.3g} s / {small.wall_seconds:.3g} s",
            at_most=11,
        ),
        Result(
            f"Client's peak memory, {sizes}",
            large.peak_bytes / small.peak_bytes,
            f"{large.peak_bytes / 1e6:.0f} MB / {small.peak_bytes / 1e6:.0f} MB",
            at_most=1.5,
        ),
        Result(f"Rerun of {solves:,} finished solves, seconds", rerun.wall_seconds, at_most=3),
    ]


@dataclass(frozen=True)
class _MixedStudyTimes:
    """The times of one run of the mixed study, in seconds.

    Attributes
    ----------
    wall
        The time of the whole command.
    solver_cpu
        The sum of the CPU times in its rows.
    stolen
        The time for which other virtual machines had this machine's cores.
    """

    wall: float
    solver_cpu: float
    stolen: float


def _two_workers(quick: bool) -> Result:
    """Measure how many times as fast the mixed study runs with two workers as with one."""
    _run_new_study(_MIXED_STUDY, trials=1)  # This compiles the solvers, if no earlier run has.
    trials = 4 if quick else round(_MIXED_STUDY_SECONDS / _seconds_per_trial(_MIXED_STUDY, 2, 12))
    one = _time_mixed_study(trials, workers=1)
    two = _time_mixed_study(trials, workers=2)
    detail = (
        f"{one.wall:.3g} s / {two.wall:.3g} s; "
        f"the solves' own CPU time was {one.solver_cpu:.3g} s and {two.solver_cpu:.3g} s; "
        f"other virtual machines took {one.stolen:.0f} s and {two.stolen:.0f} s of the cores"
    )
    return Result("Two workers against one, fast and slow solvers", one.wall / two.wall, detail, at_least=1.8)


def _time_mixed_study(trials: int, workers: int) -> _MixedStudyTimes:
    with tempfile.TemporaryDirectory() as workspace:
        stolen_before = _stolen_seconds()
        run = _run_study(_MIXED_STUDY, trials, workspace, workers)
        stolen = _stolen_seconds() - stolen_before
        rows = csbench.load(Path(workspace, "results"))
    return _MixedStudyTimes(run.wall_seconds, rows["cpu_time"].sum(), stolen)


def _stolen_seconds() -> float:
    """Return the CPU time that other virtual machines have taken since this one started, or 0 if unknown."""
    return float(getattr(psutil.cpu_times(), "steal", 0))
