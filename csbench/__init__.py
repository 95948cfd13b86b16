"""Benchmark compressed-sensing solvers. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Measurement",
    "Recovery",
    "Signal",
    "Skip",
    "answer",
    "check",
    "compare",
    "convergence",
    "dataset",
    "denoiser",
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
    from csbench.components.decorators import dataset, denoiser, measurement, metric, noise, signal, solver
    from csbench.components.hooks import hookimpl
    from csbench.components.values import Measurement, Recovery, Signal
    from csbench.errors import InputError, Skip
    from csbench.files.reading import read
    from csbench.printing.figure import figure
    from csbench.running.sweep import run
    from csbench.solving.solve import solve
    from csbench.storage.answers import answer

#: The module that defines each public name. A name is imported when it is first used, so that a plugin, or
#: `csbench --help`, does not wait for Dask and pandas.
_MODULES = {
    "InputError": "errors",
    "Measurement": "components.values",
    "Recovery": "components.values",
    "Signal": "components.values",
    "Skip": "errors",
    "answer": "storage.answers",
    "check": "checking.checks",
    "compare": "analysis.statistics",
    "convergence": "analysis.statistics",
    "denoiser": "components.decorators",
    "dataset": "components.decorators",
    "figure": "printing.figure",
    "hookimpl": "components.hooks",
    "load": "analysis.frames",
    "measurement": "components.decorators",
    "metric": "components.decorators",
    "noise": "components.decorators",
    "read": "files.reading",
    "run": "running.sweep",
    "signal": "components.decorators",
    "solve": "solving.solve",
    "solver": "components.decorators",
    "summarize": "analysis.statistics",
    "transitions": "analysis.statistics",
}


def __getattr__(name: str) -> Any:
    """Import a public name on its first use."""
    if name == "toolkit":
        return import_module("csbench.toolkit")
    if name not in _MODULES:
        raise AttributeError(f"module 'csbench' has no attribute {name!r}")
    value = getattr(import_module(f"csbench.{_MODULES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
