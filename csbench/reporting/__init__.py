"""The conclusions of `csbench.analysis` as tables and sentences, and the formats in which they are written.

Each kind of table has a file, such as `ranking`, `summary` and `pivot`, and `report` lists them. All return a
`Table`, which `formats`, `terminal` and `latex` write out. `words` and `notes` hold the wording that tables
share with charts. The names below are all that the dashboard may use of this package.
"""

from csbench.reporting.comparison import comparison_table
from csbench.reporting.convergence import reach_table
from csbench.reporting.formats import as_csv
from csbench.reporting.method import method_paragraph, size_of_settings
from csbench.reporting.notes import common_settings
from csbench.reporting.ranking import RankingTable, ranking_table
from csbench.reporting.summary import SummaryTable, summary_table
from csbench.reporting.table import Column, Table
from csbench.reporting.transitions import transitions_table
from csbench.reporting.tuning import TuningTable, tuning_table
from csbench.reporting.verdicts import verdict
from csbench.reporting.words import counted, formatter_for, without_paths

__all__ = [
    "Column",
    "RankingTable",
    "SummaryTable",
    "Table",
    "TuningTable",
    "as_csv",
    "common_settings",
    "comparison_table",
    "counted",
    "formatter_for",
    "method_paragraph",
    "ranking_table",
    "reach_table",
    "size_of_settings",
    "summary_table",
    "transitions_table",
    "tuning_table",
    "verdict",
    "without_paths",
]
