"""Measures how much the recording of convergence curves changes the solve times that a study stores."""

import tempfile

import pandas as pd

import csbench
from benchmarks._measure import Result

_STUDY = {"n": 256, "m": 100, "k": 20, "solvers": ["omp", "bp", "niht", "fista", "sl0", "vamp", "lp-rls-cg"]}


def measure(quick: bool) -> list[Result]:
    """Solve the same problems with and without curves, and report each solver's median ratio of the times."""
    seeds = range(1 if quick else 5)
    trials = 2 if quick else 40
    plain_runs = []
    runs_with_curves = []
    for seed in seeds:  # The two kinds take turns, so that a change in the machine's speed affects both.
        plain_runs.append(_cpu_times(seed, trials, convergence=False))
        runs_with_curves.append(_cpu_times(seed, trials, convergence=True))
    plain = pd.concat(plain_runs)
    with_curves = pd.concat(runs_with_curves)

    results = []
    for label, ratios in (with_curves / plain).groupby("label"):
        name = f"`cpu_time` of `{label}`, with `convergence` over without"
        detail = f"{1e3 * with_curves[label].median():.3g} ms / {1e3 * plain[label].median():.3g} ms"
        results.append(Result(name, float(ratios.median()), detail, at_most=1.15))
    return results


def _cpu_times(seed: int, trials: int, convergence: bool) -> pd.Series:
    """Run the study, and return the CPU time of each solve by its solver and its problem."""
    study = _STUDY | {"seed": seed, "trials": trials, "convergence": convergence}
    with tempfile.TemporaryDirectory() as folder:
        rows = csbench.run(study, folder, workers=1)
    return rows.set_index(["label", "problem_id"])["cpu_time"]
