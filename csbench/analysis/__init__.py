"""The analysis of results: what solvers are judged by, and their summaries, ranking, tests and transitions.

This package draws every conclusion, and `csbench.reporting` puts it into words. A reader may start here:

criterion, averages, losses
    What solvers are ranked, compared and tuned by. These need no database, so that tuning can use them.
cells, rows, solves
    How results are held: one `Cell` per solver and setting in Python, and the single solves in DuckDB.
opening, frames
    How a results folder or a pandas frame becomes `Rows`.
weighting, dependence, repeats
    What counts as independent evidence where problems repeat, windows overlap or signals are items.
summary, items, ranking, paired, transitions, convergence
    The statistics themselves. `inference` has their intervals and tests.
statistics
    The public functions, such as `csbench.summarize`.

The dashboard may use only the names that `_exports.py` lists, and imports them from this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csbench.analysis._exports import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """Load the exported names on first use, so that the criterion can be imported without DuckDB."""
    if not name.startswith("_"):
        exports = import_module("csbench.analysis._exports")
        if name in exports.__all__:
            return getattr(exports, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
