"""The five decorators. Each marks a function as a component and returns it, still callable."""

import inspect
import re
from collections.abc import Callable
from typing import Any, Protocol, TypeVar, cast, overload

from csbench.components.component import INPUTS, POSITIONAL, Component, inner
from csbench.errors import InputError, unknown

F = TypeVar("F", bound=Callable[..., Any])

_MARK = "__csbench__"
_SETTINGS = {
    "solver": ("matrix_free", "complex_data", "domain", "unavailable", "added"),
    "signal": ("sizes", "rejects", "added"),
    "measurement": ("sizes", "rejects", "matrix_free", "added"),
    "noise": ("rejects", "added"),
    "metric": ("on_request",),
}


class Decorator(Protocol):
    @overload
    def __call__(self, function: F, /) -> F: ...
    @overload
    def __call__(self, *, name: str = ..., cite: str = ..., **settings: Any) -> Callable[[F], F]: ...


def component_of(function: object) -> Component | None:
    """The component that a decorator made of `function`, if one did."""
    try:
        mark = vars(function).get(_MARK)
    except TypeError:
        return None
    return Component(function=cast(Any, function), **mark) if isinstance(mark, dict) else None


def as_component(kind: str, function: Callable[..., Any], label: str = "") -> Component:
    """Any callable as a component. One without a name of its own, such as a lambda, goes by `label`."""
    if component := component_of(function):
        return component
    declared = getattr(inner(function), "__dict__", {}).get(_MARK, {})
    settings = {key: value for key, value in declared.items() if key != "kind"}
    if label and getattr(function, "__name__", "<lambda>") == "<lambda>":
        settings["name"] = label
    return describe(declared.get("kind", kind), function, **settings)


def describe(kind: str, function: Callable[..., Any], **settings: Any) -> Component:
    """Make a component of `function`, or say what is wrong with its declaration."""
    allowed = ("name", "cite", *_SETTINGS[kind])
    for key in settings.keys() - set(allowed):
        raise InputError(f"@csbench.{kind}: {unknown('setting', key, allowed)}")
    if not callable(function):
        raise InputError(f"@csbench.{kind} goes on a function; give a name as name={function!r}")
    own = getattr(inner(function), "__name__", type(inner(function)).__name__)
    name = settings.pop("name", None) or own.strip("_<>").replace("_", "-")
    if kind == "metric":
        name = name.replace("-", "_")  # A metric's name is a column, and a word in success rules.
    if not re.fullmatch(r"\S(.*\S)?", name):
        raise InputError(f"@csbench.{kind}: {name!r} cannot be a name; give one with name=")
    if settings.get("domain", "signal") not in ("coefficients", "signal"):
        raise InputError(f"{kind} {name!r}: domain must be 'coefficients' or 'signal'")
    leading = POSITIONAL.get(kind, ())
    try:
        inspect.signature(function).bind_partial(*leading)
    except TypeError:
        raise InputError(f"{kind} {name!r} must take {' and '.join(leading)} first") from None
    component = Component(kind, name, function, **settings)
    optional = component.options.keys() - component.required
    for key in sorted(set(component.added) - optional):
        raise InputError(f"{kind} {name!r}: added: {unknown('option with a default', key, optional)}")
    if kind == "metric":
        for key in sorted(component.required - set(component.inputs)):
            raise InputError(f"metric {name!r}: {unknown('argument', key, INPUTS[kind])}")
    return component


def _decorator(kind: str, doc: str) -> Decorator:
    def decorate(function: Any = None, /, **settings: Any) -> Any:
        if function is None:
            return lambda function: decorate(function, **settings)
        name = describe(kind, function, **settings).name
        setattr(function, _MARK, {**settings, "kind": kind, "name": name})
        return function

    decorate.__name__ = decorate.__qualname__ = kind
    decorate.__doc__ = inspect.cleandoc(doc)
    return cast(Decorator, decorate)


solver = _decorator(
    "solver",
    """Mark `f(A, y, *, hints..., options...) -> x | Recovery` as a solver.

    Hints, filled by the framework: `k`, `noise_std`, `block_size`, `shape`, `known`, `support`, `rng`.
    Settings: `name`; `cite`; `matrix_free` (A may be a `LinearOperator`); `complex_data`;
    `domain="signal"` (gets Phi, not Phi Psi, and returns the signal itself); `unavailable` (why it
    cannot run here, such as the command that installs a missing library).
    """,
)
signal = _decorator(
    "signal",
    """Mark `f(n, k, trial, rng, *, options...) -> x | Signal` as a signal; it names the inputs it needs.

    Settings: `name`; `cite`; `sizes` (returns the sizes that the options fix, such as `{"n": 4096}`);
    `rejects` (returns why a point of the grid is impossible, or None). Both functions get whichever
    of `n`, `m`, `k` and the options they name; for `sizes`, a size that the study left out is None.
    """,
)
measurement = _decorator(
    "measurement",
    """Mark `f(m, n, shape, rng, *, options...) -> Phi` as a measurement; it names the inputs it needs.

    Settings: `name`; `cite`; `matrix_free` (it returns a `LinearOperator`, so m x n need not fit in
    memory); `sizes` and `rejects`, as for signals, but without `k`.
    """,
)
noise = _decorator(
    "noise",
    """Mark `f(y, rng, *, options...) -> noisy_y | (noisy_y, noise_std)` as a noise model.

    Without `noise_std`, solvers that ask are told the root mean square of the noise that was added.
    Settings: `name`; `cite`; `rejects`, as for signals.
    """,
)
metric = _decorator(
    "metric",
    """Mark `f(...) -> float | None` as a metric; None means that it does not apply.

    It names what it needs of `x_true`, `x_hat` (coefficients), `signal`, `signal_hat` (the same after
    the basis), `A`, `y`, `k`, `support`, `shape` and `peak`.
    Settings: `name`; `cite`; `on_request` (computed only if the study's `metrics` or `success` names it).
    """,
)
