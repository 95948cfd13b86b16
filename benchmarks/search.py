"""Measures the adaptive search for a phase transition.

There are three questions. How many solves does a search need for a confidence interval as narrow as that of
a full grid? How often does its interval contain the true transition? Does the bundled study `bp-boundary`
find the Donoho-Tanner curve?
"""

import statistics
import tempfile
import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import csbench
from benchmarks._measure import Result
from csbench.analysis.crossing_fit import Crossing, find_crossing
from csbench.analysis.theory import donoho_tanner
from csbench.running.planning.search import SearchState, TransitionSearch

#: Shapes of success curves. Each gives the success rate at z = (midpoint - k) / scale.
_CURVE_SHAPES = {
    "logistic": expit,
    "lopsided": lambda z: 1 - 0.5 ** np.exp(np.minimum(z / 1.4, 30)),
    "capped at 90%": lambda z: 0.9 * expit(z),
    "capped at 96%": lambda z: 0.96 * expit(z),
    "slow tail": lambda z: 0.8 * expit(z) + 0.2 * expit(z / 5 - 1),
    "Cauchy": lambda z: 0.5 + np.arctan(z) / np.pi,
    "two steps": lambda z: 0.85 * expit(z) + 0.15 * expit(z - 8),
    "slow lower tail": lambda z: 0.8 * expit(z) + 0.2 * expit(z / 5 + 1),
}

_MAX_SIMULATED_TRIALS = 100


class CoverageCase(NamedTuple):
    """A simulated success curve, and what the search is asked to find on it.

    Attributes
    ----------
    shape
        The name of the curve's shape.
    scale
        How slowly the curve falls, in units of k.
    width
        The width of the confidence interval at which the search stops.
    level
        The success rate whose crossing is sought.
    correlation
        The share of the variance of a solve's difficulty that is common to its trial at every k.
    """

    shape: str
    scale: float
    width: float
    level: float
    correlation: float


_COVERAGE_CASES = [
    CoverageCase("logistic", scale=2.5, width=4, level=0.5, correlation=0.0),
    CoverageCase("logistic", scale=0.3, width=4, level=0.5, correlation=0.0),
    CoverageCase("logistic", scale=3, width=12, level=0.5, correlation=0.0),
    CoverageCase("logistic", scale=3, width=6, level=0.9, correlation=0.0),
    CoverageCase("logistic", scale=5, width=5, level=0.5, correlation=0.5),
    CoverageCase("lopsided", scale=5, width=5, level=0.5, correlation=0.0),
    CoverageCase("lopsided", scale=5, width=5, level=0.5, correlation=0.5),
    CoverageCase("capped at 90%", scale=3, width=4, level=0.5, correlation=0.0),
    CoverageCase("capped at 96%", scale=3, width=6, level=0.9, correlation=0.0),
    CoverageCase("slow tail", scale=3, width=6, level=0.9, correlation=0.0),
    CoverageCase("slow tail", scale=2, width=16, level=0.9, correlation=0.5),
    CoverageCase("Cauchy", scale=2, width=8, level=0.9, correlation=0.0),
    CoverageCase("two steps", scale=2, width=8, level=0.9, correlation=0.0),
    CoverageCase("slow lower tail", scale=2, width=16, level=0.1, correlation=0.0),
]


class SimulatedSearch(NamedTuple):
    """How a simulated search ended, its number of trials at each size, and the crossing that it found."""

    state: SearchState
    trials: np.ndarray
    crossing: Crossing


class _StudyOutcome(NamedTuple):
    """The table of a study's 50% transitions, and the number of solves that the study took."""

    transitions: pd.DataFrame
    solves: int

    @property
    def widths(self) -> pd.Series:
        """The width of each transition's confidence interval."""
        return self.transitions["high"] - self.transitions["low"]


def measure(quick: bool) -> list[Result]:
    """Measure the cost of a search, the coverage of its intervals and, unless `quick`, `bp-boundary`."""
    solvers = ["omp"] if quick else ["bp", "sp", "omp"]
    results = [_compare_with_grid(solver, quick) for solver in solvers]
    mean = statistics.geometric_mean(result.value for result in results)
    results.append(Result("Search's solves over the grid's, geometric mean", mean, at_most=0.2))

    searches = 2 if quick else 1000
    for case in _COVERAGE_CASES:
        name = (
            f"Coverage: {case.shape}, scale {case.scale}, width {case.width}, level {case.level}, "
            f"shared luck {case.correlation}"
        )
        needed = 0.92 if case.level == 0.5 else 0.93
        results.append(Result(name, coverage(*case, searches), f"{searches} searches", at_least=needed))

    if not quick:
        results += _check_bp_boundary()
    return results


