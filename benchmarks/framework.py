"""What the framework itself costs: per solve beside benchopt, with more workers, at scale, and to start."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

import csbench
from benchmarks._measure import Ratio, in_new_process

_ZERO = """
import numpy as np
import csbench

@csbench.solver
def zero(A, y):
    return np.zeros(A.shape[1])
"""

#: The same job for benchopt: draw a problem, return zeros, and score them.
_BENCHOPT = {
    "objective.py": """
import numpy as np
from benchopt import BaseObjective

class Objective(BaseObjective):
    name = "error"
    sampling_strategy = "run_once"
    def set_data(self, A, x): self.A, self.x = A, x
    def get_objective(self): return dict(A=self.A, y=self.A @ self.x)
    def get_one_result(self): return dict(x=np.zeros(8))
    def evaluate_result(self, x): return dict(value=np.linalg.norm(x - self.x))
""",
    "datasets/sparse.py": """
import numpy as np
from benchopt import BaseDataset

class Dataset(BaseDataset):
    name = "sparse"
    parameters = dict(trial=list(range(TRIALS)))
    def get_data(self):
        rng = np.random.default_rng(self.trial)
        return dict(A=rng.standard_normal((4, 8)), x=np.eye(8)[rng.integers(8)])
""",
    "solvers/zero.py": """
import numpy as np
from benchopt import BaseSolver

class Solver(BaseSolver):
    name = "zero"
    sampling_strategy = "run_once"
    def set_objective(self, A, y): self.A = A
    def run(self, _): self.x = np.zeros(self.A.shape[1])
    def get_result(self): return dict(x=self.x)
""",
}

_TRIVIAL = {"n": 8, "m": 4, "k": 1, "solvers": ["zero"]}
_MIXED = {"n": 256, "m": 100, "k": [20, 40], "solvers": ["omp", "bp", "sl0", "irls", "bp-lp", "bp-cvxpy"]}


def measure(quick: bool) -> list[Ratio]:
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        (home / "zero.py").write_text(_ZERO)
        return [*_start_up(), *_scale(home, 10**3 if quick else 10**5, quick), _two_workers(home, quick)]


def _wall(*command: object, **options: Any) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", *map(str, command)], check=True, capture_output=True, **options)
    return time.perf_counter() - start


def _start_up() -> list[Ratio]:
    return [
        Ratio(
            f"`csbench {word}`, seconds",
            statistics.median(_wall("csbench", word) for _ in range(5)),
            at_most=1,
        )
        for word in ("--help", "list")
    ]


def _folder(home: Path, study: dict[str, Any], trials: int, workers: int) -> Path:
    return home / f"{study['n']}-{trials}-{workers}"


def _sweep(home: Path, study: dict[str, Any], trials: int, workers: int) -> tuple[float, float]:
    """Wall seconds and the client's peak bytes, for the whole `csbench run` command."""
    out, path = _folder(home, study, trials, workers), home / "study.toml"
    path.write_text("\n".join(f"{key} = {value}" for key, value in study.items()) + f"\ntrials = {trials}")
    arguments = ["run", path, "--out", out, "--workers", workers, "--plugin", home / "zero.py"]
    command = f"application()({list(map(str, arguments))}, standalone_mode=False)"
    return in_new_process(f"from csbench.cli import application\n{command}")[:2]


def _scale(home: Path, solves: int, quick: bool) -> list[Ratio]:
    (short, light), (long, heavy) = (_sweep(home, _TRIVIAL, size, 1) for size in (solves, 10 * solves))
    ours = (long - short) / (9 * solves)
    few, many = (10, 20) if quick else (100, 1100)
    theirs = (_benchopt(home, many) - _benchopt(home, few)) / (many - few)
    sizes = f"{10 * solves:,} solves against {solves:,}"
    return [
        Ratio(
            "One more trivial solve: benchopt / csbench",
            theirs / ours,
            f"{1e3 * theirs:.3g} ms / {1e3 * ours:.3g} ms",
            at_least=100,
        ),
        Ratio(f"Time of {sizes}", long / short, f"{long:.3g} s / {short:.3g} s", at_most=11),
        Ratio(
            f"Client's peak memory, {sizes}",
            heavy / light,
            f"{heavy / 1e6:.0f} MB / {light / 1e6:.0f} MB",
            at_most=1.5,
        ),
        Ratio(
            f"Rerun of {solves:,} finished solves, seconds", _sweep(home, _TRIVIAL, solves, 1)[0], at_most=3
        ),
    ]


def _benchopt(home: Path, trials: int) -> float:
    folder = home / f"benchopt_{trials}"
    for name, text in _BENCHOPT.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace("TRIALS", str(trials)))
    return _wall("benchopt", "run", folder, "--no-plot", "--n-repetitions", 1, cwd=home)


def _stolen() -> float:
    return float(getattr(psutil.cpu_times(), "steal", 0))


def _two_workers(home: Path, quick: bool) -> Ratio:
    """The sweep is sized so that two workers take about a minute."""
    _sweep(home, _MIXED, 1, 1)  # Compiles the solvers, if no earlier run has.
    per_trial = (_sweep(home, _MIXED, 12, 1)[0] - _sweep(home, _MIXED, 2, 1)[0]) / 10
    trials = 4 if quick else round(110 / per_trial)
    walls, stolen = [], []
    for workers in (1, 2):
        before = _stolen()
        walls.append(_sweep(home, _MIXED, trials, workers)[0])
        stolen.append(f"{_stolen() - before:.0f} s")
    one, two = walls
    alone, together = (csbench.load(_folder(home, _MIXED, trials, w))["cpu_time"].sum() for w in (1, 2))
    detail = f"{one:.3g} s / {two:.3g} s; the solves' own CPU time was {alone:.3g} s and {together:.3g} s"
    detail += f"; other virtual machines took {' and '.join(stolen)} of the cores"
    return Ratio("Two workers against one, fast and slow solvers", one / two, detail, at_least=1.8)
