"""`csbench run` runs a study, or with `--dry-run` estimates how long that would take."""

import shlex
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._shared import Plugins, Trials, Workers
from csbench.errors import RunError, notice, printable

if TYPE_CHECKING:
    from csbench.running.estimate import Estimate, FailingSolver
    from csbench.studies.study import Study


def command(
    file_or_name: Annotated[
        str, typer.Argument(metavar="STUDY", help="A TOML file, or a bundled study's name.")
    ],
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

    study = load_study(file_or_name, plugins or (), trials)
    if dry_run:
        _print_dry_run(study, out, workers, retry)
        return
    folder = run_and_summarize(study, out, workers, scheduler, retry)
    print(printable(f"See more with: csbench dashboard {shlex.quote(str(folder))}"), file=sys.stderr)


def run_and_summarize(
    study: "Study", out: Path | None, workers: int | None, scheduler: str | None = None, retry: bool = False
) -> Path:
    """Run a study, print the ranking of its solvers, and return its results folder."""
    from csbench.reporting.report import print_overview
    from csbench.running.sweep import sweep

    try:
        folder = sweep(study, out, workers, scheduler=scheduler, retry=retry)
    except KeyboardInterrupt:
        notice("interrupted; finished rows are kept, and the same command goes on from here")
        raise
    print_overview(folder)
    return folder


def _print_dry_run(study: "Study", out: Path | None, workers: int | None, retry: bool) -> None:
    """Print the size of a study, how much of it remains to be run, and how long that should take."""
    from csbench.running.estimate import estimate
    from csbench.running.planning.answer_budget import AnswerBudget
    from csbench.running.sweep import folder_for

    print(_describe_size(study), flush=True)  # The estimate takes some seconds, so show this line at once.
    remaining = estimate(study, folder_for(study, out), retry)
    _print_remaining_solves(remaining, is_search=bool(study.search))
    dropped_answers = AnswerBudget.of(study).explanation
    if dropped_answers:
        notice(dropped_answers)
    for overlap in sorted(study.layout.overlaps):
        print(printable(overlap))
    sys.stdout.flush()
    for solver in remaining.failing:
        notice(f"warning: {_describe_failing_solver(solver)}")
    if remaining.nothing_works:
        raise RunError("every sample solve failed, so the time of the study cannot be estimated")
    if remaining.missing:
        if study.search:
            print("A search stops when it is sure; a gradual transition can take several times as many")
        print(_describe_time(remaining, workers))


def _describe_size(study: "Study") -> str:
    """Say how many solves a study has, and how they arise."""
    from csbench.reporting.words import counted

    factors = [
        counted(len(study.points), "point"),
        counted(len(study.solvers), "solver"),
        counted(study.trials, "trial"),
    ]
    items = {point.item for point in study.points if point.item is not None}
    if items:
        settings = {point.setting_id for point in study.points}
        factors[0] = f"{counted(len(items), 'item')}, {counted(len(settings), 'setting')}"
    size = f"{study.total:,} solves ({', '.join(factors)})"
    return f"A search among {size}" if study.search else size


def _print_remaining_solves(remaining: "Estimate", is_search: bool) -> None:
    """Print how many solves will run, if that differs from the size of the study."""
    count = f"{remaining.missing:,}"
    if is_search and remaining.missing:
        count = f"roughly {count}"
    for_tuning = f", {remaining.tuning:,} of them for tuning" if remaining.tuning else ""

    if remaining.stored:
        print(f"{remaining.stored:,} are stored already, and {count} remain{for_tuning}")
    elif is_search or remaining.tuning:
        print(f"It will run {count} solves{for_tuning}")
    if remaining.to_score:
        print(f"The metrics have changed, so {remaining.to_score:,} stored answers will be scored again")


def _describe_failing_solver(solver: "FailingSolver") -> str:
    """Say that a solver gave no answer to the sample problems, and quote its message."""
    verb = "skipped" if solver.skipped else "failed on"
    problems = (
        "its one sample problem" if solver.problems == 1 else f"all {solver.problems} of its sample problems"
    )
    return f"{solver.label} {verb} {problems}:\n{textwrap.indent(solver.message, '    ')}"


def _describe_time(remaining: "Estimate", workers: int | None) -> str:
    """Say how long the remaining solves should take."""
    from csbench.reporting.words import counted
    from csbench.running.distribution.cluster import default_workers
    from csbench.running.progress import duration

    workers = workers or default_workers()
    qualifier = "over" if remaining.cut_short else "about"
    return (
        f"Estimated time: {qualifier} {duration(remaining.seconds / workers)} "
        f"with {counted(workers, 'worker')}, plus start-up (from {remaining.sampled} timed solves)"
    )
