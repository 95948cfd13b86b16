"""Queries on results: summaries, transitions, paired tests and theory.

The names here are all that the dashboard may use of it.
"""

from csbench.analysis.lead import Lead
from csbench.analysis.lead import lead as lead_of
from csbench.analysis.opening import Folder, folder_names, open_folders, steadily, tuning_solves
from csbench.analysis.pairs import deciding_metric, head_to_head
from csbench.analysis.query import COSTS, Rows
from csbench.analysis.ranking import leaders
from csbench.analysis.samples import Sample, Trials
from csbench.analysis.settings import Cell, Record, describe, naming, told, varying
from csbench.analysis.summary import cpus, failures, figures, warnings

__all__ = [
    "COSTS",
    "Cell",
    "Folder",
    "Lead",
    "Record",
    "Rows",
    "Sample",
    "Trials",
    "cpus",
    "deciding_metric",
    "describe",
    "failures",
    "figures",
    "folder_names",
    "head_to_head",
    "lead_of",
    "leaders",
    "naming",
    "open_folders",
    "steadily",
    "told",
    "tuning_solves",
    "varying",
    "warnings",
]
