"""`csbench run`"""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._shared import Plugins, Trials, Workers
from csbench.errors import notice, printable

if TYPE_CHECKING:
    from csbench.studies.study import Study


def command(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A TOML file, or a bundled study's name.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder. Default: results/NAME.")
    ] = None,
    trials: Trials = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use a running Dask scheduler and its workers.")
    ] = None,
    plugins: Plugins = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Count the solves and estimate the time; write nothing.")
    ] = False,
    retry: Annotated[bool, typer.Option("--retry", help="Redo the solves that failed.")] = False,
) -> None:
    """Run a study, or the part of it that is still missing."""
    from csbench.studies.loading import load_study

    loaded = load_study(study, plugins or (), trials)
    if dry_run:
        _print_estimate(loaded, out, workers, retry)
        return
    folder = run_and_summarize(loaded, out, workers, scheduler, retry)
    print(printable(f"See more with: csbench dashboard {shlex.quote(str(folder))}"), file=sys.stderr)


def run_and_summarize(
    study: "Study", out: Path | None, workers: int | None, scheduler: str | None = None, retry: bool = False
) -> Path:
    from csbench.reporting.report import print_overview
    from csbench.running.sweep import sweep

    try:
        folder = sweep(study, out, workers, scheduler=scheduler, retry=retry)
    except KeyboardInterrupt:
        notice("interrupted; finished rows are kept, and the same command goes on from here")
        raise
    print_overview(folder)
    return folder


def _print_estimate(study: "Study", out: Path | None, workers: int | None, retry: bool) -> None:
    from csbench.running.distribution.cluster import default_workers
    from csbench.running.estimate import estimate
    from csbench.running.progress import duration
    from csbench.running.sweep import folder_for

    counts = {"point": len(study.points), "solver": len(study.solvers), "trial": study.trials}
    parts = ", ".join(f"{count:,} {name}{'s' * (count > 1)}" for name, count in counts.items())
    print(f"{'A search among ' * bool(study.search)}{study.total:,} solves ({parts})", flush=True)
    found = estimate(study, folder_for(study, out), retry)
    left = f"{'roughly ' * bool(study.search and found.missing)}{found.missing:,}"
    tuning = f", {found.tuning:,} of them for tuning" * bool(found.tuning)
    if found.stored:
        print(f"{found.stored:,} are stored already, and {left} remain{tuning}")
    elif study.search or found.tuning:
        print(f"It will run {left} solves{tuning}")
    for overlap in sorted(study.layout.overlaps):
        print(printable(overlap))
    if study.search and found.missing:
        print("A search stops when it is sure; a gradual transition can take several times as many")
    if found.missing:
        workers = workers or default_workers()
        print(
            f"Estimated time: {'over' if found.cut_short else 'about'} {duration(found.seconds / workers)} "
            f"with {workers} worker{'s' * (workers > 1)}, plus start-up (from {found.sampled} timed solves)"
        )
