"""Benchmark compressed-sensing solvers. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Recovery",
    "Signal",
    "Skip",
    "check",
    "compare",
    "convergence",
    "figure",
    "hookimpl",
    "load",
    "measurement",
    "metric",
    "noise",
    "read",
    "run",
    "signal",
    "solve",
    "solver",
    "summarize",
    "transitions",
]

if TYPE_CHECKING:
    from csbench.analysis.frames import load
    from csbench.analysis.statistics import compare, convergence, summarize, transitions
    from csbench.checking.checks import check
    from csbench.components.decorators import measurement, metric, noise, signal, solver
    from csbench.components.hooks import hookimpl
    from csbench.components.values import Recovery, Signal
    from csbench.errors import InputError, Skip
    from csbench.files.reading import read
    from csbench.printing.figure import figure
    from csbench.running.sweep import run
    from csbench.solving.solve import solve

# Names load on first use, so that a plugin or `csbench --help` does not pay for Dask and pandas.
_HOMES = {
    "components.decorators": ("measurement", "metric", "noise", "signal", "solver"),
    "components.hooks": ("hookimpl",),
    "components.values": ("Recovery", "Signal"),
    "errors": ("InputError", "Skip"),
    "files.reading": ("read",),
    "checking.checks": ("check",),
    "printing.figure": ("figure",),
    "solving.solve": ("solve",),
    "analysis.frames": ("load",),
    "analysis.statistics": ("compare", "convergence", "summarize", "transitions"),
    "running.sweep": ("run",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"csbench.{home}"), name)
            return value
    if name == "toolkit":
        return import_module("csbench.toolkit")
    raise AttributeError(f"module 'csbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
