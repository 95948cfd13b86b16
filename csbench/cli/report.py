"""`csbench report` writes the statistics of a sweep as tables or as HTML, or its sources as BibTeX."""

from functools import partial
from typing import Annotated

import typer

from csbench.cli._help import TABLE_NAMES
from csbench.cli._output import FORMAT_SUFFIXES, SINGLE_TABLE_FORMATS, choose_format, write_tables, write_text
from csbench.cli._results import analyse_folders
from csbench.cli._shared import Conditions, Folders, OutputFile, SolverLabels, SuccessRule
from csbench.errors import InputError, unknown

#: The formats to which the flags about tables do not apply, each with the reason.
_FORMATS_WITHOUT_TABLE_FLAGS = {
    "html": "the HTML report holds every table",
    "bibtex": "BibTeX holds no table",
}


def command(
    folders: Folders,
    requested_format: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"{', '.join(FORMAT_SUFFIXES)}.")
    ] = None,
    out: OutputFile = None,
    table_name: Annotated[
        str | None, typer.Option("--table", metavar="NAME", help=f"Only one of: {TABLE_NAMES}.")
    ] = None,
    success_rule: SuccessRule = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Judge by this: success_rate, nmse_db, a metric or a time."),
    ] = None,
    error: Annotated[
        float | None, typer.Option(metavar="E", help="The relative error to reach, in the convergence table.")
    ] = None,
    solvers: SolverLabels = None,
    conditions: Conditions = None,
) -> None:
    """Write the statistics as tables, as one HTML file with figures, or the sources as BibTeX."""
    output_format = choose_format(requested_format, out, list(FORMAT_SUFFIXES))
    _check_table_flags(output_format, table_name, metric, error)
    analyse = partial(
        analyse_folders, folders, success_rule=success_rule, solvers=solvers, conditions=conditions
    )

    if output_format == "html":
        from csbench_dashboard.report import report

        write_text(analyse(report), out)
    elif output_format == "bibtex":
        from csbench.reporting.bibliography import bibtex

        write_text(analyse(bibtex), out)
    else:
        from csbench.reporting.report import report_tables

        if table_name is None and output_format in SINGLE_TABLE_FORMATS:
            table_name = "summary"
        tables = analyse(lambda rows: report_tables(rows, table_name, metric, error))
        write_tables(tables, output_format, out)


def _check_table_flags(
    output_format: str, table_name: str | None, metric: str | None, error: float | None
) -> None:
    """Refuse an unknown table, and flags that would have no effect in this format."""
    from csbench.reporting.report import TABLES

    if table_name is not None and table_name not in TABLES:
        raise InputError(unknown("table", table_name, TABLES))

    flags = {"--table": table_name, "--metric": metric, "--error": error}
    given_flags = [flag for flag, value in flags.items() if value is not None]
    if given_flags and output_format in _FORMATS_WITHOUT_TABLE_FLAGS:
        raise InputError(f"{_FORMATS_WITHOUT_TABLE_FLAGS[output_format]}; leave out {given_flags[0]}")