# Simulated searches


def coverage(
    shape: str, scale: float, width: float, level: float, correlation: float, searches: int
) -> float:
    """Return the fraction of simulated searches whose interval contains the true crossing.

    `CoverageCase` explains the arguments. Each search gets a curve with another midpoint.
    """
    rng = np.random.default_rng(1)
    k = np.arange(1.0, 200)
    covered = 0
    for midpoint in rng.uniform(60, 100, searches):
        rates = _CURVE_SHAPES[shape]((midpoint - k) / scale)
        true_crossing = np.interp(-level, -rates, k)  # The signs make the curve rise, as `interp` needs.
        search = TransitionSearch(k, np.full(len(k), _MAX_SIMULATED_TRIALS), level, width, rising=False)
        crossing = simulate_search(search, rates, correlation, rng).crossing
        if not crossing.note and crossing.low <= true_crossing <= crossing.high:
            covered += 1
    return covered / searches


def simulate_search(
    search: TransitionSearch, rates: np.ndarray, correlation: float, rng: np.random.Generator
) -> SimulatedSearch:
    """Run a search on random outcomes. `rates` gives the probability of success at each of its sizes."""
    max_trials = search.max_trials.max()
    common_part = correlation**0.5 * rng.standard_normal(max_trials)
    independent_part = (1 - correlation) ** 0.5 * rng.standard_normal((len(rates), max_trials))
    # One outcome for each size and trial. The search sees only those that it asks for.
    would_succeed = ndtr(common_part + independent_part) < rates[:, None]

    state = SearchState.SEARCHING
    trials = search.first_round()
    while state is SearchState.SEARCHING:
        outcomes = [would_succeed[index, : trials[index]].astype(float) for index in np.flatnonzero(trials)]
        state, trials = search.next_round(trials, outcomes)

    was_solved = np.arange(max_trials) < trials[:, None]
    successes = (would_succeed & was_solved).astype(int)
    crossing = find_crossing(search.sizes, successes, was_solved.astype(int), search.level, search.rising)
    return SimulatedSearch(state, trials, crossing)


# Real searches


def _compare_with_grid(solver: str, quick: bool) -> Result:
    """Divide the solves of a search by those of a grid that gives an interval of the same width.

    The length of one search depends much on chance, so the result is the mean over five seeds.
    """
    n = 80 if quick else 400
    grid_step = n // 40
    grid_keys = {"trials": 5 if quick else 40, "k": range(grid_step, n // 2, grid_step)}
    ratios = []
    descriptions = []
    for seed in range(1 if quick else 5):
        study = {"n": n, "m": n // 2, "seed": seed, "solvers": [solver]}
        grid = _run_study(study | grid_keys)
        grid_width = float(grid.widths.item())
        search_keys = {"trials": 200, "k": range(1, n // 2), "search": {"along": "k", "width": grid_width}}
        search = _run_study(study | search_keys)
        ratios.append(search.solves / grid.solves)
        descriptions.append(f"{search.solves} for {search.widths.item():.1f} ({grid_width:.1f})")
    detail = f"solves for a width (the grid's, from {grid.solves}): {', '.join(descriptions)}"
    return Result(f"Search's solves over the grid's, `{solver}`", statistics.fmean(ratios), detail)


def _check_bp_boundary() -> list[Result]:
    """Run the bundled study `bp-boundary`, and measure its time and its distance from the theory."""
    start = time.perf_counter()
    outcome = _run_study("bp-boundary", workers=2)
    seconds = time.perf_counter() - start

    transitions = outcome.transitions
    theory = donoho_tanner(transitions["m"] / transitions["n"])
    largest_distance = np.abs(transitions["estimate"] - theory).max(skipna=False)
    return [
        Result(
            "`bp-boundary`: largest distance from Donoho-Tanner, in rho",
            largest_distance,
            f"widest interval {outcome.widths.max():.4f}",
            at_most=0.02,
        ),
        Result("`bp-boundary`: seconds with two workers", seconds, f"{outcome.solves} solves", at_most=180),
    ]


def _run_study(study: Any, **options: Any) -> _StudyOutcome:
    with tempfile.TemporaryDirectory() as folder:
        rows = csbench.run(study, folder, **options)
        return _StudyOutcome(csbench.transitions(folder, levels=0.5), solves=len(rows))
