"""csbench compare"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from csbench.cli._output import FORMATS, Folders, Out, Success, Where, chosen_format, examine, write_tables

if TYPE_CHECKING:
    from csbench.analysis.query import Rows
    from csbench.reporting.formats import Table

OFFERED = [name for name in FORMATS if name not in ("html", "bibtex")]


def command(
    folders: Folders,
    a: Annotated[str, typer.Argument(metavar="SOLVER", help="A solver's label.")],
    b: Annotated[str, typer.Argument(metavar="OTHER", help="Another solver's label.")],
    form: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"{', '.join(OFFERED)}.")
    ] = None,
    out: Out = None,
    success: Success = None,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="Test on this: success_rate, a metric or a time.")
    ] = None,
    where: Where = None,
) -> None:
    """Test two solvers against each other on the problems that both met."""
    from csbench.analysis.pairs import deciding_metric, head_to_head
    from csbench.reporting.comparison import comparison_table, verdict

    def table(rows: "Rows") -> "Table":
        chosen, reason = (metric, "") if metric else deciding_metric(rows, a, b)
        found = comparison_table(rows, head_to_head(rows, a, b, chosen), reason)
        if success and reason:  # The rule that was asked for gets its answer too.
            on_success = verdict(rows, head_to_head(rows, a, b))[0]
            return replace(found, notes=[*found.notes, f"By that rule: {on_success}"])
        return found

    form = chosen_format(form, out, OFFERED)
    write_tables([examine(folders, success, table, where=where)], form, out)
