"""From a function and its settings to a component, or to what is wrong with them."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, cast

from csbench.components import estimators
from csbench.components.component import INPUTS, POSITIONAL, Component, inner
from csbench.errors import InputError, unknown

MARK = "__csbench__"

_WORDS = {"domain": ("coefficients", "signal"), "better": ("lower", "higher")}
_FUNCTIONS = ("sizes", "rejects", "setup", "adapts", "runtime")


def is_object(value: object) -> bool:
    """Whether `value` is a component itself, a function or an estimator, and not the name of one."""
    return callable(value) or estimators.is_estimator(value)


def component_of(function: object) -> Component | None:
    """The component that a decorator made of `function`, if one did."""
    try:
        mark = vars(function).get(MARK)
    except TypeError:
        return None
    if not isinstance(mark, dict):
        return None
    return Component(function=_callable(function), **mark)


def as_component(kind: str, function: Any, label: str = "") -> Component:
    """Any callable as a component. One without a name of its own, such as a lambda, goes by `label`."""
    if component := component_of(function):
        return component
    declared = getattr(inner(function), "__dict__", {}).get(MARK, {})
    settings = {key: value for key, value in declared.items() if key != "kind"}
    if label and getattr(function, "__name__", "<lambda>") == "<lambda>":
        settings["name"] = label
    return describe(declared.get("kind", kind), function, **settings)


def describe(kind: str, function: Any, **settings: Any) -> Component:
    """Make a component of `function`, or say what is wrong with its declaration."""
    if not is_object(function):
        raise InputError(f"@csbench.{kind} goes on a function; give a name as name={function!r}")
    function = _callable(function)
    own = getattr(inner(function), "__name__", type(inner(function)).__name__)
    name = settings.pop("name", None) or own.strip("_<>").replace("_", "-")
    if kind == "metric":
        name = name.replace("-", "_")  # A metric's name is a column, and a word in success rules.
    if not re.fullmatch(r"\S(.*\S)?", name):
        raise InputError(f"@csbench.{kind}: {name!r} cannot be a name; give one with name=")
    leading = POSITIONAL.get(kind, ())
    if not _binds(function, *leading):
        raise InputError(f"{kind} {name!r} must take {' and '.join(leading)} first")
    component = Component(kind, name, function, **settings)
    if fault := _bad_setting(component) or _bad_setup(component) or _bad_keyword(component):
        raise InputError(f"{kind} {name!r}: {fault}")
    return component


def _callable(value: object) -> Callable[..., Any]:
    return estimators.as_function(value) if not callable(value) and is_object(value) else cast(Any, value)


def _binds(function: Callable[..., Any], *leading: str) -> bool:
    try:
        inspect.signature(function).bind_partial(*leading)
    except TypeError:
        return False
    return True


def _bad_setting(component: Component) -> str | None:
    for key, words in _WORDS.items():
        if getattr(component, key) not in words:
            return f"{key} must be {words[0]!r} or {words[1]!r}"
    for key in _FUNCTIONS:
        if (value := getattr(component, key)) is not None and not callable(value):
            return f"{key} must be a function, not {value!r}"
    if component.bibtex and not re.match(r"\s*@\w+\s*\{", str(component.bibtex)):
        return "bibtex must be whole entries, such as @article{key, title = {...}}"
    waives = component.waives
    if not isinstance(waives, Mapping) or not all(isinstance(r, str) and r.strip() for r in waives.values()):
        return 'waives must give a reason for each check, as in {"scaling": "lam is absolute"}'
    return None


def _bad_setup(solver: Component) -> str | None:
    if solver.setup is None:
        return None
    if not _binds(solver.setup, "A"):
        return "its set-up must take A first"
    if "state" not in solver.own_keywords:
        return "it must take the keyword state, which is what its set-up returns"
    for name, theirs in solver.setup_keywords.items():
        if name in ("y", "known", "support", "state"):
            return f"its set-up serves many problems, so it cannot take {name}"
        ours = solver.own_keywords.get(name, theirs)
        stated = [each.default for each in (ours, theirs) if each.default is not each.empty]
        if name in solver.options and len({repr(default) for default in stated}) > 1:
            return f"the option {name} has one default in the solver and another in its set-up"
    return None


def _bad_keyword(component: Component) -> str | None:
    optional = component.options.keys() - component.required
    for key in sorted(set(component.added) - optional):
        return f"added: {unknown('option with a default', key, optional)}"
    if component.kind == "metric":
        for key in sorted(component.required - set(component.inputs)):
            return unknown("argument", key, INPUTS["metric"])
    parameters = inspect.signature(component.function).parameters.values()
    if component.any_options and not any(each.kind == each.VAR_KEYWORD for each in parameters):
        return "with any_options, it must take **options"
    return None
