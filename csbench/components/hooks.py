"""The pluggy hooks. A module's decorated functions are gathered without them; see the registry."""

from collections.abc import Callable, Iterable
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("csbench")
hookimpl = pluggy.HookimplMarker("csbench")

Functions = Iterable[Callable[..., Any]] | None


@hookspec
def csbench_solvers() -> Functions:
    """Return this plugin's solvers."""


@hookspec
def csbench_signals() -> Functions:
    """Return this plugin's signal generators."""


@hookspec
def csbench_measurements() -> Functions:
    """Return this plugin's measurement generators."""


@hookspec
def csbench_noises() -> Functions:
    """Return this plugin's noise models."""


@hookspec
def csbench_metrics() -> Functions:
    """Return this plugin's metrics."""
