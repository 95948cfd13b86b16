"""The names that `csbench.analysis` itself offers. They are all that the dashboard may use of it."""

from csbench.analysis.averages import Statistic
from csbench.analysis.cells import Cell, revealed_hints
from csbench.analysis.criterion import Criterion
from csbench.analysis.diagnostics import FailureGroup, comparability_warnings, cpu_names, failure_groups
from csbench.analysis.facts import criterion_of
from csbench.analysis.frames import Results, with_rows
from csbench.analysis.inference import StatisticValue
from csbench.analysis.items import ItemValues, item_values
from csbench.analysis.measures import COSTS, TIMES
from csbench.analysis.opening import (
    Folder,
    count_tuning_solves,
    folder_names,
    open_folders,
    read_with_retries,
)
from csbench.analysis.pair_results import Comparison
from csbench.analysis.paired import compare_solvers, pair_criterion
from csbench.analysis.ranking import RankedSolver, labels_best_first
from csbench.analysis.rows import Rows
from csbench.analysis.samples import CellTrials, Sample, SolveRow, first_stored_item
from csbench.analysis.settings import describe_setting, naming_columns, varying_columns
from csbench.analysis.solves import Source
from csbench.analysis.summary import Summary, available_statistics, summarize_items
from csbench.analysis.transitions import Transition, find_transitions
from csbench.analysis.values import Record

__all__ = [
    "COSTS",
    "TIMES",
    "Cell",
    "CellTrials",
    "Comparison",
    "Criterion",
    "FailureGroup",
    "Folder",
    "ItemValues",
    "RankedSolver",
    "Record",
    "Results",
    "Rows",
    "Sample",
    "SolveRow",
    "Source",
    "Statistic",
    "StatisticValue",
    "Summary",
    "Transition",
    "available_statistics",
    "comparability_warnings",
    "compare_solvers",
    "count_tuning_solves",
    "cpu_names",
    "criterion_of",
    "describe_setting",
    "failure_groups",
    "find_transitions",
    "first_stored_item",
    "folder_names",
    "item_values",
    "labels_best_first",
    "naming_columns",
    "open_folders",
    "pair_criterion",
    "read_with_retries",
    "revealed_hints",
    "summarize_items",
    "varying_columns",
    "with_rows",
]
