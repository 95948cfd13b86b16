"""The solves that a search needs for an interval as narrow as a grid's, and how often its intervals cover."""

import statistics
import tempfile
import time
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

import csbench
from benchmarks._measure import Ratio
from csbench.analysis.crossing_fit import find_crossing
from csbench.analysis.theory import donoho_tanner
from csbench.running.planning.search import SearchState, TransitionSearch

#: Success rates, by the distance before their middle in units of their scale.
SHAPES = {
    "logistic": expit,
    "lopsided": lambda z: 1 - 0.5 ** np.exp(np.minimum(z / 1.4, 30)),
    "capped at 90%": lambda z: 0.9 * expit(z),
}

#: Shape, scale, width, level, and the share of a solve's luck that its trial has at every place.
_CASES = [
    ("logistic", 2.5, 4, 0.5, 0.0),
    ("logistic", 0.3, 4, 0.5, 0.0),
    ("logistic", 3, 12, 0.5, 0.0),
    ("logistic", 3, 6, 0.9, 0.0),
    ("logistic", 5, 5, 0.5, 0.5),
    ("lopsided", 5, 5, 0.5, 0.0),
    ("lopsided", 5, 5, 0.5, 0.5),
    ("capped at 90%", 3, 4, 0.5, 0.0),
]


def simulated(
    search: TransitionSearch, rates: np.ndarray, shared: float, rng: np.random.Generator
) -> tuple[str, Any, Any]:
    """One search of known rates: how it ended, its trials at each place, and the crossing of its rows."""
    most = search.max_trials.max()
    luck_of_trial = shared**0.5 * rng.standard_normal(most)
    luck = luck_of_trial + (1 - shared) ** 0.5 * rng.standard_normal((len(rates), most))
    hits = ndtr(luck) < rates[:, None]
    state = SearchState.SEARCHING
    trials = search.first_round()
    while state is SearchState.SEARCHING:
        successes = [hits[index, : trials[index]] * 1.0 for index in np.flatnonzero(trials)]
        state, trials = search.next_round(trials, successes)
    tries = np.arange(most) < trials[:, None]
    return (
        state,
        trials,
        find_crossing(search.sizes, hits * tries * 1, tries * 1, search.level, search.rising),
    )


def coverage(shape: str, scale: float, width: float, level: float, shared: float, searches: int) -> float:
    rng, k, covered = np.random.default_rng(1), np.arange(1.0, 200), 0
    for middle in rng.uniform(60, 100, searches):
        rates = SHAPES[shape]((middle - k) / scale)
        found = simulated(TransitionSearch(k, np.full(len(k), 100), level, width, False), rates, shared, rng)[
            2
        ]
        covered += not found.note and found.low <= np.interp(-level, -rates, k) <= found.high
    return covered / searches


def _run(study: Any, **options: Any) -> tuple[Any, int]:
    with tempfile.TemporaryDirectory() as folder:
        solves = len(csbench.run(study, folder, **options))
        return csbench.transitions(folder, levels=0.5), solves


def _against_the_grid(solver: str, quick: bool) -> Ratio:
    """Five seeds, since one search's length is much a matter of luck. Each matches its own grid's width."""
    n, shares, raw = 80 if quick else 400, [], []
    for seed in range(1 if quick else 5):
        study = {"n": n, "m": n // 2, "seed": seed, "solvers": [solver]}
        grid, spent = _run(study | {"trials": 5 if quick else 40, "k": range(n // 40, n // 2, n // 40)})
        width = float((grid.high - grid.low).item())
        found, solves = _run(
            study | {"trials": 200, "k": range(1, n // 2), "search": {"along": "k", "width": width}}
        )
        shares.append(solves / spent)
        raw.append(f"{solves} for {(found.high - found.low).item():.1f} ({width:.1f})")
    detail = f"solves for a width (the grid's, from {spent}): {', '.join(raw)}"
    return Ratio(f"Search's solves over the grid's, `{solver}`", statistics.fmean(shares), detail)


def _boundary() -> list[Ratio]:
    start = time.perf_counter()
    found, solves = _run("bp-boundary", workers=2)
    seconds = time.perf_counter() - start
    gap = np.abs(found.estimate - donoho_tanner(found.m / found.n)).max(skipna=False)
    widest = f"widest interval {(found.high - found.low).max():.4f}"
    return [
        Ratio("`bp-boundary`: largest distance from Donoho-Tanner, in rho", gap, widest, at_most=0.02),
        Ratio("`bp-boundary`: seconds with two workers", seconds, f"{solves} solves", at_most=180),
    ]


def measure(quick: bool) -> list[Ratio]:
    ratios = [_against_the_grid(solver, quick) for solver in (["omp"] if quick else ["bp", "sp", "omp"])]
    mean = statistics.geometric_mean(ratio.value for ratio in ratios)
    ratios.append(Ratio("Search's solves over the grid's, geometric mean", mean, at_most=0.2))
    searches = 2 if quick else 1000
    for case in _CASES:
        name = "Coverage: {}, scale {}, width {}, level {}, shared luck {}".format(*case)
        ratios.append(Ratio(name, coverage(*case, searches), f"{searches} searches", at_least=0.92))
    return ratios if quick else ratios + _boundary()
