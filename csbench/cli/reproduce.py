"""csbench reproduce."""

from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._shared import Trials, Workers
from csbench.errors import InputError, notice

VERDICTS = "verdicts.md"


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
    from csbench.claims.experiments import Experiment, chosen
    from csbench.claims.page import markdown_page
    from csbench.claims.tables import tally_table, variation_tables, verdict_table
    from csbench.reporting.formats import print_tables
    from csbench.running.sweep import sweep
    from csbench.storage.folder import MANIFEST

    out = out or Path("results", "papers-full" if full else "papers")
    if (out / MANIFEST).exists() or out.is_file():
        raise InputError(f"{out} cannot hold a folder for each study; choose another --out")
    if page and (page.is_dir() or not page.parent.is_dir()):
        raise InputError(f"--page needs a file in a folder that exists, and {page} is not one")
    experiments = {name: Experiment.load(name, full, trials, image) for name in chosen(names or [])}
    if image and not any(each.image for each in experiments.values()):
        raise InputError("none of these studies uses an image; leave out --image")
    outcomes = []
    for index, (name, experiment) in enumerate(experiments.items(), 1):
        notice(f"study {index} of {len(experiments)}: {name}")
        outcomes.append(experiment.outcome(sweep(experiment.study, out / name, workers=workers)))
    tally, tables = tally_table(outcomes), [*map(verdict_table, outcomes), *variation_tables(outcomes)]
    print_tables([*tables, tally])
    flags = ["--full"] * full + (["--trials", str(trials)] if trials else [])
    flags += ["--image", image.name] if image else []
    text = markdown_page([tally, *tables], [*(names or []), *flags], out / next(iter(experiments)))
    for path in filter(None, (out / VERDICTS, page)):
        path.write_text(text, encoding="utf-8")
    notice(f"the verdicts are also in {page or out / VERDICTS}; see the studies with csbench dashboard {out}")
