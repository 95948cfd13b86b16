"""The record of one component: a plugin's function, with what its decorator and its signature declare.

A function's keywords are of two sorts. *Inputs*, such as `k` or `rng`, are filled in by csbench, and the
inputs of a solver are called *hints*. Every other keyword is an *option*, which the user may set.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from csbench.hints import HINTS

KINDS = ("solver", "denoiser", "signal", "measurement", "noise", "metric")

#: For each kind, the keywords that csbench fills in from the problem.
INPUTS = {
    "solver": tuple(HINTS),
    "denoiser": (),
    "signal": ("n", "k", "trial", "rng"),
    "measurement": ("m", "n", "shape", "rng"),
    "noise": ("rng",),
    "metric": ("x_true", "x_hat", "signal", "signal_hat", "A", "y", "k", "support", "shape", "peak"),
}

#: For each kind, the first arguments, which are passed by position, whatever the function calls them.
POSITIONAL = {"solver": ("A", "y"), "denoiser": ("image", "sigma"), "noise": ("y",)}

#: Matches the annotations of plain data, such as `str | None`.
_DATA_ANNOTATION = re.compile(
    r"(<class '|typing\.)?(Optional\[)?(bool|int|float|str|Literal|list|tuple|dict)\b"
)

#: Matches the annotations that make a keyword named `split` an ordinary option, such as `float`.
_NOT_A_SPLIT_ANNOTATION = re.compile(r"(<class ')?(bool|int|float|list|tuple|dict)\b")

Keywords = dict[str, inspect.Parameter]


@dataclass(frozen=True, eq=False)
class Component:
    """A solver, denoiser, signal, measurement, noise model or metric.

    The fields after `function` are the settings of its decorator, whose help gives the details. The
    properties are read from the function's signature, once.

    Attributes
    ----------
    kind
        One of `KINDS`.
    name
        The name by which studies refer to it.
    function
        The function that does the work.
    cite, bibtex
        The work that it comes from, as a line of text and as BibTeX entries.
    added
        The options that came after its first release. At their defaults they change no id and no draw.
    matrix_free
        Whether a solver accepts a `LinearOperator`, or a measurement returns one.
    complex_data
        Whether a solver accepts complex A and y, or a denoiser a complex image.
    domain
        What a solver recovers: the "coefficients" in a basis, or the "signal" itself.
    setup
        A solver's function for the work that many solves can share.
    unavailable
        Why a solver cannot run on this machine. It is empty if the solver can run.
    waives
        The checks of `csbench.check` that a solver need not pass, each with the reason.
    any_options
        Whether a solver also accepts options that its signature does not name.
    adapts
        A function from a solver's options to the fields that depend on them. See `adapted`.
    hints
        The hints that an adapted solver takes, each with whether it is required. If this is None, the
        signature decides. No decorator sets it.
    runtime
        A function that names the program that does a solver's work, if that is not Python.
    sizes
        A function that returns the sizes that the options of a signal or a measurement fix.
    rejects
        A function that returns the reason why a generator cannot serve a point of the grid, or None.
    size_independent_rng
        Whether a measurement gets the same random numbers whatever m and n are.
    is_dataset
        Whether a signal is a data set, whose function returns all items of a split by their names.
    basis, windows
        A data set's function that gives the basis for a shape, and whether its items are cut into windows.
    average
        How a metric's values are averaged: by their "mean", or by their root mean square, "rms".
    better
        Whether "lower" or "higher" values of a metric win.
    on_request
        Whether a metric is computed only for studies that name it.
    """

    kind: str
    name: str
    function: Callable[..., Any]
    cite: str = ""
    bibtex: str = ""
    added: tuple[str, ...] = ()

    # Solvers
    matrix_free: bool = False
    complex_data: bool = False
    domain: str = "coefficients"
    setup: Callable[..., Any] | None = None
    unavailable: str = ""
    waives: Mapping[str, str] = field(default_factory=dict)
    any_options: bool = False
    adapts: Callable[..., Mapping[str, Any]] | None = None
    hints: Mapping[str, bool] | None = None
    runtime: Callable[[], str] | None = None

    # Signals, measurements and noise models
    sizes: Callable[..., Mapping[str, Any]] | None = None
    rejects: Callable[..., str | None] | None = None
    size_independent_rng: bool = False

    # Data sets
    is_dataset: bool = False
    basis: Callable[..., Any] | None = None
    windows: bool = False

    # Metrics
    average: str = "mean"
    better: str = "lower"
    on_request: bool = False

    @property
    def module(self) -> str:
        """The name of the module that defines the function."""
        return getattr(inner(self.function), "__module__", None) or ""

    @property
    def summary(self) -> str:
        """The first paragraph of the function's docstring, on one line."""
        docstring = inspect.getdoc(inner(self.function)) or ""
        first_paragraph = docstring.split("\n\n")[0]
        return first_paragraph.replace("\n", " ")

    @cached_property
    def own_keywords(self) -> Keywords:
        """The parameters of the function that follow its positional ones."""
        return _keywords_after(self.function, len(POSITIONAL.get(self.kind, ())))

    @cached_property
    def setup_takes_matrix(self) -> bool:
        """Whether the set-up gets A. One that takes only keywords does not, and so serves more problems."""
        if self.setup is None:
            return False
        first = next(iter(inspect.signature(self.setup).parameters.values()), None)
        if first is None or first.name in ("examples", "acquisition"):  # Nobody would give A these names.
            return False
        return first.kind not in (first.KEYWORD_ONLY, first.VAR_KEYWORD)

    @cached_property
    def setup_keywords(self) -> Keywords:
        """The parameters of the set-up that follow A, or all of them if it does not take A."""
        if self.setup is None:
            return {}
        return _keywords_after(self.setup, 1 if self.setup_takes_matrix else 0)

    @cached_property
    def takes_callback(self) -> bool:
        """Whether a solver wants a function to call with each iterate.

        A keyword `callback` is an ordinary option if its default or its annotation shows that it is data.
        """
        parameter = self.own_keywords.get("callback")
        if self.kind != "solver" or parameter is None:
            return False
        return not _is_plain_data(parameter)

    @cached_property
    def takes_split(self) -> bool:
        """Whether a signal wants to be told "train", "tune" or "test". It names `split`, without a default.

        A signal that is no data set also lists `split` among its options, since older plugins have an option
        of that name. A study that sets it keeps that meaning.
        """
        parameter = self.own_keywords.get("split")
        if self.kind != "signal" or parameter is None or _has_default(parameter):
            return False
        return not _NOT_A_SPLIT_ANNOTATION.match(str(parameter.annotation))

    @cached_property
    def input_names(self) -> tuple[str, ...]:
        """The keywords that mean an input to this component, whether it asks for them or not."""
        if self.is_dataset:
            return ("split",)
        if self.kind != "solver":
            return INPUTS[self.kind]
        return tuple(name for name in HINTS if not self._is_option_named_like_hint(name))

    def _is_option_named_like_hint(self, name: str) -> bool:
        if not HINTS[name].yields_to_option:
            return False
        parameter = self.own_keywords.get(name) or self.setup_keywords.get(name)
        if parameter is None:
            return self.any_options
        return _is_plain_data(parameter) and not _is_annotated_as_dict(parameter)

    @cached_property
    def keywords(self) -> Keywords:
        """The inputs and options of the function and its set-up. A name that is in both is listed once."""
        keywords = dict(self.own_keywords)
        if self.takes_callback:
            del keywords["callback"]
        if self.setup:
            keywords.pop("state", None)
        for name, parameter in self.setup_keywords.items():
            if name == "examples":
                continue
            # An input is required if either function requires it. An option has a default if either has one.
            is_input = name in self.input_names
            setup_decides = not _has_default(parameter) if is_input else _has_default(parameter)
            if setup_decides or name not in keywords:
                keywords[name] = parameter
        return keywords

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The inputs that it asks for. For a solver, these are its hints."""
        requested = self.keywords if self.hints is None else self.hints
        return tuple(name for name in self.input_names if name in requested)

    @cached_property
    def options(self) -> Keywords:
        """The keywords that a user may set."""
        return {name: parameter for name, parameter in self.keywords.items() if name not in self.input_names}

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The default value of each option that has one."""
        return {name: option.default for name, option in self.options.items() if _has_default(option)}

    @cached_property
    def required(self) -> frozenset[str]:
        """The inputs and options that it cannot do without."""
        without_default = [name for name, parameter in self.keywords.items() if not _has_default(parameter)]
        required_hints = [name for name, is_required in (self.hints or {}).items() if is_required]
        return frozenset(without_default + required_hints)

    @cached_property
    def required_options(self) -> tuple[str, ...]:
        """The options that a user must set."""
        required = self.required - {"split"} if self.takes_split else self.required
        return tuple(name for name in self.options if name in required)

    def adapted(self, options: Mapping[str, Any]) -> "Component":
        """Return the solver with the domain, capabilities and hints that these validated options give it."""
        if self.adapts is None:
            return self
        changed_fields = self.adapts(**(self.defaults | dict(options)))
        return replace(self, adapts=None, **changed_fields)


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function inside a `functools.partial`. Any other function is returned as it is."""
    while isinstance(function, partial):
        function = function.func
    return function


def call_named(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call a function with those of the values that its signature names."""
    names = inspect.signature(function).parameters
    return function(**{name: value for name, value in values.items() if name in names})


def _has_default(parameter: inspect.Parameter) -> bool:
    return parameter.default is not parameter.empty


def _is_plain_data(parameter: inspect.Parameter) -> bool:
    """Tell whether a parameter's default or annotation shows that it takes a number, a text or the like."""
    if _has_default(parameter) and parameter.default is not None:
        return True
    return bool(_DATA_ANNOTATION.match(str(parameter.annotation)))


def _is_annotated_as_dict(parameter: inspect.Parameter) -> bool:
    return bool(re.search(r"\b(dict|Mapping)\b", str(parameter.annotation)))


def _keywords_after(function: Callable[..., Any], positional_count: int) -> Keywords:
    """Return the parameters that follow the first few and can be passed by name."""
    parameters = list(inspect.signature(function).parameters.values())
    return {
        parameter.name: parameter
        for parameter in parameters[positional_count:]
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }
