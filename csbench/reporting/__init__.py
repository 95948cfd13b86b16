"""Tables, and the formats they are written in.

The names here are all that the dashboard may use of it.
"""

from csbench.reporting.comparison import comparison_table, verdict
from csbench.reporting.convergence import reach_table
from csbench.reporting.formats import Column, Table, as_csv
from csbench.reporting.method import method as method_of
from csbench.reporting.notes import fixed
from csbench.reporting.tables import ranking_table, summary_table, transitions_table
from csbench.reporting.tuning import tuning_table
from csbench.reporting.words import counted, form_of, pathless

__all__ = [
    "Column",
    "Table",
    "as_csv",
    "comparison_table",
    "counted",
    "fixed",
    "form_of",
    "method_of",
    "pathless",
    "ranking_table",
    "reach_table",
    "summary_table",
    "transitions_table",
    "tuning_table",
    "verdict",
]
