"""Small results folders with a known truth, for the tests of statistics, reports and the dashboard."""

import numpy as np

from benchmarks._synthetic import add_part, rows

LINE = [(100, k) for k in range(5, 56, 10)]
PLANE = [(m, m * tenths // 10) for m in (40, 80, 120) for tenths in range(1, 7)]
#: A name that would do harm wherever it did not stay text.
HOSTILE = "=1+1 </script><img src=x onerror=alert(1)> '); -- [red] $x$ \\input{y} | 5%_&"


def make(folder, midpoints=None, sizes=LINE, trials=range(20), manifest=None, **constants):
    """Adds rows to `folder`. A solver succeeds half the time where k / m is its midpoint."""
    table = rows(
        midpoints or {"weak": 0.2, "strong": 0.4},
        sizes,
        trials,
        np.random.default_rng(trials[0]),
        **constants,
    )
    return add_part(folder, table, **(manifest or {}))
