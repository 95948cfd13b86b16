"""`csbench list`"""

import tomllib
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._shared import Plugins
from csbench.components.component import KINDS
from csbench.errors import InputError, unknown

if TYPE_CHECKING:
    from csbench.components.registry import Registry

_HEADINGS = {kind: kind if kind == "noise" else f"{kind}s" for kind in KINDS} | {"study": "studies"}


def command(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help=f"One of {', '.join(_HEADINGS.values())}; or a name, to see that one in full.",
        ),
    ] = None,
    plugins: Plugins = None,
) -> None:
    """List solvers, generators, metrics and studies, or show one with the meaning of each option."""
    from csbench.cli import _catalogue
    from csbench.components.registry import discover

    word, registry = (kind or "").casefold(), discover(plugins or ())
    kinds = [each for each, heading in _HEADINGS.items() if word in ("", each, heading, f"{each}s")]
    for each in kinds:
        found = {c.name: _catalogue.in_brief(c, registry.origin(c)) for c in registry.of_kind(each)}
        _catalogue.print_section(_HEADINGS[each].capitalize(), _studies() if each == "study" else found)
    if kinds:
        typer.echo("For one of them in full, with the meaning of each option: csbench list NAME")
    else:
        _show(kind or "", registry)


def _show(name: str, registry: "Registry") -> None:
    """Everything of this name: `gaussian` is a measurement and a noise."""
    from csbench.cli import _catalogue
    from csbench.studies import bundled

    components, study = registry.named(name), bundled.path(name)
    if not components and not study:
        names = [*_HEADINGS.values(), *(each for _, each in registry.components), *bundled.names()]
        message = unknown("kind or name", name, names)
        raise InputError(
            message if message.endswith("?") else unknown("kind or name", name, _HEADINGS.values())
        )
    for component in components:
        _catalogue.print_in_full(component, registry.origin(component))
    if study:
        typer.secho(f"{study.stem} (study)", bold=True, underline=True)
        typer.echo(study.read_text("utf-8"))


def _studies() -> dict[str, list[str]]:
    from csbench.studies import bundled

    texts = {name: (bundled.folder() / f"{name}.toml").read_text("utf-8") for name in bundled.names()}
    return {name: [tomllib.loads(text).get("title", "")] for name, text in texts.items()}
