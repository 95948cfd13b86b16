"""`csbench list`"""

import json
import shutil
import textwrap
import tomllib
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._shared import Plugins
from csbench.components.component import KINDS
from csbench.errors import InputError, printable, unknown

if TYPE_CHECKING:
    from csbench.components.component import Component
    from csbench.components.registry import Origin

_HEADINGS = {kind: kind if kind == "noise" else f"{kind}s" for kind in KINDS} | {"study": "studies"}


def command(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help=f"One of {', '.join(_HEADINGS.values())}.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """List solvers, generators, metrics and studies, with options and citations."""
    from csbench.components.registry import discover

    word = (kind or "").casefold()
    kinds = [each for each, heading in _HEADINGS.items() if word in ("", each, heading, f"{each}s")]
    if not kinds:
        raise InputError(unknown("kind", kind, _HEADINGS.values()))
    registry = discover(plugins or ())
    for each in kinds:
        found = {c.name: _facts(c, registry.origin(c)) for c in registry.of_kind(each)}
        _print_section(_HEADINGS[each], _studies() if each == "study" else found)


def _studies() -> dict[str, list[str]]:
    from csbench.studies import bundled

    texts = {name: (bundled.folder() / f"{name}.toml").read_text("utf-8") for name in bundled.names()}
    return {name: [tomllib.loads(text).get("title", "")] for name, text in texts.items()}


def _facts(component: "Component", origin: "Origin") -> list[str]:
    capabilities = {
        "matrix-free": component.matrix_free,
        "complex data": component.complex_data,
        "signal domain": component.domain == "signal",
        "on request": component.on_request,
    }
    hints = component.inputs if component.kind == "solver" else ()
    facts = {
        "unavailable": component.unavailable,
        "capabilities": ", ".join(name for name, has in capabilities.items() if has),
        "hints": ", ".join(name + (" (required)" if name in component.required else "") for name in hints),
        "options": ", ".join(_option(component, name) for name in component.options),
        "cite": component.cite,
        "from": "" if origin.label.startswith("csbench ") else origin.label,
    }
    return [component.summary, *(f"{name}: {text}" for name, text in facts.items() if text)]


def _option(component: "Component", name: str) -> str:
    from csbench.components import options

    if name in component.required:
        return f"{name} (required)"
    default = component.options[name].default
    others = [str(each) for each in options.choices(options.annotation(component, name)) if each != default]
    shown = json.dumps(default) if isinstance(default, bool) else default
    return (name if default is None else f"{name}={shown}") + (f" [{'|'.join(others)}]" if others else "")


def _print_section(heading: str, entries: dict[str, list[str]]) -> None:
    typer.secho(heading.capitalize(), bold=True, underline=True)
    indent = min(max(map(len, entries), default=0), 30) + 4
    width = max(shutil.get_terminal_size((120, 24)).columns - indent, 30)
    for name, facts in entries.items():
        lines = [
            line
            for fact in facts
            for line in textwrap.wrap(printable(fact), width, subsequent_indent="  ", break_on_hyphens=False)
        ]
        head = typer.style(f"  {printable(name)}  ".ljust(indent), bold=True)
        typer.echo(head + f"\n{' ' * indent}".join(lines))
    typer.echo()
