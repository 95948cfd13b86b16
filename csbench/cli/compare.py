"""`csbench compare` tests whether one solver is significantly better than another."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._output import TABLE_FORMATS, choose_format, write_tables
from csbench.cli._results import analyse_folders
from csbench.cli._shared import Conditions, Folders, OutputFile, SuccessRule

if TYPE_CHECKING:
    from csbench.analysis.query import Rows
    from csbench.reporting.formats import Table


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

    def compare(rows: Rows) -> Table:
        return _comparison_report(rows, solver, other, metric, rule_given=bool(success_rule))

    output_format = choose_format(requested_format, out, TABLE_FORMATS)
    table = analyse_folders(folders, compare, success_rule=success_rule, conditions=conditions)
    write_tables([table], output_format, out)


def _comparison_report(rows: Rows, solver: str, other: str, metric: str | None, rule_given: bool) -> Table:
    """Return the table that compares two solvers, on `metric` or else on what the study is judged by."""
    from csbench.analysis.pairs import deciding_metric, head_to_head
    from csbench.reporting.comparison import comparison_table, verdict

    reason = ""
    if not metric:
        metric, reason = deciding_metric(rows, solver, other)
    table = comparison_table(rows, head_to_head(rows, solver, other, metric), reason)
    if rule_given and reason:
        # A metric decides, but the user gave a success rule and should get its result too.
        by_success = verdict(rows, head_to_head(rows, solver, other))[0]
        return replace(table, notes=[*table.notes, f"By that rule: {by_success}"])
    return table
