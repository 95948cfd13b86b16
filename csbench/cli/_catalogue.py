"""Components as `csbench list` prints them: in brief, or in full."""

import inspect
import json
import re
import shutil
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any, get_args

import typer

from csbench.components import docstrings, options
from csbench.components.bibliography import bibtex_of
from csbench.components.component import Component, inner
from csbench.components.registry import Origin
from csbench.errors import printable

_BOUNDS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def in_brief(component: Component, origin: Origin) -> list[str]:
    listed = ", ".join(_option(component, name) for name in component.options)
    facts = _abilities(component) | {"options": listed, "cite": component.cite}
    facts["from"] = "" if origin.label.startswith("csbench ") else origin.label
    return [component.summary, *(f"{name}: {text}" for name, text in facts.items() if text)]


def print_in_full(component: Component, origin: Origin) -> None:
    typer.secho(printable(f"{component.name} ({component.kind})"), bold=True, underline=True)
    for paragraph in filter(None, docstrings.sections(component.function)[""].strip().split("\n\n")):
        is_prose = not re.search(r"^(\s|- )", paragraph, re.MULTILINE)
        typer.echo(("\n".join(_wrapped(paragraph, 0, "")) if is_prose else printable(paragraph)) + "\n")
    if component.options:
        meanings = docstrings.meanings(component)
        described = {name: [meanings.get(name, ""), _values(component, name)] for name in component.options}
        print_section("Options", described, underline=False)
    facts = _abilities(component)
    facts["waives"] = "; ".join(f"{check} ({reason})" for check, reason in component.waives.items())
    facts |= {"cite": component.cite, "from": origin.label, "code": _place(component)}
    print_section("About", {name: [text] for name, text in facts.items() if text}, underline=False)
    if bibtex := bibtex_of(component):
        typer.echo(printable(bibtex) + "\n")


def _abilities(component: Component) -> dict[str, str]:
    capabilities = {
        "matrix-free": component.matrix_free,
        "complex data": component.complex_data,
        "signal domain": component.domain == "signal",
        "set-up": component.setup,
        "callback": component.takes_callback,
        "on request": component.on_request,
        "higher is better": component.better == "higher",
    }
    hints = component.inputs if component.kind == "solver" else ()
    return {
        "unavailable": component.unavailable,
        "capabilities": ", ".join(name for name, has in capabilities.items() if has),
        "hints": ", ".join(name + (" (required)" if name in component.required else "") for name in hints),
    }


def _option(component: Component, name: str) -> str:
    if name in component.required:
        return f"{name} (required)"
    default, words = _default(component, name), options.choices(options.annotation(component, name))
    others = [str(word) for word in words if str(word) != default]
    return (f"{name}={default}" if default else name) + (f" [{'|'.join(others)}]" if others else "")


def _values(component: Component, name: str) -> str:
    declared = options.annotation(component, name)
    parts = (
        "required" if name in component.required else f"default: {_default(component, name) or 'not set'}",
        "choices: " + ", ".join(map(str, words)) if (words := options.choices(declared)) else "",
        " and ".join(dict.fromkeys(_bounds(declared))),
    )
    return f"({'; '.join(filter(None, parts))})"


def _default(component: Component, name: str) -> str:
    default = component.options[name].default
    if default is None or (isinstance(default, tuple) and not default):
        return ""
    return json.dumps(default) if isinstance(default, bool) else str(default)


def _bounds(declared: Any) -> Iterator[str]:
    for key, sign in _BOUNDS.items():
        if isinstance(bound := getattr(declared, key, None), int | float):
            yield f"{sign} {bound:g}"
    for part in get_args(declared):
        yield from _bounds(part)


def _place(component: Component) -> str:
    code = getattr(inspect.unwrap(inner(component.function)), "__code__", None)
    return f"{code.co_filename}:{code.co_firstlineno}" if code else ""


def print_section(heading: str, entries: Mapping[str, list[str]], underline: bool = True) -> None:
    typer.secho(heading, bold=True, underline=underline)
    indent = min(max(map(len, entries), default=0), 30) + 4
    for name, facts in entries.items():
        lines = [line for fact in facts for line in _wrapped(fact, indent, "  " * underline)]
        head = typer.style(f"  {printable(name)}  ".ljust(indent), bold=True)
        typer.echo(head + f"\n{' ' * indent}".join(lines))
    typer.echo()


def _wrapped(text: str, margin: int, hanging: str) -> list[str]:
    width = max(shutil.get_terminal_size((120, 24)).columns - margin, 30)
    return textwrap.wrap(
        printable(text), width, subsequent_indent=hanging, break_on_hyphens=False, break_long_words=False
    )
