"""The tables of `csbench report`: which ones there are, and which of them a report holds by default."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from csbench.analysis.convergence import has_curves
from csbench.analysis.criterion import Criterion
from csbench.analysis.facts import SUCCESS_NAMES, criterion_of, requested_criterion
from csbench.analysis.opening import Folder, open_folders, read_with_retries
from csbench.analysis.rows import Rows
from csbench.analysis.transitions import find_transitions, natural_axis
from csbench.reporting.convergence import reach_table
from csbench.reporting.pivot import pivot_table
from csbench.reporting.pivot_items import item_table
from csbench.reporting.ranking import ranking_table
from csbench.reporting.summary import summary_table
from csbench.reporting.table import Table
from csbench.reporting.terminal import print_tables
from csbench.reporting.transitions import transitions_table
from csbench.reporting.tuning import tuning_table


@dataclass(frozen=True)
class ReportRequest:
    """What a user has asked a report to show.

    Attributes
    ----------
    rows
        The selected solves.
    metrics
        The names of the statistics to judge by, or none for the study's own criterion. Only the pivot table
        takes more than one.
    error
        The relative error for the convergence table, or None for the usual one.
    by_item
        Whether the pivot table has a line for each item of a data set.
    decimals
        The number of decimals with which metrics are written, or None for the usual ones.
    """

    rows: Rows
    metrics: Sequence[str] = ()
    error: float | None = None
    by_item: bool = False
    decimals: int | None = None

    @cached_property
    def study_criterion(self) -> Criterion:
        return criterion_of(self.rows)

    @cached_property
    def criterion(self) -> Criterion:
        """The criterion that the user has asked for, or else the study's."""
        metric = self.metrics[0] if self.metrics else None
        return requested_criterion(self.rows, metric, self.study_criterion)

    @property
    def ranking_criterion(self) -> Criterion:
        return self.study_criterion.for_ranking(self.criterion)


def _pivot_table(request: ReportRequest) -> Table:
    make_table = item_table if request.by_item else pivot_table
    return make_table(request.rows, request.metrics, request.decimals)


#: Each table that `--table` can name, with the function that makes it.
TABLES: dict[str, Callable[[ReportRequest], Table]] = {
    "ranking": lambda request: ranking_table(
        request.rows, criterion=request.ranking_criterion, decimals=request.decimals
    ),
    "transitions": lambda request: transitions_table(request.rows, find_transitions(request.rows)),
    "summary": lambda request: summary_table(
        request.rows, criterion=request.criterion, decimals=request.decimals
    ),
    "pivot": _pivot_table,
    "tuning": lambda request: tuning_table(request.rows, request.decimals),
    "convergence": lambda request: reach_table(request.rows, request.error),
}


def report_tables(request: ReportRequest, only: str | None = None) -> list[Table]:
    """Make the table that `only` names, or else all those that say something about the selected rows."""
    for metric in request.metrics:
        if metric not in SUCCESS_NAMES:
            request.rows.require(metric)
    names = [only] if only else _default_tables(request)
    return [TABLES[name](request) for name in names]


def _default_tables(request: ReportRequest) -> list[str]:
    names = ["ranking"]
    if request.criterion.counts_success and natural_axis(request.rows):
        names.append("transitions")
    if request.error is not None or has_curves(request.rows):
        names.append("convergence")
    return [*names, "summary"]


def print_overview(folder: Folder) -> None:
    """Print the ranking of a folder's solvers, as `csbench run` does when it ends."""
    print_tables([read_with_retries([folder], lambda: ranking_table(open_folders([folder])))])
