"""The command `csbench check`: test a solver on small problems, and print each finding."""

import contextlib
import faulthandler
import sys
from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._settings import SetFlags, settings_by_solver
from csbench.cli._shared import Plugins
from csbench.errors import InputError, printable


def command(
    solver: Annotated[str, typer.Argument(metavar="SOLVER", help="The solver's name.")],
    plugins: Plugins = None,
    set_flags: SetFlags = None,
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

    registry = discover(plugins or ())
    component = registry.get("solver", solver)
    if variable and not matrix:
        raise InputError("--variable names a part of the file that --matrix gives; give both")
    A = read(matrix, "matrix", variable) if matrix else None
    settings = settings_by_solver(set_flags or (), [component])[component.name]

    # A crash in compiled code ends this process, so say where it was.
    faulthandler.enable(2, all_threads=False)
    statuses = []
    standard_output = sys.stdout
    with contextlib.redirect_stdout(sys.stderr):  # What the solver prints is kept out of the findings.
        for finding in examine(component, settings, A, registry):
            print(printable(str(finding)), file=standard_output, flush=True)
            statuses.append(finding.status)

    if set(statuses) == {"skipped"}:
        print(printable(f"{component.name} could not be checked on these problems."))
        return
    failures = statuses.count("failed")
    if not failures:
        print(printable(f"{component.name} conforms."))
        return
    checks = "check" if failures == 1 else "checks"
    print(printable(f"{component.name} fails {failures} {checks}."))
    raise typer.Exit(1)
