"""The arguments and flags that several commands take. Each is a type with which to annotate a parameter."""

from pathlib import Path
from typing import Annotated

import typer

# For the commands that run solvers.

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

# For the commands that read results.

Folders = Annotated[list[Path], typer.Argument(metavar="DIR", help="One results folder, or several.")]
SolverLabels = Annotated[
    list[str] | None, typer.Option("--solver", metavar="LABEL", help="Only this solver; may be repeated.")
]
Conditions = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="KEY=VALUE", help="Only settings such as m=64; may be repeated."),
]
SuccessRule = Annotated[
    str | None,
    typer.Option("--success", metavar="RULE", help='Another success rule, such as "snr_db > 20".'),
]
OutputFile = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Write here; the suffix suggests the format.")
]
