"""A component: one plugin function, with what its decorator and signature declare."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

KINDS = ("solver", "signal", "measurement", "noise", "metric")

#: Per kind, the keywords that the framework fills. Every other keyword is an option.
INPUTS = {
    "solver": ("k", "noise_std", "block_size", "shape", "known", "support", "rng"),
    "signal": ("n", "k", "trial", "rng"),
    "measurement": ("m", "n", "shape", "rng"),
    "noise": ("rng",),
    "metric": ("x_true", "x_hat", "signal", "signal_hat", "A", "y", "k", "support", "shape", "peak"),
}

#: Per kind, the leading arguments that are passed by position, whatever the function calls them.
POSITIONAL = {"solver": ("A", "y"), "noise": ("y",)}


@dataclass(frozen=True, eq=False)
class Component:
    """The decorators document these fields."""

    kind: str
    name: str
    function: Callable[..., Any]
    cite: str = ""
    matrix_free: bool = False
    complex_data: bool = False
    domain: str = "coefficients"
    on_request: bool = False
    unavailable: str = ""
    added: tuple[str, ...] = ()
    sizes: Callable[..., Mapping[str, int]] | None = None
    rejects: Callable[..., str | None] | None = None

    @cached_property
    def keywords(self) -> dict[str, inspect.Parameter]:
        parameters = list(inspect.signature(self.function).parameters.values())
        rest = parameters[len(POSITIONAL.get(self.kind, ())) :]
        return {p.name: p for p in rest if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The framework's keywords that the function names; a solver's hints."""
        return tuple(name for name in INPUTS[self.kind] if name in self.keywords)

    @cached_property
    def required(self) -> frozenset[str]:
        return frozenset(name for name, p in self.keywords.items() if p.default is p.empty)

    @cached_property
    def options(self) -> dict[str, inspect.Parameter]:
        return {name: p for name, p in self.keywords.items() if name not in INPUTS[self.kind]}

    @property
    def module(self) -> str:
        """The name of the module whose code it runs."""
        return getattr(inner(self.function), "__module__", None) or ""

    @property
    def summary(self) -> str:
        return (inspect.getdoc(inner(self.function)) or "").split("\n\n")[0].replace("\n", " ")


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, or the one whose arguments it fills in."""
    return inner(function.func) if isinstance(function, partial) else function


def call_named(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call `function` with those of `values` that it names."""
    names = inspect.signature(function).parameters
    return function(**{name: value for name, value in values.items() if name in names})
