"""csbench compare"""

from typing import Annotated

import typer

from csbench.cli._output import FORMATS, Folder, Out, Success, chosen_format, examine, write_tables

OFFERED = [name for name in FORMATS if name != "html"]


def command(
    folder: Folder,
    a: Annotated[str, typer.Argument(metavar="SOLVER", help="A solver's label.")],
    b: Annotated[str, typer.Argument(metavar="OTHER", help="Another solver's label.")],
    form: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"{', '.join(OFFERED)}.")
    ] = None,
    out: Out = None,
    success: Success = None,
) -> None:
    """Test two solvers against each other on the problems that both met."""
    from csbench.analysis.pairs import head_to_head
    from csbench.reporting.tables import comparison_table

    form = chosen_format(form, out, OFFERED)
    table = examine(folder, success, lambda rows: comparison_table(rows, head_to_head(rows, a, b)))
    write_tables([table], form, out)
