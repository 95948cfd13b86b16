"""How long the dashboard takes to answer for each view, and its memory, on large synthetic folders."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from benchmarks import _synthetic
from benchmarks._measure import Ratio, in_new_process

SOLVERS = {f"solver-{i}" + "[tuned]" * (i > 7): 0.25 + 0.03 * i for i in range(10)}
SIZES = [(m, m * tenths // 10) for m in range(20, 201, 20) for tenths in range(1, 11)]
TRIALS_PER_PART = 250

# Each answer is timed as the first after new rows arrive: nothing about the folder is remembered.
ASK = """
import json, statistics, time
from plotly.io.json import to_json_plotly
from csbench.analysis import open_folders
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.screen import build_screen
from csbench_dashboard.state import UrlState
from csbench_dashboard.views import all_views

def answer(view):
    start = time.perf_counter()
    screen = build_screen(FolderLibrary([{folder!r}]), UrlState.parse("view=" + view), 1200)
    assert "figure-" in to_json_plotly([screen.sidebar, screen.controls, screen.content]), view
    return time.perf_counter() - start

views = [name for name, view in all_views().items() if view.applies(open_folders([{folder!r}]))]
print(json.dumps({{view: statistics.median(answer(view) for _ in range({rounds})) for view in views}}))
"""


def fill(folder: Path, trials: int, by_metric: bool) -> None:
    """Ten solvers at a hundred settings. With `by_metric` they are noisy, and have a use for every view."""
    rng = np.random.default_rng(0)
    noisy: dict[str, Any] = {"noise": "gaussian"} if by_metric else {}
    for first in range(0, trials, TRIALS_PER_PART):
        rows = _synthetic.rows(
            SOLVERS, SIZES, range(first, min(first + TRIALS_PER_PART, trials)), rng, **noisy
        )
        manifest = {}
        if by_metric:
            psnr = pc.add(rows["snr_db"], 5.0)
            rows = rows.set_column(rows.column_names.index("psnr_db"), "psnr_db", psnr)
        if by_metric and not first:
            firsts = rows.filter(pc.field("trial") == 0)
            manifest = {"tuning": _synthetic.tuning(firsts.filter(pc.ends_with(firsts["label"], "[tuned]")))}
            _synthetic.add_images(folder, firsts, rng)
        _synthetic.add_part(folder, rows, **manifest)
        if by_metric:
            _synthetic.add_curves(folder, rows)


def _answers(power: int, rounds: int, by_metric: bool = False) -> tuple[dict[str, float], float]:
    """Wall seconds per view and peak bytes, at 10^power rows."""
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder), 10**power // (len(SOLVERS) * len(SIZES)), by_metric)
        _, peak, output = in_new_process(ASK.format(folder=folder, rounds=rounds))
    return json.loads(output), peak


def _detail(seconds: dict[str, float]) -> str:
    return ", ".join(f"{view} {time:.2f} s" for view, time in seconds.items())


def measure(quick: bool) -> list[Ratio]:
    power, rounds = (4, 1) if quick else (6, 3)
    (few, _), (many, peak) = (_answers(each, rounds) for each in (power, power + 1))
    noisy, noisy_peak = _answers(power, rounds, by_metric=True)
    small, large = f"10^{power} rows", f"10^{power + 1} rows"
    growth = max(many[view] / few[view] for view in few)
    return [
        Ratio(f"slowest view at {small}, in seconds", max(few.values()), _detail(few), at_most=1),
        Ratio("the same, judged by a metric and with curves", max(noisy.values()), _detail(noisy), at_most=1),
        Ratio(f"a view at {large} / at {small}, worst", growth, _detail(many), at_most=12),
        Ratio(f"dashboard's peak memory at {large}, in GB", peak / 1e9, at_most=2),
        Ratio(f"the same at {small} with curves", noisy_peak / 1e9, at_most=2),
    ]
