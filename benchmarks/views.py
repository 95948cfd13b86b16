"""How long the dashboard takes to answer for each view, and its memory, on large synthetic folders."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import _synthetic
from benchmarks._measure import Ratio, in_new_process

SOLVERS = {f"solver-{i}": 0.25 + 0.03 * i for i in range(10)}
SIZES = [(m, m * tenths // 10) for m in range(20, 201, 20) for tenths in range(1, 11)]
TRIALS_PER_PART = 250

# Each answer is timed as the first after new rows arrive: nothing about the folder is remembered.
ASK = """
import json, statistics, time
from plotly.io.json import to_json_plotly
from csbench_dashboard.library import Library
from csbench_dashboard.screen import compose
from csbench_dashboard.state import State
from csbench_dashboard.views import VIEWS

def answer(view):
    start = time.perf_counter()
    screen = compose(Library([{folder!r}]), State.parse("view=" + view), 1200)
    assert "figure-" in to_json_plotly([screen.sidebar, screen.controls, screen.content]), view
    return time.perf_counter() - start

print(json.dumps({{view: statistics.median(answer(view) for _ in range({rounds})) for view in VIEWS}}))
"""


def _answers(trials: int, rounds: int) -> tuple[dict[str, float], float]:
    """Wall seconds per view and peak bytes, for ten solvers at a hundred settings."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for first in range(0, trials, TRIALS_PER_PART):
            part = range(first, min(first + TRIALS_PER_PART, trials))
            _synthetic.add_part(Path(folder), _synthetic.rows(SOLVERS, SIZES, part, rng))
        _, peak, output = in_new_process(ASK.format(folder=folder, rounds=rounds))
    return json.loads(output), peak


def _detail(seconds: dict[str, float]) -> str:
    return ", ".join(f"{view} {time:.2f} s" for view, time in seconds.items())


def measure(quick: bool) -> list[Ratio]:
    power, rounds = (4, 1) if quick else (6, 3)
    (few, _), (many, peak) = (_answers(10 ** (p - 3), rounds) for p in (power, power + 1))
    small, large = f"10^{power} rows", f"10^{power + 1} rows"
    growth = max(many[view] / few[view] for view in few)
    return [
        Ratio(f"slowest view at {small}, in seconds", max(few.values()), _detail(few), at_most=1),
        Ratio(f"a view at {large} / at {small}, worst", growth, _detail(many), at_most=12),
        Ratio(f"dashboard's peak memory at {large}, in GB", peak / 1e9, at_most=2),
    ]
