"""Validation of a component's options from its annotations."""

import functools
import inspect
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from csbench.components.component import INPUTS, Component, inner
from csbench.components.values import Paths
from csbench.errors import InputError, unknown


def annotation(component: Component, name: str) -> Any:
    """An option's type: its annotation, else the type of its default."""
    parameter = component.options.get(name)
    if parameter is None:
        return Any
    declared = parameter.annotation
    if isinstance(declared, str):
        owner = component.setup if component.setup_keywords.get(name) is parameter else None
        function = inspect.unwrap(inner(owner or component.function))
        scope = getattr(function, "__globals__", None) or vars(sys.modules[function.__module__])
        try:
            return eval(declared, scope)  # A postponed annotation: the plugin's own source text.
        except Exception:
            return Any
    if declared is not parameter.empty:
        return declared
    default = type(parameter.default)
    return {bool: bool, int: int | float, float: float, str: str}.get(default, Any)


def choices(declared: Any) -> list[Any]:
    """The values that a `Literal` annotation, or a union with one, lists."""
    if get_origin(declared) is Literal:
        return list(get_args(declared))
    return [value for part in get_args(declared) for value in choices(part)]


def _admits(declared: Any, wanted: type) -> bool:
    origin = get_origin(declared)
    parts = () if origin is Literal else get_args(declared)[: 1 if origin is Annotated else None]
    return declared in (wanted, Any) or any(_admits(part, wanted) for part in parts)


@functools.lru_cache(maxsize=512)
def _adapter(component: Component, name: str) -> Any:
    import pydantic

    config = pydantic.ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    declared = annotation(component, name)
    try:
        return pydantic.TypeAdapter(declared, config=config)
    except pydantic.PydanticUserError:  # Models and dataclasses bring their own configuration.
        return pydantic.TypeAdapter(declared)


def option_names(component: Component, also: tuple[str, ...] = ()) -> tuple[str, ...]:
    """What a user may set. That includes a callback, which some plugins take as an ordinary option."""
    return (*component.options, *also, *["callback"] * component.takes_callback)


def option_name(component: Component, key: str, also: tuple[str, ...] = ()) -> str:
    """The option (or one of `also`) that `key` means, whatever its letter case."""
    names = option_names(component, also)
    if key in names or (component.any_options and key not in INPUTS[component.kind]):
        return key
    for name in names:
        if name.casefold() == str(key).casefold().replace("-", "_"):
            return name
    raise InputError(f"{component.kind} {component.name!r}: {unknown('option', key, names)}")


def is_one_value(component: Component, name: str, value: Any) -> bool:
    """Whether a list in a study is a single value of this option, and not an axis of values."""
    flat = isinstance(value, list | tuple) and not any(isinstance(item, list | tuple) for item in value)
    return flat and annotation(component, name) is Paths


def _validated(component: Component, name: str, value: Any) -> Any:
    import pydantic

    declared = annotation(component, name)
    words = {word.casefold(): word for word in choices(declared) if isinstance(word, str)}
    where = f"{component.kind} {component.name!r}"
    if declared is Paths:
        items = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(item, str | os.PathLike) and str(item) for item in items):
            raise InputError(f"{where}: option {name} must be a path or a list of paths, not {value!r}")
        return Paths(map(Path, items))
    if declared is Any:
        return value
    if isinstance(value, str) and value not in words.values():
        value = words.get(value.casefold(), value)
    if isinstance(value, bool) and not _admits(declared, bool):
        raise InputError(f"{where}: option {name} cannot be {str(value).lower()}")
    try:
        return _adapter(component, name).validate_python(value)
    except pydantic.ValidationError as error:
        if words and isinstance(value, str):
            raise InputError(f"{where}: {unknown(name, value, words.values())}") from None
        reason = error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise InputError(f"{where}: option {name} = {value!r} is not valid: {reason}") from None


def validate(component: Component, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, checked and converted."""
    values = {}
    for key, value in given.items():
        name = option_name(component, key)
        scalar = hasattr(value, "dtype") and getattr(value, "ndim", None) == 0
        values[name] = _validated(component, name, value.item() if scalar else value)
    for name in component.options:
        if name in component.required and name not in values:
            raise InputError(f"{component.kind} {component.name!r} needs the option {name}")
    component.adapted(values)  # It may refuse them.
    return values


def resolved(component: Component, values: Mapping[str, Any]) -> dict[str, Any]:
    """Validated options, together with the defaults of the rest."""
    defaults = {name: p.default for name, p in component.options.items() if p.default is not p.empty}
    floats = {
        name: float(value)
        for name, value in defaults.items()
        if type(value) is int and annotation(component, name) is float
    }
    return defaults | floats | dict(values)


def recorded(component: Component, values: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a row records. Added ones count only where given, so old and new rows read alike."""
    every = resolved(component, values).items()
    return {name: value for name, value in every if name in values or name not in component.added}
