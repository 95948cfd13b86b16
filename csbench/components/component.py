"""A component: one plugin function, with what its decorator and signature declare."""

import contextlib
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, wraps
from typing import Any

from csbench.hints import HINTS

KINDS = ("solver", "signal", "measurement", "noise", "metric")

#: Per kind, the keywords that the framework fills from the problem; a solver's are its hints.
INPUTS = {
    "solver": tuple(HINTS),
    "signal": ("n", "k", "trial", "rng"),
    "measurement": ("m", "n", "shape", "rng"),
    "noise": ("rng",),
    "metric": ("x_true", "x_hat", "signal", "signal_hat", "A", "y", "k", "support", "shape", "peak"),
}

#: Per kind, the leading arguments that are passed by position, whatever the function calls them.
POSITIONAL = {"solver": ("A", "y"), "noise": ("y",)}

Keywords = dict[str, inspect.Parameter]


@dataclass(frozen=True, eq=False)
class Component:
    """The decorators document these fields, but for `hints`, which only `adapted` sets."""

    kind: str
    name: str
    function: Callable[..., Any]
    cite: str = ""
    bibtex: str = ""
    matrix_free: bool = False
    complex_data: bool = False
    domain: str = "coefficients"
    on_request: bool = False
    better: str = "lower"
    unavailable: str = ""
    added: tuple[str, ...] = ()
    sizes: Callable[..., Mapping[str, int]] | None = None
    rejects: Callable[..., str | None] | None = None
    setup: Callable[..., Any] | None = None
    waives: Mapping[str, str] = field(default_factory=dict)
    any_options: bool = False
    adapts: Callable[..., Mapping[str, Any]] | None = None
    runtime: Callable[[], str] | None = None
    hints: Mapping[str, bool] | None = None

    @cached_property
    def own_keywords(self) -> Keywords:
        return _keywords(self.function, len(POSITIONAL.get(self.kind, ())))

    @cached_property
    def setup_keywords(self) -> Keywords:
        return _keywords(self.setup, 1) if self.setup else {}

    @cached_property
    def takes_callback(self) -> bool:
        """Whether it wants a function to call with each iterate, and has no other use for the word."""
        parameter = self.own_keywords.get("callback")
        if self.kind != "solver" or parameter is None:
            return False
        unset = parameter.default is None or parameter.default is parameter.empty
        return unset and not re.search(
            r"^(<class '|typing\.)?(Optional\[)?" + _DATA, str(parameter.annotation)
        )

    @cached_property
    def keywords(self) -> Keywords:
        """The hints and options of the function and its set-up. A name in both is one, and goes to both."""
        supplied = ["callback"] * self.takes_callback + ["state"] * bool(self.setup)
        found = {name: p for name, p in self.own_keywords.items() if name not in supplied}
        for name, parameter in self.setup_keywords.items():
            if name != "examples" and (name not in found or _prevails(parameter, name in INPUTS[self.kind])):
                found[name] = parameter
        return found

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The framework's keywords that it names; a solver's hints."""
        named = self.keywords if self.hints is None else self.hints
        return tuple(name for name in INPUTS[self.kind] if name in named)

    @cached_property
    def required(self) -> frozenset[str]:
        bare = frozenset(name for name, p in self.keywords.items() if p.default is p.empty)
        return bare | {name for name, needed in (self.hints or {}).items() if needed}

    @cached_property
    def options(self) -> Keywords:
        return {name: p for name, p in self.keywords.items() if name not in INPUTS[self.kind]}

    def adapted(self, options: Mapping[str, Any]) -> "Component":
        """The solver as it is with these validated options: its domain, its capabilities and its hints."""
        if self.adapts is None:
            return self
        return replace(self, adapts=None, **self.adapts(**self._defaults | dict(options)))

    def solve_arguments(
        self, values: Mapping[str, Any], state: Any = None, callback: Callable[..., Any] | None = None
    ) -> dict[str, Any]:
        """The keywords of one solve, from the hints and options. A callback among those stays."""
        if not (self.setup or self.takes_callback):
            return dict(values)
        own, others = self.own_keywords, self.setup_keywords
        given = {k: v for k, v in (self._shared | dict(values)).items() if k in own or k not in others}
        if self.setup:
            given["state"] = state
        if self.takes_callback and callable(given.get("callback")):
            given["callback"] = _told_of_products(given["callback"])
        elif self.takes_callback and given.get("callback") is None:
            given["callback"] = callback or (None if own["callback"].default is None else _ignore)
        return given

    def setup_arguments(self, values: Mapping[str, Any], examples: Any = None) -> dict[str, Any]:
        """The keywords of the set-up, from the hints and options."""
        given = self._shared | dict(values) | {"examples": examples}
        return {name: value for name, value in given.items() if name in self.setup_keywords}

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        return {name: p.default for name, p in self.options.items() if p.default is not p.empty}

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The defaults of options that both functions name, since one of them may leave the default out."""
        both = self.own_keywords.keys() & self.setup_keywords.keys()
        return {name: value for name, value in self._defaults.items() if name in both}

    @property
    def module(self) -> str:
        """The name of the module whose code it runs."""
        return getattr(inner(self.function), "__module__", None) or ""

    @property
    def summary(self) -> str:
        return (inspect.getdoc(inner(self.function)) or "").split("\n\n")[0].replace("\n", " ")


#: How the annotation of a `callback` begins if it is an ordinary option.
_DATA = r"(bool|int|float|str|Literal|list|tuple|dict)\b"


def _prevails(parameter: inspect.Parameter, is_hint: bool) -> bool:
    """A hint is required if either function requires it; an option has a default if either gives one."""
    return (parameter.default is parameter.empty) == is_hint


def _keywords(function: Callable[..., Any], leading: int) -> Keywords:
    rest = list(inspect.signature(function).parameters.values())[leading:]
    return {p.name: p for p in rest if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def _told_of_products(callback: Callable[..., Any]) -> Callable[..., Any]:
    """A user's callback, which a solver may call with `products` whether it takes that keyword or not."""
    with contextlib.suppress(TypeError, ValueError):
        inspect.signature(callback).bind_partial(products=0)
        return callback

    @wraps(callback)
    def call(*arguments: Any, products: object = None, **keywords: Any) -> Any:
        return callback(*arguments, **keywords)

    return call


def _ignore(*_: object, **__: object) -> None:
    """The callback of a solver that requires one, when nobody listens."""


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, or the one whose arguments it fills in."""
    return inner(function.func) if isinstance(function, partial) else function


def call_named(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call `function` with those of `values` that it names."""
    names = inspect.signature(function).parameters
    return function(**{name: value for name, value in values.items() if name in names})
