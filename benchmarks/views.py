"""Measures the time that the dashboard takes for each view, and its memory, on large synthetic folders."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks import _synthetic
from benchmarks._measure import Result, run_in_new_process

_LABELS = [*(f"solver-{index}" for index in range(8)), "solver-8[tuned]", "solver-9[tuned]"]

#: The midpoint of the success curve of each of the ten solvers.
_MIDPOINTS = {label: 0.25 + 0.03 * index for index, label in enumerate(_LABELS)}

#: A hundred pairs (m, k).
_SIZES = [(m, m * tenths // 10) for m in range(20, 201, 20) for tenths in range(1, 11)]

_TRIALS_PER_PART = 250

#: A program that prints the median time of each view as JSON. It opens the folder anew for every request,
#: so that nothing is cached, as when new rows have just arrived.
_TIME_VIEWS = """
import json, statistics, time
from plotly.io.json import to_json_plotly
from csbench.analysis import open_folders
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.screen import build_screen
from csbench_dashboard.state import UrlState
from csbench_dashboard.views import all_views

def time_view(name):
    start = time.perf_counter()
    screen = build_screen(FolderLibrary([{folder!r}]), UrlState.parse("view=" + name), 1200)
    response = to_json_plotly([screen.sidebar, screen.controls, screen.content])
    assert "figure-" in response, name
    return time.perf_counter() - start

names = [name for name, view in all_views().items() if view.applies(open_folders([{folder!r}]))]
seconds = dict()
for name in names:
    seconds[name] = statistics.median(time_view(name) for _ in range({rounds}))
print(json.dumps(seconds))
"""


@dataclass(frozen=True)
class _DashboardCost:
    """The wall time of each view of one folder, and the peak memory of the process that showed them."""

    seconds_by_view: dict[str, float]
    peak_gigabytes: float

    @property
    def slowest(self) -> float:
        """The time of the slowest view."""
        return max(self.seconds_by_view.values())

    @property
    def detail(self) -> str:
        """The times of all views, as text."""
        return ", ".join(f"{view} {seconds:.2f} s" for view, seconds in self.seconds_by_view.items())


def measure(quick: bool) -> list[Result]:
    """Time the views of three folders: a plain one, one ten times as large, and one that has every view."""
    power = 4 if quick else 6
    rounds = 1 if quick else 3
    small = _measure_folder(10**power, rounds, with_every_view=False)
    large = _measure_folder(10 ** (power + 1), rounds, with_every_view=False)
    full = _measure_folder(10**power, rounds, with_every_view=True)

    growth = max(large.seconds_by_view[view] / seconds for view, seconds in small.seconds_by_view.items())
    small_size = f"10^{power} rows"
    large_size = f"10^{power + 1} rows"
    return [
        Result(f"slowest view at {small_size}, in seconds", small.slowest, small.detail, at_most=1),
        Result("the same, judged by a metric and with curves", full.slowest, full.detail, at_most=1),
        Result(f"a view at {large_size} / at {small_size}, worst", growth, large.detail, at_most=12),
        Result(f"dashboard's peak memory at {large_size}, in GB", large.peak_gigabytes, at_most=2),
        Result(f"the same at {small_size} with curves", full.peak_gigabytes, at_most=2),
    ]


def _measure_folder(row_count: int, rounds: int, with_every_view: bool) -> _DashboardCost:
    """Make a folder with this many rows, and time its views in a new process."""
    trial_count = row_count // (len(_MIDPOINTS) * len(_SIZES))
    add_trials = _add_trials_for_every_view if with_every_view else _add_plain_trials
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for first in range(0, trial_count, _TRIALS_PER_PART):
            trials = range(first, min(first + _TRIALS_PER_PART, trial_count))
            add_trials(Path(folder), trials, rng)
        run = run_in_new_process(_TIME_VIEWS.format(folder=folder, rounds=rounds))
    return _DashboardCost(json.loads(run.output), run.peak_bytes / 1e9)


def _rows(trials: range, rng: np.random.Generator, **constants: str) -> pa.Table:
    """Make the rows of some trials, with a hash for each problem, as a run stores them."""
    rows = _synthetic.rows(_MIDPOINTS, _SIZES, trials, rng, **constants)
    problem_ids = rows["problem_id"].combine_chunks().dictionary_encode()
    hashes = pa.array(rng.integers(2**63, size=len(problem_ids.dictionary))).take(problem_ids.indices)
    for name in ("signal_hash", "problem_hash"):
        rows = rows.set_column(rows.column_names.index(name), name, hashes)
    return rows


def _add_plain_trials(folder: Path, trials: range, rng: np.random.Generator) -> None:
    """Add noiseless solves, which are judged by their success."""
    _synthetic.add_part(folder, _rows(trials, rng))


def _add_trials_for_every_view(folder: Path, trials: range, rng: np.random.Generator) -> None:
    """Add noisy solves, which are judged by a metric, with curves. Trial 0 also brings images and tuning."""
    rows = _rows(trials, rng, noise="gaussian")
    psnr_db = pc.add(rows["snr_db"], 5.0)
    rows = rows.set_column(rows.column_names.index("psnr_db"), "psnr_db", psnr_db)

    manifest = {}
    if 0 in trials:
        first_trial = rows.filter(pc.field("trial") == 0)
        tuned_rows = first_trial.filter(pc.ends_with(first_trial["label"], "[tuned]"))
        manifest["tuning"] = _synthetic.tuning_record(tuned_rows)
        _synthetic.add_images(folder, first_trial, rng)
    _synthetic.add_part(folder, rows, **manifest)
    _synthetic.add_curves(folder, rows)
