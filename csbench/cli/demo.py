"""`csbench demo` runs a small study that ships with csbench, and opens the dashboard on its results."""

from pathlib import Path
from typing import Annotated

import typer

from csbench.cli.run import run_and_summarize


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results/demo"),
    no_serve: Annotated[bool, typer.Option("--no-serve", help="Stop after the summary table.")] = False,
) -> None:
    """Run a small bundled study, then open its dashboard."""
    from csbench.studies import bundled
    from csbench.studies.loading import load_study

    study = load_study(bundled.folder() / "demo.toml")
    folder = run_and_summarize(study, out, workers=None)
    if not no_serve:
        from csbench_dashboard.server import serve

        serve([folder])
