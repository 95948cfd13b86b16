"""`csbench list` shows the solvers, generators, metrics and studies that are available."""

from typing import Annotated

import typer

from csbench.cli._help import LIST_SECTIONS
from csbench.cli._shared import Plugins


def command(
    kind_or_name: Annotated[
        str | None,
        typer.Argument(metavar="[KIND]", help=f"One of {LIST_SECTIONS}; or a name, to see that one in full."),
    ] = None,
    plugins: Plugins = None,
) -> None:
    """List solvers, denoisers, generators, metrics and studies, or show one with its options explained."""
    from csbench.cli import _catalogue
    from csbench.components.registry import discover

    registry = discover(plugins or ())
    word = kind_or_name or ""
    kinds = _catalogue.kinds_meant_by(word)
    if not kinds:
        _catalogue.print_in_full(word, registry)
        return
    for kind in kinds:
        _catalogue.print_overview(kind, registry)
    typer.echo("For one of them in full, with the meaning of each option: csbench list NAME")
