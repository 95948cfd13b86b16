"""Flags that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file with plugins; may be repeated."),
]
Trials = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Trials per point, instead of the study's.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Solves at once. Default: one per core.")
]
