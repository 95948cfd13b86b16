"""`csbench compare` tests whether one solver is significantly better than another."""

from typing import Annotated

import typer

from csbench.cli._output import TABLE_FORMATS, choose_format, write_tables
from csbench.cli._results import analyse_folders
from csbench.cli._shared import Conditions, Folders, OutputFile, SuccessRule


def command(
    folders: Folders,
    solver: Annotated[str, typer.Argument(metavar="SOLVER", help="A solver's label.")],
    other: Annotated[str, typer.Argument(metavar="OTHER", help="Another solver's label.")],
    requested_format: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"{', '.join(TABLE_FORMATS)}.")
    ] = None,
    out: OutputFile = None,
    success_rule: SuccessRule = None,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="Test on this: success_rate, a metric or a time.")
    ] = None,
    conditions: Conditions = None,
) -> None:
    """Test two solvers against each other on the problems that both met."""
    from csbench.reporting.comparison import comparison_report

    output_format = choose_format(requested_format, out, TABLE_FORMATS)
    table = analyse_folders(
        folders,
        lambda rows: comparison_report(rows, solver, other, metric, rule_given=bool(success_rule)),
        success_rule=success_rule,
        conditions=conditions,
    )
    write_tables([table], output_format, out)
