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
) -> None:
    """Rerun the experiments of four papers, and judge each of their claims."""
    from csbench.claims.experiments import Experiment, chosen
    from csbench.claims.tables import tally_table, verdict_table
    from csbench.reporting.formats import as_markdown, print_tables
    from csbench.running.sweep import sweep
    from csbench.storage.folder import MANIFEST

    out = out or Path("results", "papers-full" if full else "papers")
    if (out / MANIFEST).exists() or out.is_file():
        raise InputError(f"{out} cannot hold a folder for each study; choose another --out")
    experiments = {name: Experiment.load(name, full, trials, image) for name in chosen(names or [])}
    if image and not any(each.own_image for each in experiments.values()):
        raise InputError("none of these studies uses an image; leave out --image")
    findings, tables = {}, []
    for index, (name, experiment) in enumerate(experiments.items(), 1):
        notice(f"study {index} of {len(experiments)}: {name}")
        findings[name] = experiment.findings(sweep(experiment.study, out / name, workers=workers))
        tables.append(verdict_table(experiment.study, findings[name], reasons=not experiment.own_image))
    tally = tally_table(findings)
    (out / VERDICTS).write_text("\n".join(map(as_markdown, [tally, *tables])), encoding="utf-8")
    print_tables([*tables, tally])
    notice(f"the verdicts are also in {out / VERDICTS}; see the studies with csbench dashboard {out}")
