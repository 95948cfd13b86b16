"""csbench report"""

from typing import Annotated

import typer

from csbench.cli._output import (
    FORMATS,
    Folders,
    Out,
    Solvers,
    Success,
    Where,
    chosen_format,
    examine,
    write,
    write_tables,
)
from csbench.errors import InputError, unknown

TABLES = ("ranking", "transitions", "summary", "pivot", "tuning", "convergence")


def command(
    folders: Folders,
    form: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"{', '.join(FORMATS)}.")
    ] = None,
    out: Out = None,
    only: Annotated[
        str | None, typer.Option("--table", metavar="NAME", help=f"Only one of: {', '.join(TABLES)}.")
    ] = None,
    success: Success = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Judge by this: success_rate, nmse_db, a metric or a time."),
    ] = None,
    error: Annotated[
        float | None, typer.Option(metavar="E", help="The relative error to reach, in the convergence table.")
    ] = None,
    solvers: Solvers = None,
    where: Where = None,
) -> None:
    """Write the statistics as tables, as one HTML file with figures, or the sources as BibTeX."""
    form = chosen_format(form, out, list(FORMATS))
    if only is not None and only not in TABLES:
        raise InputError(unknown("table", only, TABLES))
    given = [
        flag for flag, v in (("--table", only), ("--metric", metric), ("--error", error)) if v is not None
    ]
    if given and form in ("html", "bibtex"):
        holds = "the HTML report holds every table" if form == "html" else "BibTeX holds no table"
        raise InputError(f"{holds}; leave out {given[0]}")

    if form == "html":
        from csbench_dashboard.report import report

        write(examine(folders, success, report, solvers, where), out)
    elif form == "bibtex":
        from csbench.reporting.method import bibtex

        write(examine(folders, success, bibtex, solvers, where), out)
    else:
        from csbench.reporting.report import report_tables

        only = only or ("summary" if form in ("csv", "json") else None)
        tables = examine(folders, success, lambda r: report_tables(r, only, metric, error), solvers, where)
        write_tables(tables, form, out)
