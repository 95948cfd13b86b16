"""csbench figure"""

from pathlib import Path
from typing import Annotated

import typer

from csbench.cli._output import Folders, Solvers, Success, Where, examine
from csbench.errors import notice, printable

SUFFIXES = (".pdf", ".svg", ".png", ".csv")


def command(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND", help="curves, phase, boundaries, transitions, tradeoff, convergence or gallery."
        ),
    ],
    folders: Folders,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A .pdf, .svg or .png, or a .csv of the plotted numbers.")
    ],
    metric: Annotated[
        str | None,
        typer.Option(metavar="M", help="Such as success_rate, nmse_db or cpu_time. Default: the study's."),
    ] = None,
    x: Annotated[str | None, typer.Option("--x", metavar="AXIS", help="What to draw against.")] = None,
    solvers: Solvers = None,
    where: Where = None,
    width: Annotated[
        str, typer.Option(metavar="W", help="column (3.5 inches), page (7.16), or a number of inches.")
    ] = "column",
    success: Success = None,
    level: Annotated[
        float | None, typer.Option(metavar="RATE", help="The success rate of boundaries and transitions.")
    ] = None,
    bands: Annotated[
        bool | None, typer.Option("--bands/--no-bands", help="Intervals of lines. Default: for up to five.")
    ] = None,
    errors: Annotated[bool, typer.Option("--errors", help="Add error maps to a gallery.")] = False,
) -> None:
    """Draw a figure for a paper, and print a caption for it."""
    from csbench.charts import Choices, chart_of
    from csbench.files.atomic import writing
    from csbench.files.writing import require_writable
    from csbench.printing.figure import caption, inches, printed
    from csbench.reporting import Table, as_csv

    out, size, choices = out.expanduser(), inches(width), Choices(metric, x, level, bands, errors or None)
    require_writable(out, SUFFIXES)
    chart = examine(
        folders, success, lambda rows: chart_of(kind, rows, choices), solvers=solvers, where=where
    )
    form, target = out.suffix.lower().removeprefix("."), out.resolve()
    sheet = None if form == "csv" else printed(chart, size)
    target.parent.mkdir(parents=True, exist_ok=True)
    with writing(target) as file:
        if sheet:
            sheet.savefig(file, format=form)
        else:
            file.write(as_csv(Table(kind, chart.title, chart.records(), [])).encode())
    print(printable(caption(chart)))
    notice(f"wrote {out}")
