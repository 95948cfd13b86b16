"""`csbench check`"""

import contextlib
import faulthandler
import sys
from typing import Annotated

import typer

from csbench.cli._settings import Settings, share_out
from csbench.cli._shared import Plugins
from csbench.errors import printable


def command(
    solver: Annotated[str, typer.Argument(metavar="SOLVER", help="The solver's name.")],
    plugins: Plugins = None,
    settings: Settings = None,
) -> None:
    """Test that a solver behaves as sweeps expect, with advice on each failure."""
    from csbench.checking.checks import examine
    from csbench.components.registry import discover

    component = discover(plugins or ()).get("solver", solver)
    failures, report = 0, sys.stdout
    faulthandler.enable(2, all_threads=False)  # A crash in compiled code ends this process: say where.
    with contextlib.redirect_stdout(sys.stderr):
        for finding in examine(component, share_out(settings or (), [component])[component.name]):
            print(printable(str(finding)), file=report, flush=True)
            failures += finding.status == "failed"
    verdict = f"fails {failures} check{'s' * (failures > 1)}" if failures else "conforms"
    print(printable(f"{component.name} {verdict}."))
    if failures:
        raise typer.Exit(1)
