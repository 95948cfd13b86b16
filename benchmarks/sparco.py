"""Times `bp` and `bpdn` against spgl1 on the SPARCO problems, at equal accuracy.

An answer is accurate if two errors are at most 1e-5: its violation of the constraint, relative to |y|, and
the relative distance of its l1 norm from the certified optimum. Our solvers get 1e-5 as their `tol`, and are
timed through `csbench.solve`. spgl1 gets the loosest power of ten at which its answer is accurate. The search
for that tolerance is not timed.
"""

import logging
import math
import statistics
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

import numpy as np

import csbench
from benchmarks._measure import Result, Task, median_cpu_seconds
from csbench_plugins.sparco.problems import _PROBLEMS, ProblemNumber

_ACCURACY = 1e-5

#: The tolerances that spgl1 is tried with, the loosest first.
_TOLERANCES = [10.0**-power for power in range(3, 10)]

#: If spgl1 needs more iterations than this, it counts as not having solved the problem.
_MAX_ITERATIONS = 9000

#: The standard deviation of the noise, for the problems that have any.
_NOISE_STD = {702: 5e-4}


@dataclass(frozen=True)
class BpdnProblem:
    """Minimise |x|_1 subject to |A x - y| <= radius. With a radius of zero, that is basis pursuit."""

    A: Any
    y: np.ndarray
    radius: float

    @property
    def solver(self) -> str:
        """The name of csbench's solver for this problem."""
        return "bpdn" if self.radius else "bp"


@dataclass(frozen=True)
class Spgl1Run:
    """The answer of spgl1 at one tolerance, with its counts of iterations and of matrix-vector products."""

    tol: float
    x: np.ndarray
    iterations: int
    products: int


def measure(quick: bool) -> list[Result]:
    """Measure the speed-up over spgl1 on each problem, and its mean over the problems that spgl1 solves."""
    logging.getLogger("spgl1").setLevel(logging.ERROR)  # It logs every failed line search.
    numbers = (2, 11, 902) if quick else get_args(ProblemNumber)
    results = []
    speed_ups = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for number in numbers:
            result, spgl1_solved_it = _compare(number, rounds=1 if quick else 7)
            results.append(result)
            if spgl1_solved_it:
                speed_ups.append(result.value)
    mean = math.exp(statistics.fmean(map(math.log, speed_ups)))
    name = f"bp and bpdn: times as fast as spgl1, geometric mean of the {len(speed_ups)} that both solve"
    return [*results, Result(name, mean, at_least=3.0)]


def _compare(number: int, rounds: int) -> tuple[Result, bool]:
    """Return the speed-up on one problem, and whether spgl1 solved the problem.

    If it did not, the speed-up is over its last attempt. If our answer is not accurate, the speed-up is NaN.
    """
    problem = _draw_problem(number)
    reference = _csbench_solve(problem, _ACCURACY / 100)
    optimum = np.abs(reference.x).sum()
    recovery = _csbench_solve(problem, _ACCURACY)
    we_solved_it = reference.converged and _is_accurate(problem, recovery.x, optimum)
    spgl1_run = _tighten_spgl1(problem, optimum)
    spgl1_solved_it = _is_accurate(problem, spgl1_run.x, optimum)

    tasks: dict[str, Task] = {
        "csbench": partial(_csbench_solve, problem, _ACCURACY),
        "spgl1": partial(_run_spgl1, problem, spgl1_run.tol),
    }
    seconds = median_cpu_seconds(tasks, rounds if spgl1_solved_it else 1)
    speed_up = seconds["spgl1"] / seconds["csbench"] if we_solved_it else math.nan

    name = f"{problem.solver}: times as fast as spgl1 on SPARCO {number}"
    detail = (
        f"{1e3 * seconds['csbench']:.3g} ms and {recovery.products} products against "
        f"{1e3 * seconds['spgl1']:.4g} ms and {spgl1_run.products}"
    )
    if not spgl1_solved_it:
        detail += "; spgl1 does not solve it"
    return Result(name, speed_up, detail, at_least=1.0), spgl1_solved_it


def _draw_problem(number: int, seed: int = 0) -> BpdnProblem:
    rng = np.random.default_rng([number, seed])
    definition = _PROBLEMS[number]
    A = definition.make_operator(definition.m, definition.n, rng)
    x = definition.make_coefficients(definition.n, rng).ravel()
    noise_std = _NOISE_STD.get(number, 0.0)
    y = A @ x + noise_std * rng.standard_normal(definition.m)
    return BpdnProblem(A, y, radius=noise_std * math.sqrt(definition.m))


def _is_accurate(problem: BpdnProblem, x: np.ndarray, optimum: float) -> bool:
    residual_norm = np.linalg.norm(problem.A @ x - problem.y)
    violation = (residual_norm - problem.radius) / np.linalg.norm(problem.y)
    objective_error = abs(np.abs(x).sum() / optimum - 1)
    return bool(violation <= _ACCURACY and objective_error <= _ACCURACY)


def _csbench_solve(problem: BpdnProblem, tol: float) -> csbench.Recovery:
    if problem.radius:
        return csbench.solve(problem.A, problem.y, "bpdn", radius=problem.radius, tol=tol)
    return csbench.solve(problem.A, problem.y, "bp", tol=tol)


def _tighten_spgl1(problem: BpdnProblem, optimum: float) -> Spgl1Run:
    """Lower the tolerance until spgl1 is accurate or runs out of iterations, and return its last run."""
    for tol in _TOLERANCES:
        run = _run_spgl1(problem, tol)
        if _is_accurate(problem, run.x, optimum) or run.iterations >= _MAX_ITERATIONS:
            break
    return run


def _run_spgl1(problem: BpdnProblem, tol: float) -> Spgl1Run:
    from spgl1 import spgl1

    x, _, _, info = spgl1(
        problem.A,
        problem.y,
        sigma=problem.radius,
        iter_lim=_MAX_ITERATIONS,
        iscomplex=problem.y.dtype.kind == "c",
        bp_tol=tol,
        opt_tol=tol,
        ls_tol=tol / 100,
    )
    return Spgl1Run(tol, x, iterations=info["niters"], products=info["nprodA"] + info["nprodAt"])
