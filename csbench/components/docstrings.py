"""What a component's docstring says of the whole, and of each option."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from csbench.components.component import Component, inner

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,} *\n", re.MULTILINE)
_PARAMETER = re.compile(r"^([*\w][*\w, ]*)(?::.*)?\n((?:(?:[ \t]+.*)?\n)+)", re.MULTILINE)


def sections(function: Callable[..., Any]) -> dict[str, str]:
    """The sections of a Numpydoc docstring by heading. What comes before the first has the empty one."""
    parts = ["", *_HEADING.split((inspect.getdoc(inner(function)) or "") + "\n")]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def meanings(component: Component) -> dict[str, str]:
    """The description of each keyword that the function or its set-up describes."""
    functions = filter(None, (component.setup, component.function))
    return {name: text for function in functions for name, text in parameters(function).items()}


def parameters(function: Callable[..., Any]) -> dict[str, str]:
    return {
        name.strip("* "): " ".join(text.split())
        for names, text in _PARAMETER.findall(sections(function).get("Parameters", ""))
        for name in names.split(",")
        if text.strip()
    }
