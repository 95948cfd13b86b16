"""csbench report"""

from typing import Annotated

import typer

from csbench.cli._output import FORMATS, Folder, Out, Success, chosen_format, examine, write, write_tables
from csbench.errors import InputError, unknown

TABLES = ("ranking", "transitions", "summary")


def command(
    folder: Folder,
    form: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"{', '.join(FORMATS)}.")
    ] = None,
    out: Out = None,
    only: Annotated[
        str | None, typer.Option("--table", metavar="NAME", help=f"Only one of: {', '.join(TABLES)}.")
    ] = None,
    success: Success = None,
) -> None:
    """Write the statistics as tables, or as one HTML file with figures."""
    from csbench.reporting import tables

    form = chosen_format(form, out, list(FORMATS))
    if only is not None and only not in TABLES:
        raise InputError(unknown("table", only, TABLES))
    if only and form == "html":
        raise InputError("the HTML report holds every table; leave out --table")
    names = [only] if only else ["summary"] if form in ("csv", "json") else TABLES

    if form == "html":
        from csbench_dashboard.report import report

        write(examine(folder, success, report), out)
    else:
        write_tables(examine(folder, success, lambda rows: tables.report_tables(rows, names)), form, out)
