"""The manifest of a results folder: the study, the code and the machines behind its rows.

This package is the only code that knows the keys of `_manifest.json`. Readers call `Manifest.read` and get
typed records. A run keeps the file up to date through `writer.ManifestWriter`.
"""

from csbench.storage.manifest.frames import frame_attributes, stated_metric
from csbench.storage.manifest.provenance import EnvironmentRecord, HostRecord, PluginRecord
from csbench.storage.manifest.record import FINISHED, INTERRUPTED, RUNNING, Manifest, StudyLimits
from csbench.storage.manifest.rounds import (
    CandidateRecord,
    RunNote,
    SearchCurveRecord,
    SearchRecord,
    TuningRecord,
    TuningTaskRecord,
)
from csbench.storage.manifest.solvers import LabelRecord, StyleRecord

__all__ = [
    "FINISHED",
    "INTERRUPTED",
    "RUNNING",
    "CandidateRecord",
    "EnvironmentRecord",
    "HostRecord",
    "LabelRecord",
    "Manifest",
    "PluginRecord",
    "RunNote",
    "SearchCurveRecord",
    "SearchRecord",
    "StudyLimits",
    "StyleRecord",
    "TuningRecord",
    "TuningTaskRecord",
    "frame_attributes",
    "stated_metric",
]
