"""Checks the options that a user gives to a component, and converts them to the types that it declares.

An option's type is the annotation in the function's signature, and pydantic does the checking.
"""

import functools
import inspect
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from csbench.components.component import Component, inner
from csbench.components.values import Paths
from csbench.errors import InputError, unknown

#: The type of an option without an annotation, by the type of its default. `lam=1` must also accept 0.5.
_TYPE_BY_DEFAULT = {bool: bool, int: int | float, float: float, str: str}


def validate(component: Component, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check and convert the options that were given, and return them under their declared names."""
    values = {}
    for key, value in given.items():
        name = option_name(component, key)
        values[name] = _validator(component, name).convert(value)
    for name in component.required_options:
        if name not in values:
            raise InputError(f"{_title(component)} needs the option {name}")
    component.adapted(values)  # The solver's own `adapts` function may refuse them.
    return values


def resolved(component: Component, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return validated options together with the defaults of all the others."""
    defaults = dict(component.defaults)
    for name, default in component.defaults.items():
        if type(default) is int and annotation(component, name) is float:
            defaults[name] = float(default)
    return defaults | dict(values)


def recorded(component: Component, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that a row records.

    An option that was added after a release is recorded only if it was given, so that old and new rows agree.
    """
    return {
        name: value
        for name, value in resolved(component, values).items()
        if name in values or name not in component.added
    }


def option_names(component: Component, also: tuple[str, ...] = ()) -> tuple[str, ...]:
    """Return the names that a user may set: the options, those in `also`, and a solver's callback."""
    names = (*component.options, *also)
    if component.takes_callback:
        return (*names, "callback")
    return names


def option_name(component: Component, key: str, also: tuple[str, ...] = ()) -> str:
    """Return the option, or the name in `also`, that a user's key means. Letter case does not matter."""
    if key in component.options or key in also:
        return key
    if component.any_options and key not in component.input_names:
        return key
    names = option_names(component, also)
    if key in names:
        return key
    normalized_key = str(key).casefold().replace("-", "_")
    for name in names:
        if name.casefold() == normalized_key:
            return name
    raise InputError(f"{_title(component)}: {unknown('option', key, names)}")


def is_one_value(component: Component, name: str, value: Any) -> bool:
    """Tell whether a list in a study is a single value of this option, and not a list of values to sweep."""
    if not isinstance(value, list | tuple) or annotation(component, name) is not Paths:
        return False
    return not any(isinstance(item, list | tuple) for item in value)


def annotation(component: Component, name: str) -> Any:
    """Return an option's type: its annotation, or else a type that suits its default, or else `Any`."""
    parameter = component.options.get(name)
    if parameter is None:
        return Any
    if parameter.annotation is parameter.empty:
        return _TYPE_BY_DEFAULT.get(type(parameter.default), Any)
    if not isinstance(parameter.annotation, str):
        return parameter.annotation
    is_from_setup = component.setup_keywords.get(name) is parameter
    function = component.setup if is_from_setup else component.function
    return _evaluate_annotation(parameter.annotation, function)


def choices(declared: Any) -> list[Any]:
    """Return the values that a `Literal` annotation lists, also if it is part of a union."""
    if get_origin(declared) is Literal:
        return list(get_args(declared))
    return [value for part in get_args(declared) for value in choices(part)]


def _evaluate_annotation(text: str, function: Any) -> Any:
    """Evaluate an annotation that `from __future__ import annotations` has left as text."""
    function = inspect.unwrap(inner(function))
    namespace = getattr(function, "__globals__", None) or vars(sys.modules[function.__module__])
    try:
        return eval(text, namespace)  # The text is the plugin's own source code.
    except Exception:
        return Any


def _allows_bool(declared: Any) -> bool:
    """Tell whether a type, or any part of it, is `bool` or `Any`."""
    if declared in (bool, Any):
        return True
    if get_origin(declared) is Literal:
        return False
    parts = get_args(declared)
    if get_origin(declared) is Annotated:
        parts = parts[:1]  # The others are constraints.
    return any(_allows_bool(part) for part in parts)


def _title(component: Component) -> str:
    """Name a component at the start of a message, as in "solver 'omp'"."""
    return f"{component.kind} {component.name!r}"


class _OptionValidator:
    """Checks values of one option. The work that depends only on the option's type is done once.

    Attributes
    ----------
    title, name
        The names of the component and of the option, for messages.
    declared
        The option's type.
    words
        The strings that a `Literal` type allows, each by its lower-case form.
    """

    def __init__(self, component: Component, name: str) -> None:
        self.title = _title(component)
        self.name = name
        self.declared = annotation(component, name)
        self.words = {word.casefold(): word for word in choices(self.declared) if isinstance(word, str)}

    def convert(self, value: Any) -> Any:
        """Return the value in the option's type. Raise `InputError` if it is not valid."""
        if hasattr(value, "dtype") and getattr(value, "ndim", None) == 0:
            value = value.item()  # It is a NumPy scalar.
        if self.declared is Any:
            return value
        if self.declared is Paths:
            return self._as_paths(value)
        if isinstance(value, str) and value not in self.words.values():
            value = self.words.get(value.casefold(), value)
        if isinstance(value, bool) and not _allows_bool(self.declared):  # Pydantic would take it for 0 or 1.
            raise InputError(f"{self.title}: option {self.name} cannot be {str(value).lower()}")
        adapter = self._adapter
        try:
            return adapter.validate_python(value)
        except ValueError as error:
            import pydantic

            if not isinstance(error, pydantic.ValidationError):
                raise
            raise InputError(f"{self.title}: {self._explain(value, error.errors()[0]['msg'])}") from None

    def _as_paths(self, value: Any) -> Paths:
        items = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(item, str | os.PathLike) and str(item) for item in items):
            raise InputError(
                f"{self.title}: option {self.name} must be a path or a list of paths, not {value!r}"
            )
        return Paths(Path(item) for item in items)

    def _explain(self, value: Any, pydantic_message: str) -> str:
        """Say why a value was refused."""
        if self.words and isinstance(value, str):
            return unknown(self.name, value, self.words.values())
        reason = pydantic_message.removeprefix("Value error, ").replace("Input should", "it should")
        return f"option {self.name} = {value!r} is not valid: {reason}"

    @functools.cached_property
    def _adapter(self) -> Any:
        """Pydantic's validator for the option's type."""
        import pydantic

        config = pydantic.ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
        try:
            return pydantic.TypeAdapter(self.declared, config=config)
        except pydantic.PydanticUserError:  # Models and dataclasses bring their own configuration.
            return pydantic.TypeAdapter(self.declared)


@functools.lru_cache(maxsize=512)
def _validator(component: Component, name: str) -> _OptionValidator:
    return _OptionValidator(component, name)
