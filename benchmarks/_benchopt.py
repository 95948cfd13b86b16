"""Measures what one more trivial solve costs in benchopt, for the comparison in `framework.py`.

benchopt gets the same job as csbench: draw a tiny problem, return zeros, and score them.
"""

import itertools
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks._measure import time_command

#: The files of the benchopt project. The word TRIALS is replaced by the number of problems.
_PROJECT_FILES = {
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


def seconds_per_solve(problem_counts: Sequence[int], repeats: int) -> list[float]:
    """Measure the cost of one more solve between each two neighbouring numbers of problems.

    The cost is the slope of the total time, so the time to start benchopt does not count. Each total is
    the least of several repeats, which follow one warm-up run.
    """
    _time_run(problem_counts[0])
    times: dict[int, list[float]] = {count: [] for count in problem_counts}
    for _ in range(repeats):
        for count in problem_counts:
            times[count].append(_time_run(count))

    slopes = []
    for fewer, more in itertools.pairwise(problem_counts):
        extra_seconds = min(times[more]) - min(times[fewer])
        slopes.append(extra_seconds / (more - fewer))
    return slopes


def _time_run(problem_count: int) -> float:
    """Time one `benchopt run`.

    It gets a new folder, because benchopt would reuse the results in an old one.
    """
    with tempfile.TemporaryDirectory() as workspace:
        project = Path(workspace, "trivial")
        for name, text in _PROJECT_FILES.items():
            file = project / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text.replace("TRIALS", str(problem_count)))
        flags = ["--no-plot", "--n-repetitions", "1"]
        return time_command("benchopt", "run", str(project), *flags, cwd=workspace)
