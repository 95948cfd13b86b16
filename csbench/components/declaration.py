"""Makes a `Component` from a function and the settings of its decorator, and checks that they are valid."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from csbench.components import estimators
from csbench.components.component import INPUTS, POSITIONAL, Component, inner
from csbench.errors import InputError, unknown
from csbench.hints import HINTS

#: The attribute in which a decorator stores its settings on a function.
SETTINGS_ATTRIBUTE = "__csbench__"

#: The settings that take one of two words.
_WORD_SETTINGS = {
    "domain": ("coefficients", "signal"),
    "better": ("lower", "higher"),
    "average": ("mean", "rms"),
}

#: The settings that take a function.
_FUNCTION_SETTINGS = ("sizes", "rejects", "setup", "adapts", "runtime", "basis")

#: The keywords that belong to a single solve, so that a set-up cannot take them.
_NOT_FOR_SETUP = {"y", "state"} | {hint.name for hint in HINTS.values() if not hint.for_setup}


def is_object(value: object) -> bool:
    """Tell whether a value is a function or an estimator, as opposed to the name of a component."""
    return callable(value) or estimators.is_estimator(value)


def component_of(function: object) -> Component | None:
    """Return the component that a decorator declared on a function, or None if it is not decorated."""
    try:
        settings = vars(function).get(SETTINGS_ATTRIBUTE)
    except TypeError:  # It has no attributes of its own.
        return None
    if not isinstance(settings, dict):
        return None
    return Component(function=_as_callable(function), **settings)


def as_component(kind: str, function: Any, label: str = "") -> Component:
    """Make a component of any callable or estimator, whether it is decorated or not.

    A partial takes over the settings of the function inside it. A callable without a name of its own, such
    as a lambda, is named `label`.
    """
    component = component_of(function)
    if component:
        return component
    inner_attributes = getattr(inner(function), "__dict__", {})
    settings = dict(inner_attributes.get(SETTINGS_ATTRIBUTE, {}))
    declared_kind = settings.pop("kind", kind)
    if label and is_nameless(function):
        settings["name"] = label
    return declare(declared_kind, function, **settings)


def is_nameless(function: object) -> bool:
    """Tell whether a callable is a lambda, a partial or another object that has no name."""
    return getattr(function, "__name__", "<lambda>") == "<lambda>"


def declare(kind: str, function: Any, **settings: Any) -> Component:
    """Make a component of a function. Raise `InputError` if its signature or its settings are wrong."""
    if not is_object(function):
        raise InputError(f"@csbench.{kind} goes on a function; give a name as name={function!r}")
    function = _as_callable(function)
    name = _checked_name(kind, function, settings.pop("name", None))
    positional = POSITIONAL.get(kind, ())
    if not _accepts_positional(function, len(positional)):
        raise InputError(f"{kind} {name!r} must take {' and '.join(positional)} first")
    component = Component(kind, name, function, **settings)
    for find_mistake in (_mistake_in_settings, _mistake_in_setup, _mistake_in_keywords):
        mistake = find_mistake(component)
        if mistake:
            raise InputError(f"{kind} {name!r}: {mistake}")
    return component


def _checked_name(kind: str, function: Callable[..., Any], name: str | None) -> str:
    """Return the name that was given, or else the function's own name with hyphens for underscores."""
    if not name:
        function = inner(function)
        python_name = getattr(function, "__name__", type(function).__name__)
        name = python_name.strip("_<>").replace("_", "-")
    if kind == "metric":
        name = name.replace("-", "_")  # A metric's name is a column, and a word in success rules.
    if not re.fullmatch(r"\S(.*\S)?", name):
        raise InputError(f"@csbench.{kind}: {name!r} cannot be a name; give one with name=")
    return name


def _as_callable(value: Any) -> Any:
    if not callable(value) and estimators.is_estimator(value):
        return estimators.as_function(value)
    return value


def _accepts_positional(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind_partial(*range(count))
    except TypeError:
        return False
    return True


def _mistake_in_settings(component: Component) -> str | None:
    """Describe the first setting whose value has the wrong form, if there is one."""
    for setting, words in _WORD_SETTINGS.items():
        if getattr(component, setting) not in words:
            return f"{setting} must be {words[0]!r} or {words[1]!r}"
    for setting in _FUNCTION_SETTINGS:
        value = getattr(component, setting)
        if value is not None and not callable(value):
            return f"{setting} must be a function, not {value!r}"
    if component.bibtex and not re.match(r"\s*@\w+\s*\{", str(component.bibtex)):
        return "bibtex must be whole entries, such as @article{key, title = {...}}"
    if not _gives_reasons(component.waives):
        return 'waives must give a reason for each check, as in {"scaling": "lam is absolute"}'
    return None


def _gives_reasons(waives: object) -> bool:
    if not isinstance(waives, Mapping):
        return False
    return all(isinstance(reason, str) and reason.strip() for reason in waives.values())


def _mistake_in_setup(solver: Component) -> str | None:
    """Describe the first way in which a set-up does not fit its solver, if there is one."""
    if solver.setup is None:
        return None
    if not solver.setup_takes_matrix and (not solver.setup_keywords or "A" in solver.setup_keywords):
        return "its set-up must take A first, or else only hints and options, as in train(*, examples)"
    if "state" not in solver.own_keywords:
        return "it must take the keyword state, which is what its set-up returns"
    for name, in_setup in solver.setup_keywords.items():
        if name in _NOT_FOR_SETUP:
            return f"its set-up serves many problems, so it cannot take {name}"
        in_solver = solver.own_keywords.get(name, in_setup)
        if name in solver.options and _defaults_conflict(in_solver, in_setup):
            return f"the option {name} has one default in the solver and another in its set-up"
    return None


def _defaults_conflict(first: inspect.Parameter, second: inspect.Parameter) -> bool:
    if first.default is first.empty or second.default is second.empty:
        return False
    return repr(first.default) != repr(second.default)  # Arrays cannot be compared with `!=`.


def _mistake_in_keywords(component: Component) -> str | None:
    """Describe the first way in which the signature contradicts the kind or the settings, if there is one."""
    optional = component.options.keys() - component.required
    wrongly_added = set(component.added) - optional
    if wrongly_added:
        return f"added: {unknown('option with a default', min(wrongly_added), optional)}"
    if component.kind == "metric" and component.required_options:  # A study cannot set a metric's options.
        return unknown("argument", min(component.required_options), INPUTS["metric"])
    if component.is_dataset and "split" not in component.own_keywords:
        return 'a data set must take split, which is "train", "tune" or "test"'
    if component.any_options and not _takes_any_keyword(component.function):
        return "with any_options, it must take **options"
    return None


def _takes_any_keyword(function: Callable[..., Any]) -> bool:
    parameters = inspect.signature(function).parameters.values()
    return any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters)
