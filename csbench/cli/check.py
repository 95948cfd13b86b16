"""`csbench check`"""

import contextlib
import faulthandler
import sys
from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._settings import Settings, share_out
from csbench.cli._shared import Plugins
from csbench.errors import InputError, printable


def command(
    solver: Annotated[str, typer.Argument(metavar="SOLVER", help="The solver's name.")],
    plugins: Plugins = None,
    settings: Settings = None,
    matrix: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Test on your own matrix, in place of a made-up one.")
    ] = None,
    variable: Annotated[
        str | None, typer.Option(metavar="VAR", help="The variable or sheet of that file that is the matrix.")
    ] = None,
) -> None:
    """Test that a solver behaves as sweeps expect, with advice on each failure."""
    from csbench.checking.checks import examine
    from csbench.components.registry import discover
    from csbench.files.reading import read

    component = discover(plugins or ()).get("solver", solver)
    if variable and not matrix:
        raise InputError("--variable names a part of the file that --matrix gives; give both")
    A = read(matrix, "matrix", variable) if matrix else None
    failures, report = 0, sys.stdout
    faulthandler.enable(2, all_threads=False)  # A crash in compiled code ends this process: say where.
    with contextlib.redirect_stdout(sys.stderr):
        for finding in examine(component, share_out(settings or (), [component])[component.name], A):
            print(printable(str(finding)), file=report, flush=True)
            failures += finding.status == "failed"
    verdict = f"fails {failures} check{'s' * (failures > 1)}" if failures else "conforms"
    print(printable(f"{component.name} {verdict}."))
    if failures:
        raise typer.Exit(1)
