"""Reads docstrings in the Numpydoc format, so that `csbench list` can explain a component and its options."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from csbench.components.component import Component, inner

#: Matches a heading, and the line of hyphens below it.
_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,} *\n", re.MULTILINE)

#: Matches a line such as "lam, mu : float", and the indented description below it.
_PARAMETER = re.compile(r"^([*\w][*\w, ]*)(?::.*)?\n((?:(?:[ \t]+.*)?\n)+)", re.MULTILINE)


def sections(function: Callable[..., Any]) -> dict[str, str]:
    """Return the sections of a docstring by heading. The text before the first heading has the key ""."""
    docstring = inspect.getdoc(inner(function)) or ""
    introduction, *headings_and_texts = _HEADING.split(docstring + "\n")
    headings = headings_and_texts[::2]
    texts = headings_and_texts[1::2]
    return {"": introduction} | dict(zip(headings, texts, strict=True))


def parameters(function: Callable[..., Any]) -> dict[str, str]:
    """Return, by name, the description of each parameter that a docstring describes."""
    descriptions = {}
    for names, text in _PARAMETER.findall(sections(function).get("Parameters", "")):
        description = " ".join(text.split())
        if description:
            for name in names.split(","):
                descriptions[name.strip("* ")] = description
    return descriptions


def meanings(component: Component) -> dict[str, str]:
    """Return the description of each keyword that a component's function or its set-up describes."""
    from_setup = parameters(component.setup) if component.setup else {}
    return from_setup | parameters(component.function)
