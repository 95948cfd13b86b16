"""Which tables a report holds."""

from csbench.analysis.convergence import has_curves
from csbench.analysis.crossings import crossings, natural_axis
from csbench.analysis.lead import Lead, lead
from csbench.analysis.opening import Folder, open_folders, steadily
from csbench.analysis.query import Rows
from csbench.reporting.convergence import reach_table
from csbench.reporting.formats import Table, print_tables
from csbench.reporting.pivot import pivot_table
from csbench.reporting.tables import ranking_table, summary_table, transitions_table
from csbench.reporting.tuning import tuning_table


def report_tables(
    rows: Rows, only: str | None = None, metric: str | None = None, error: float | None = None
) -> list[Table]:
    """The table that is named, or else those that say something about these rows."""
    if only == "pivot":
        return [pivot_table(rows, metric)]
    leading = lead(rows)
    if metric in ("success", "success_rate"):
        leading = Lead(leading.metric)
    elif metric:
        rows.require(metric)
        leading = Lead(rows.measure_of(metric), "it was asked for")
    makers = {
        "ranking": lambda: ranking_table(rows, leading=leading),
        "transitions": lambda: transitions_table(rows, crossings(rows)),
        "convergence": lambda: reach_table(rows, error),
        "tuning": lambda: tuning_table(rows),
        "summary": lambda: summary_table(rows, leading=leading),
    }
    if only:
        return [makers[only]()]
    names = ["ranking"]
    names += ["transitions"] * bool(not leading.by_metric and natural_axis(rows))
    names += ["convergence"] * (error is not None or has_curves(rows))
    return [makers[name]() for name in (*names, "summary")]


def print_overview(folder: Folder) -> None:
    """Print a folder's solvers, ranked, with their success or error, time and failures."""
    print_tables(steadily([folder], lambda: [ranking_table(open_folders([folder]))]))
