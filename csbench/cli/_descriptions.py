"""Put the facts about a component into words for `csbench list`: its capabilities, hints and options."""

import inspect
import json
from collections.abc import Iterator
from typing import Any, get_args

from csbench.components import options
from csbench.components.component import Component, inner
from csbench.components.registry import Origin

#: The attributes in which an annotation can hold a bound on a number, each with its symbol.
_BOUND_SYMBOLS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def overview_lines(component: Component, origin: Origin) -> list[str]:
    """Describe a component briefly: its summary, and then one line for each fact about it."""
    facts = _usage_facts(component)
    facts["options"] = ", ".join(_brief_option(component, name) for name in component.options)
    facts["cite"] = component.cite
    if not origin.built_in:
        facts["from"] = origin.label
    fact_lines = [f"{label}: {text}" for label, text in facts.items() if text]
    return [component.summary, *fact_lines]


def all_facts(component: Component, origin: Origin) -> dict[str, str]:
    """Return the facts for the full page of a component, by label. Its options are described separately."""
    facts = _usage_facts(component)
    facts["waives"] = "; ".join(f"{check} ({reason})" for check, reason in component.waives.items())
    facts["cite"] = component.cite
    facts["from"] = origin.label
    facts["code"] = _source_location(component)
    return {label: text for label, text in facts.items() if text}


def allowed_values(component: Component, name: str) -> str:
    """Describe the default and the allowed values of an option, as in "(default: 5000; >= 1)"."""
    if name == "split" and component.takes_split:
        parts = ["filled in by csbench"]
    elif name in component.required:
        parts = ["required"]
    else:
        parts = [f"default: {_default_text(component, name) or 'not set'}"]

    annotation = options.annotation(component, name)
    choices = [str(choice) for choice in options.choices(annotation)]
    if choices:
        parts.append(f"choices: {', '.join(choices)}")
    distinct_bounds = list(dict.fromkeys(_bounds(annotation)))
    if distinct_bounds:
        parts.append(" and ".join(distinct_bounds))
    return f"({'; '.join(parts)})"


def _usage_facts(component: Component) -> dict[str, str]:
    """Return the facts that tell where a component can be used, by label. Some texts may be empty."""
    capabilities = {
        "matrix-free": component.matrix_free,
        "complex data": component.complex_data,
        "signal domain": component.domain == "signal",
        "set-up": component.setup is not None,
        "callback": component.takes_callback,
        "data set": component.is_dataset,
        "windows of n samples": component.windows,
        "on request": component.on_request,
        "higher is better": component.better == "higher",
    }
    hints = []
    if component.kind == "solver":
        hints = [f"{name} (required)" if name in component.required else name for name in component.inputs]
    return {
        "unavailable": component.unavailable,
        "capabilities": ", ".join(name for name, applies in capabilities.items() if applies),
        "hints": ", ".join(hints),
    }


def _brief_option(component: Component, name: str) -> str:
    """Describe an option by its default and its other choices, as in "field=real [complex]"."""
    if name == "split" and component.takes_split:
        return "split (filled in by csbench)"
    if name in component.required:
        return f"{name} (required)"
    default = _default_text(component, name)
    text = f"{name}={default}" if default else name

    choices = options.choices(options.annotation(component, name))
    other_choices = [str(choice) for choice in choices if str(choice) != default]
    if other_choices:
        text += f" [{'|'.join(other_choices)}]"
    return text


def _default_text(component: Component, name: str) -> str:
    """Write the default of an option as a study would. The text is empty if the default means "not set"."""
    default = component.options[name].default
    is_empty_tuple = isinstance(default, tuple) and not default
    if default is None or is_empty_tuple:
        return ""
    if isinstance(default, bool):
        return json.dumps(default)  # "true" or "false", as in TOML.
    return str(default)


def _bounds(annotation: Any) -> Iterator[str]:
    """Yield each bound in an annotation and in the annotations inside it, such as ">= 1"."""
    for attribute, symbol in _BOUND_SYMBOLS.items():
        bound = getattr(annotation, attribute, None)
        if isinstance(bound, int | float):
            yield f"{symbol} {bound:g}"
    for part in get_args(annotation):
        yield from _bounds(part)


def _source_location(component: Component) -> str:
    """Return "FILE:LINE" of the component's function, or an empty text if it has no Python code."""
    function = inspect.unwrap(inner(component.function))
    code = getattr(function, "__code__", None)
    return f"{code.co_filename}:{code.co_firstlineno}" if code else ""
