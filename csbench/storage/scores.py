"""The columns of a row that depend on the metrics, and the record of which metrics those were.

A *scoring* is a set of metrics, each in one version of its code. The column `scoring` holds a hash of the
scoring behind a row's values, and the folder's `_scorings.json` says what each hash stands for.
"""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from csbench.files.atomic import write_atomically
from csbench.scoring.scorer import failed_metric_in
from csbench.storage.folder import SCORINGS
from csbench.storage.schema import METRICS, SCHEMA
from csbench.studies.study import Study

#: JSON has no infinity, so this number stands for it.
_LARGEST_NUMBER = 1e308


class ScoringHistory:
    """The scorings that the rows of a results folder may have, compared with the scoring of a study.

    Attributes
    ----------
    sufficient
        The hashes of the scorings that include every metric of the study in its present version.
    has_others
        Whether the folder may hold rows of any other scoring.
    """

    def __init__(self, folder: Path, study: Study) -> None:
        self._path = folder / SCORINGS
        stored = _read_scorings(self._path)
        self._scorings = stored | {study.scoring: study.metric_versions}
        self._is_saved = self._scorings == stored
        needed = study.metric_versions.items()
        self.sufficient = [key for key, versions in self._scorings.items() if needed <= versions.items()]
        self.has_others = not stored or len(self.sufficient) < len(self._scorings)

    def save(self) -> None:
        """Add the study's scoring to the folder's record. Call this before a row with it is written."""
        if not self._is_saved:
            write_atomically(self._path, json.dumps(self._scorings, indent=1).encode())


class NewScores(NamedTuple):
    """The values of the metrics for one row, and a line of text for each metric that failed."""

    values: Mapping[str, float | None]
    remarks: Sequence[str]


class ScoreColumns:
    """Builds the columns that hold a study's metrics."""

    def __init__(self, study: Study) -> None:
        self._scoring = study.scoring
        self._metrics = study.metrics
        self._extra_metrics = [name for name in study.metrics if name not in METRICS]

    def build(
        self, all_values: Sequence[Mapping[str, float | None] | None], all_facts: Sequence[Mapping[str, Any]]
    ) -> dict[str, list[Any]]:
        """Build the columns for some rows.

        A row's values are None if it has no answer. Its facts are what `extra` holds besides metrics.
        """
        columns: dict[str, list[Any]] = {}
        for metric in METRICS:
            columns[metric] = [values.get(metric) if values else None for values in all_values]
        columns["extra"] = list(map(self._extra, all_values, all_facts))
        columns["scoring"] = [None if values is None else self._scoring for values in all_values]
        return columns

    def replace(self, rows: pa.Table, new_scores: Sequence[NewScores]) -> pa.Table:
        """Give stored rows new scores. All else stays, including `success`."""
        all_facts = [_facts_in(extra) for extra in _parsed_extras(rows)]
        columns = self.build([scores.values for scores in new_scores], all_facts)

        columns["message"] = []
        for message, scores in zip(rows["message"].to_pylist(), new_scores, strict=True):
            other_lines = [line for line in _lines(message) if failed_metric_in(line) is None]
            columns["message"].append("\n".join([*scores.remarks, *other_lines]) or None)

        for name, values in columns.items():
            field = SCHEMA.field(name)
            rows = rows.set_column(rows.schema.get_field_index(name), field, pa.array(values, field.type))
        return rows

    def without_other_metrics(self, rows: pa.Table) -> pa.Table:
        """Remove from stored rows all that comes from metrics that the study does not have."""
        columns = {metric: rows[metric].to_pylist() for metric in METRICS}
        messages = rows["message"].to_pylist()
        new_scores = []
        for index, extra in enumerate(_parsed_extras(rows)):
            values = {
                name: columns[name][index] if name in columns else extra[name] for name in self._metrics
            }
            remarks = [line for line in _lines(messages[index]) if failed_metric_in(line) in self._metrics]
            new_scores.append(NewScores(values, remarks))
        return self.replace(rows, new_scores)

    def _extra(self, values: Mapping[str, float | None] | None, facts: Mapping[str, Any]) -> str | None:
        """Write as JSON what has no column of its own: plugins' metrics, and the facts."""
        if values is None or not self._extra_metrics:
            return json.dumps(facts) if facts else None
        extra: dict[str, Any] = {name: _finite(values.get(name)) for name in self._extra_metrics}
        if "setup_time" in facts:
            extra["setup_time"] = facts["setup_time"]
        if "method" in facts:
            extra.setdefault("method", facts["method"])  # A plugin's metric of that name keeps it.
        return json.dumps(extra)


def _facts_in(extra: Mapping[str, Any]) -> dict[str, Any]:
    """Pick from a row's `extra` what is not a metric."""
    facts = {}
    if extra.get("setup_time") is not None:
        facts["setup_time"] = extra["setup_time"]
    if isinstance(extra.get("method"), str):
        facts["method"] = extra["method"]
    return facts


def _parsed_extras(rows: pa.Table) -> list[dict[str, Any]]:
    return [json.loads(text) if text else {} for text in rows["extra"].to_pylist()]


def _lines(message: str | None) -> list[str]:
    return message.split("\n") if message else []


def _finite(value: float | None) -> float | None:
    if value is None or math.isfinite(value):
        return value
    return math.copysign(_LARGEST_NUMBER, value)


def _read_scorings(path: Path) -> dict[str, dict[str, str]]:
    """Read the record of scorings. If it is lost or damaged, answers are at worst scored again."""
    try:
        return {key: dict(versions) for key, versions in json.loads(path.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
