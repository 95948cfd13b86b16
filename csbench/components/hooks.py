"""The pluggy hooks, through which a plugin can supply components that it makes at run time.

Most plugins need no hook, because the registry finds the decorated functions of a module by itself.
"""

from collections.abc import Callable, Iterable
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("csbench")


class _DocumentedMarker(pluggy.HookimplMarker):  # type: ignore[misc]  # It only adds a docstring.
    """Mark a function of a plugin as a hook that returns components made at run time.

    Parameters
    ----------
    function : callable
        Named `csbench_solvers`, `csbench_denoisers`, `csbench_signals`, `csbench_measurements`,
        `csbench_noises` or `csbench_metrics`. It takes nothing, and returns a list of functions of that kind.

    Returns
    -------
    callable
        The function itself.

    Examples
    --------
    >>> import csbench
    >>> def scaled(factor):
    ...     return csbench.solver(lambda A, y: factor * A.T @ y, name=f"scaled-{factor}")
    >>> @csbench.hookimpl
    ... def csbench_solvers():
    ...     return [scaled(1), scaled(2)]
    >>> csbench.solve([[1]], [3], csbench_solvers()[1]).x
    array([6.])
    """


hookimpl = _DocumentedMarker("csbench")

#: What a hook returns.
Functions = Iterable[Callable[..., Any]] | None


@hookspec
def csbench_solvers() -> Functions:
    """Return this plugin's solvers."""


@hookspec
def csbench_denoisers() -> Functions:
    """Return this plugin's denoisers."""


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
