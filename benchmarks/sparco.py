"""`bp` and `bpdn` against spgl1 on the SPARCO problems, at equal accuracy.

An answer is accurate if its infeasibility, as a share of |y|, and its l1 norm's relative distance from the
certified optimum are both at most 1e-5. Ours get that as `tol`, and are timed through `csbench.solve`. spgl1
gets the loosest power of ten at which its answer is accurate; the search for it is off the clock.
"""

import logging
import math
import statistics
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np

import csbench
from benchmarks._measure import Ratio, cpu_seconds
from csbench_plugins import sparco

ACCURACY = 1e-5
_TOLERANCES = [10.0**-power for power in range(3, 10)]
#: spgl1 has not solved a problem that it does not finish in so many iterations.
_ITERATIONS = 9000
_NOISE = {702: 5e-4}


class Problem(NamedTuple):
    A: Any
    y: np.ndarray
    radius: float


def problem(number: sparco.Number, seed: int = 0) -> Problem:
    rng = np.random.default_rng([number, seed])
    m, n, matrix, coefficients, _ = sparco._PROBLEMS[number]
    A, noise_std = matrix(m, n, rng), _NOISE.get(number, 0.0)
    y = A @ coefficients(n, rng).ravel() + noise_std * rng.standard_normal(m)
    return Problem(A, y, noise_std * math.sqrt(m))


def _ours(p: Problem, tol: float) -> csbench.Recovery:
    if p.radius:
        return csbench.solve(p.A, p.y, "bpdn", radius=p.radius, tol=tol)
    return csbench.solve(p.A, p.y, "bp", tol=tol)


def _spgl1(p: Problem, tol: float, iterations: int) -> tuple[np.ndarray, dict[str, Any]]:
    from spgl1 import spgl1

    tolerances = {"bp_tol": tol, "opt_tol": tol, "ls_tol": tol / 100}
    x, _, _, info = spgl1(
        p.A, p.y, sigma=p.radius, iter_lim=iterations, iscomplex=p.y.dtype.kind == "c", **tolerances
    )
    return x, info


def _accurate(p: Problem, x: np.ndarray, optimum: float) -> bool:
    excess = (np.linalg.norm(p.A @ x - p.y) - p.radius) / np.linalg.norm(p.y)
    return bool(max(excess, abs(np.abs(x).sum() / optimum - 1)) <= ACCURACY)


def _race(number: sparco.Number, iterations: int, rounds: int) -> tuple[Ratio, bool]:
    """The ratio, and whether spgl1 solved the problem. If it did not, the ratio is that of its attempt."""
    p = problem(number)
    best, found = _ours(p, ACCURACY / 100), _ours(p, ACCURACY)
    optimum = np.abs(best.x).sum()
    for tol in _TOLERANCES:
        x, info = _spgl1(p, tol, iterations)
        if (solved := _accurate(p, x, optimum)) or info["niters"] >= iterations:
            break
    name = f"{'bpdn' if p.radius else 'bp'}: times as fast as spgl1 on SPARCO {number}"
    tasks: dict[str, Callable[[], object]]
    tasks = {"ours": partial(_ours, p, ACCURACY), "spgl1": partial(_spgl1, p, tol, iterations)}
    seconds = cpu_seconds(tasks, rounds if solved else 1)
    right = best.converged and _accurate(p, found.x, optimum)
    detail = (
        f"{1e3 * seconds['ours']:.3g} ms and {found.products} products against "
        f"{1e3 * seconds['spgl1']:.4g} ms and {info['nprodA'] + info['nprodAt']}"
        + ("" if solved else "; spgl1 does not solve it")
    )
    ratio = seconds["spgl1"] / seconds["ours"] if right else math.nan
    return Ratio(name, ratio, detail, at_least=1.0), solved


def measure(quick: bool) -> list[Ratio]:
    logging.getLogger("spgl1").setLevel(logging.ERROR)  # It logs every failed line search.
    numbers = (2, 11, 902) if quick else get_args(sparco.Number)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        races = [_race(number, _ITERATIONS, 1 if quick else 7) for number in numbers]
    shared = [ratio.value for ratio, solved in races if solved]
    mean = math.exp(statistics.fmean(map(math.log, shared)))
    name = f"bp and bpdn: times as fast as spgl1, geometric mean of the {len(shared)} that both solve"
    return [*(ratio for ratio, _ in races), Ratio(name, mean, at_least=3.0)]
