"""What recording curves does to the times that a study stores."""

import tempfile
from pathlib import Path

import pandas as pd

import csbench
from benchmarks._measure import Ratio

_STUDY = {"n": 256, "m": 100, "k": 20, "solvers": ["omp", "bp", "niht", "fista", "sl0", "vamp", "lp-rls-cg"]}


def measure(quick: bool) -> list[Ratio]:
    """Sweeps with and without curves take turns on the same problems, and the median ratio counts."""
    times: dict[bool, list[pd.Series]] = {False: [], True: []}
    with tempfile.TemporaryDirectory() as home:
        for seed in range(1 if quick else 5):
            for on, found in times.items():
                study = _STUDY | {"seed": seed, "convergence": on, "trials": 2 if quick else 40}
                frame = csbench.run(study, Path(home, f"{seed}-{on}"), workers=1)
                found.append(frame.set_index(["label", "problem_id"])["cpu_time"])
    off, with_curves = (pd.concat(times[on]) for on in (False, True))
    return [
        Ratio(
            f"`cpu_time` of `{label}`, with `convergence` over without",
            float(ratios.median()),
            f"{1e3 * with_curves[label].median():.3g} ms / {1e3 * off[label].median():.3g} ms",
            at_most=1.15,
        )
        for label, ratios in (with_curves / off).groupby("label")
    ]
