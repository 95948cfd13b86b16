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

#: The tables that show no metric, so that `--decimals` would have no effect on them.
_TABLES_WITHOUT_METRICS = ("transitions", "convergence")

#: Double precision has no more digits than this.
_MOST_DECIMALS = 16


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
        typer.Option(
            metavar="NAME",
            help="Judge by this: success_rate, nmse_db, a metric or a time. "
            "The pivot table takes several, as in psnr_db,ssim.",
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="item", help="Give the pivot table a line for each item of a data set."),
    ] = None,
    decimals: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=_MOST_DECIMALS,
            help="Write metrics with N decimals. PSNR has 2 and SSIM 4 by default.",
        ),
    ] = None,
    error: Annotated[
        float | None, typer.Option(metavar="E", help="The relative error to reach, in the convergence table.")
    ] = None,
    solvers: SolverLabels = None,
    conditions: Conditions = None,
) -> None:
    """Write the statistics as tables, as one HTML file with figures, or the sources as BibTeX."""
    output_format = choose_format(requested_format, out, list(FORMAT_SUFFIXES))
    flags = {"--table": table_name, "--metric": metric, "--by": by, "--decimals": decimals, "--error": error}
    _check_format_takes(output_format, [flag for flag, value in flags.items() if value is not None])
    metrics = [name.strip() for name in (metric or "").split(",") if name.strip()]
    table_name = _checked_table(table_name, metrics, by, decimals)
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
        from csbench.reporting.report import ReportRequest, report_tables

        if table_name is None and output_format in SINGLE_TABLE_FORMATS:
            table_name = "summary"
        request = partial(ReportRequest, metrics=metrics, error=error, by_item=bool(by), decimals=decimals)
        tables = analyse(lambda rows: report_tables(request(rows), table_name))
        write_tables(tables, output_format, out)


def _check_format_takes(output_format: str, given_flags: list[str]) -> None:
    """Refuse flags about tables that would have no effect in this format."""
    if given_flags and output_format in _FORMATS_WITHOUT_TABLE_FLAGS:
        raise InputError(f"{_FORMATS_WITHOUT_TABLE_FLAGS[output_format]}; leave out {given_flags[0]}")
    if "--decimals" in given_flags and output_format in SINGLE_TABLE_FORMATS:
        raise InputError(f"{output_format.upper()} holds unrounded numbers; leave out --decimals")


def _checked_table(name: str | None, metrics: list[str], by: str | None, decimals: int | None) -> str | None:
    """Return the table that the flags ask for, or None if they leave it open. Refuse flags that conflict."""
    from csbench.reporting.report import TABLES

    if name is not None and name not in TABLES:
        raise InputError(unknown("table", name, TABLES))
    if by is not None and by.casefold() != "item":
        raise InputError(f"--by takes only item, not {by!r}; use --where to choose settings")
    if decimals is not None and name in _TABLES_WITHOUT_METRICS:
        raise InputError(f"the {name} table shows no metric; leave out --decimals")
    if by is None and len(metrics) < 2:
        return name
    if name not in (None, "pivot"):
        feature = "--by item" if by else "several metrics"
        raise InputError(f"only the pivot table takes {feature}; use --table pivot")
    return "pivot"
