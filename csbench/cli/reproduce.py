"""`csbench reproduce` reruns the experiments of published papers, and tests the papers' claims."""

from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._shared import Trials, Workers
from csbench.errors import InputError, notice

#: The name of the page of verdicts in the output folder.
_VERDICTS_FILE = "verdicts.md"


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Studies, or prefixes such as pant. Default: all."),
    ] = None,
    trials: Trials = None,
    full: Annotated[bool, typer.Option("--full", help="Use the papers' own sizes and trial counts.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Holds a folder per study. Default: results/papers, or papers-full."
        ),
    ] = None,
    workers: Workers = None,
    image: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your image, for the studies that use one.")
    ] = None,
    page: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the verdicts to this Markdown file.")
    ] = None,
) -> None:
    """Rerun the experiments of four papers, and judge each of their claims."""
    from csbench.claims.experiments import Experiment
    from csbench.claims.page import markdown_page
    from csbench.claims.selection import select_studies
    from csbench.claims.tables import tally_table, variation_tables, verdict_table
    from csbench.reporting.terminal import print_tables
    from csbench.running.sweep import sweep

    names = names or []
    out = out or Path("results", "papers-full" if full else "papers")
    _check_destinations(out, page)
    experiments = {name: Experiment.load(name, full, trials, image) for name in select_studies(names)}
    if image and not any(experiment.image for experiment in experiments.values()):
        raise InputError("none of these studies uses an image; leave out --image")

    outcomes = []
    for number, (name, experiment) in enumerate(experiments.items(), 1):
        notice(f"study {number} of {len(experiments)}: {name}")
        folder = sweep(experiment.study, out / name, workers=workers)
        outcomes.append(experiment.outcome(folder))

    # The tally goes where a reader looks first: at the end in a terminal, and at the top of a page.
    tally = tally_table(outcomes)
    details = [verdict_table(outcome) for outcome in outcomes]
    details += variation_tables(outcomes)
    print_tables([*details, tally])

    arguments = _arguments_to_repeat(names, full, trials, image)
    first_folder = out / next(iter(experiments))
    text = markdown_page([tally, *details], arguments, first_folder)
    verdicts_path = out / _VERDICTS_FILE
    verdicts_path.write_text(text, encoding="utf-8")
    if page:
        page.write_text(text, encoding="utf-8")
    notice(f"the verdicts are also in {page or verdicts_path}; see the studies with csbench dashboard {out}")


def _check_destinations(out: Path, page: Path | None) -> None:
    """Refuse an `--out` or a `--page` that cannot be used, before any study runs."""
    from csbench.storage.folder import MANIFEST

    is_results_folder = (out / MANIFEST).exists()
    if is_results_folder or out.is_file():
        raise InputError(f"{out} cannot hold a folder for each study; choose another --out")
    if page and (page.is_dir() or not page.parent.is_dir()):
        raise InputError(f"--page needs a file in a folder that exists, and {page} is not one")


def _arguments_to_repeat(names: list[str], full: bool, trials: int | None, image: Path | None) -> list[str]:
    """Return the arguments that affect the results, for the command that the page of verdicts shows."""
    arguments = list(names)
    if full:
        arguments.append("--full")
    if trials:
        arguments += ["--trials", str(trials)]
    if image:
        arguments += ["--image", image.name]
    return arguments
