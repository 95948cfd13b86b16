"""`csbench figure` draws one figure for a paper, or writes the numbers in it as CSV."""

from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._help import FIGURE_KINDS
from csbench.cli._results import analyse_folders
from csbench.cli._shared import Conditions, Folders, SolverLabels, SuccessRule
from csbench.errors import notice, printable

_SUFFIXES = (".pdf", ".svg", ".png", ".csv")


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{FIGURE_KINDS}.")],
    folders: Folders,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A .pdf, .svg or .png, or a .csv of the plotted numbers.")
    ],
    metric: Annotated[
        str | None,
        typer.Option(metavar="M", help="Such as success_rate, nmse_db or cpu_time. Default: the study's."),
    ] = None,
    x: Annotated[str | None, typer.Option("--x", metavar="AXIS", help="What to draw against.")] = None,
    solvers: SolverLabels = None,
    conditions: Conditions = None,
    width: Annotated[
        str, typer.Option(metavar="W", help="column (3.5 inches), page (7.16), or a number of inches.")
    ] = "column",
    success_rule: SuccessRule = None,
    level: Annotated[
        float | None, typer.Option(metavar="RATE", help="The success rate of boundaries and transitions.")
    ] = None,
    bands: Annotated[
        bool | None, typer.Option("--bands/--no-bands", help="Intervals of lines. Default: for up to five.")
    ] = None,
    errors: Annotated[bool, typer.Option("--errors", help="Add the errors to a gallery or signals.")] = False,
    item: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show only this item of a data set.")
    ] = None,
    zoom: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y,W,H", help="A region for a gallery to enlarge, in pixels from the top left."
        ),
    ] = None,
) -> None:
    """Draw a figure for a paper, and print a caption for it."""
    from csbench.charts import ChartChoices, Region, build_chart
    from csbench.files.atomic import open_atomically, write_atomically
    from csbench.files.writing import require_writable
    from csbench.printing.figure import caption_of, draw_figure, width_in_inches
    from csbench.reporting import Table, as_csv

    inches = width_in_inches(width)
    out = out.expanduser()
    require_writable(out, _SUFFIXES)

    region = None if zoom is None else Region.parse(zoom)
    # None means that a choice was not made. A kind of figure refuses any choice that it has no use for.
    choices = ChartChoices(metric=metric, x=x, level=level, bands=bands, errors=errors or None)
    chart = analyse_folders(
        folders,
        lambda rows: build_chart(kind, rows, choices, item, region),
        success_rule=success_rule,
        solvers=solvers,
        conditions=conditions,
    )

    file_format = out.suffix.lower().removeprefix(".")
    target = out.resolve()  # If `out` is a symbolic link, replace the file and not the link.
    if file_format == "csv":
        table = Table(kind, chart.title, chart.records(), [])
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, as_csv(table).encode())
    else:
        figure = draw_figure(chart, inches)
        target.parent.mkdir(parents=True, exist_ok=True)
        with open_atomically(target) as file:
            figure.savefig(file, format=file_format)
    print(printable(caption_of(chart)))
    notice(f"wrote {out}")
