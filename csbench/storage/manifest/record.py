"""The manifest of a results folder as a typed record, and reading it from disk."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

from csbench.errors import InputError
from csbench.storage.folder import MANIFEST
from csbench.storage.manifest.json_records import JsonRecord
from csbench.storage.manifest.provenance import EnvironmentRecord, HostRecord, PluginRecord, environment_of
from csbench.storage.manifest.rounds import RunNote, SearchRecord, TuningRecord
from csbench.storage.manifest.solvers import LabelRecord, StyleRecord
from csbench.storage.schema import FORMAT_VERSION
from csbench.studies.rule import DEFAULT_RULE, Rule

#: The states of a run. One that was killed stays `RUNNING`, so ask `is_running` whether it still is.
RUNNING = "running"
FINISHED = "finished"
INTERRUPTED = "interrupted"


@dataclass(frozen=True, kw_only=True)
class StudyLimits(JsonRecord):
    """The limits under which the solves ran. Each is None if the manifest does not record it.

    Attributes
    ----------
    timeout, setup_timeout
        The seconds that one solve and one set-up could take.
    memory
        The bytes that one solve could use.
    """

    timeout: float | None = None
    setup_timeout: float | None = None
    memory: int | None = None


@dataclass(frozen=True, kw_only=True)
class Manifest(JsonRecord):
    """The study, the code and the machines behind the rows of a results folder.

    `Manifest()` is an empty manifest, which answers every question with a default.

    Attributes
    ----------
    format_version, csbench_version
        The version of the stored format, and the release that last ran in the folder.
    name, title, description
        Those of the study.
    study
        The study's keys with their defaults filled in. It can be passed to `csbench.run` again.
    success
        The success rule as text. See `rule`.
    stored_rule_stated
        None in the earliest folders. Read `rule_stated` instead.
    metric
        The metric that the study names as its criterion, "success", or "" if it names none.
    better
        For each metric, whether "higher" or "lower" values are better.
    averages
        For each metric that is not averaged as a mean, the average that it declares: "rms".
    total, tuning_total
        The numbers of result rows and of tuning rows that the study is known to need.
    labels
        The solvers' labels, in the study's order.
    label_records
        What each label stands for. Earlier releases did not store this, so read `is_tuned` and `base_name`.
    state
        `RUNNING`, `FINISHED` or `INTERRUPTED`.
    started, updated
        When the first run began and when the manifest was last written, in ISO 8601.
    plugins
        The components that the study used, by "kind:name". See also `plugin` and `components`.
    files
        The path of each of the user's data files, by the name that rows give it.
    dataset_paths
        For the `signal_params` of each data set, the absolute paths in its options.
    hosts
        Each machine as it last was, by its name.
    environments
        Every state of a machine that made rows, from the oldest to the newest.
    fixed_matrix, convergence
        The study's keys of these names.
    styles
        The colours, markers and highlights that the study chose, by label.
    tuning, search
        The records of the tuning and of the searches, or None if the study has none.
    round
        In a study with a search, the number of rounds that the last run has begun.
    """

    JSON_KEYS: ClassVar[Mapping[str, str]] = {"stored_rule_stated": "rule_stated", "label_records": "solvers"}
    OMITTED_IF_DEFAULT = (
        "stored_rule_stated",
        "metric",
        "averages",
        "label_records",
        "dataset_paths",
        "fixed_matrix",
        "convergence",
        "styles",
        "tuning",
        "search",
        "round",
        "tuning_total",
    )

    format_version: int = FORMAT_VERSION
    csbench_version: str = ""
    name: str = ""
    title: str = ""
    description: str = ""
    study: Mapping[str, Any] = field(default_factory=dict)
    success: str = ""
    stored_rule_stated: bool | None = None
    metric: str = ""
    better: Mapping[str, str] = field(default_factory=dict)
    averages: Mapping[str, str] = field(default_factory=dict)
    total: int | None = None
    labels: tuple[str, ...] = ()
    label_records: Mapping[str, LabelRecord] = field(default_factory=dict)
    state: str = ""
    started: str = ""
    plugins: Mapping[str, PluginRecord] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    dataset_paths: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    hosts: Mapping[str, HostRecord] = field(default_factory=dict)
    environments: tuple[EnvironmentRecord, ...] = ()
    fixed_matrix: bool = False
    convergence: bool = False
    styles: Mapping[str, StyleRecord] = field(default_factory=dict)
    tuning: TuningRecord | None = None
    search: SearchRecord | None = None
    round: int | None = None
    tuning_total: int | None = None
    updated: str = ""

    @classmethod
    def read(cls, folder: str | PathLike[str]) -> Self:
        """Read a folder's manifest. Raise `InputError` if it is missing, damaged or of a newer format."""
        path = Path(folder) / MANIFEST
        if not path.is_file():
            reason = f"it has no {MANIFEST}" if Path(folder).is_dir() else "there is no such folder"
            raise InputError(f"{folder} is not a results folder: {reason}; make one with csbench run --out")
        content = _read_content(folder)
        if content is None:
            raise InputError(f"{path} is damaged; run the study again with this folder to rebuild it")
        return cls.from_json(content)

    @classmethod
    def read_or_empty(cls, folder: Path) -> Self:
        """Read the manifest that a new run will replace, or return an empty one if none can be read.

        A manifest of a newer format still raises `InputError`.
        """
        return cls.from_json(_read_content(folder) or {})

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        """Build a manifest from its parsed JSON, or from the `attrs` of a frame of results."""
        manifest = super().from_json(content)
        if manifest.environments:
            return manifest
        # The earliest folders describe each machine only once, so that is its one known environment.
        since = manifest.started or None
        environments = [environment_of(host, manifest.plugins, since) for host in manifest.hosts.values()]
        return replace(manifest, environments=tuple(environments))

    @property
    def rule_texts(self) -> list[str]:
        """The success rules as stored. A folder has one, but a frame of several folders may have more."""
        return self.success.split(" or ") if self.success else []

    @cached_property
    def rules(self) -> list[Rule]:
        """Those of `rule_texts` that can be read, as rules."""
        rules = []
        for text in self.rule_texts:
            with contextlib.suppress(InputError):
                rules.append(Rule.parse(text))
        return rules

    @property
    def rule(self) -> Rule | None:
        """The success rule, if there is exactly one."""
        return self.rules[0] if len(self.rules) == 1 else None

    @property
    def rule_stated(self) -> bool:
        """Whether the study stated its success rule, instead of taking the default."""
        if self.stored_rule_stated is not None:
            return self.stored_rule_stated
        # The earliest folders do not say, so any rule but the default counts as stated.
        return bool(self.success) and self.rule != Rule.parse(DEFAULT_RULE)

    @property
    def limits(self) -> StudyLimits:
        """The study's limits on time and memory."""
        return StudyLimits.from_json(self.study)

    @property
    def search_unfinished(self) -> bool:
        """Whether a search has not ended, so that more rows than `total` may be needed."""
        return self.round is not None and self.state != FINISHED

    @property
    def components(self) -> dict[tuple[str, str], PluginRecord]:
        """The plugins by (kind, name), as the registry knows them."""
        components = {}
        for key, plugin in self.plugins.items():
            kind, _, name = key.partition(":")
            components[kind, name] = plugin
        return components

    @property
    def tuning_notes(self) -> list[RunNote]:
        """The warnings about the tuning."""
        return self._notes(self.tuning.notes, self.tuning.note_labels) if self.tuning else []

    @property
    def search_notes(self) -> list[RunNote]:
        """The warnings about the searches."""
        return self._notes(self.search.notes, self.search.note_labels) if self.search else []

    def plugin(self, kind: str, name: str) -> PluginRecord:
        """Return the record of a component, which is empty if the manifest does not list it."""
        return self.plugins.get(f"{kind}:{name}") or PluginRecord()

    def cpu_of(self, host: str) -> str:
        """Return the processor of a machine, or the machine's name if the manifest does not say."""
        if host in self.hosts and self.hosts[host].cpu:
            return self.hosts[host].cpu
        return host

    def is_tuned(self, label: str) -> bool:
        """Return whether the study tuned the solver with this label, as rows store it."""
        return self._label_record(label).tuned

    def is_highlighted(self, label: str) -> bool:
        """Return whether the study highlights the solver with this label, as rows store it."""
        return label in self.styles and self.styles[label].highlight

    def base_name(self, label: str) -> str:
        """Return a stored label without the options in brackets: "fista" for "fista[lam=0.1]"."""
        return self._label_record(label).base_name

    def _label_record(self, label: str) -> LabelRecord:
        return self.label_records.get(label) or LabelRecord.inferred(label)

    def _notes(self, texts: Sequence[str], labels: Sequence[str]) -> list[RunNote]:
        if len(labels) != len(texts):  # Earlier releases stored only the sentences.
            labels = [self._label_at_start_of(text) for text in texts]
        return [RunNote(label, text) for label, text in zip(labels, texts, strict=True)]

    def _label_at_start_of(self, text: str) -> str:
        matching = [label for label in self.labels if text.startswith(label)]
        return max(matching, key=len, default="")


def _read_content(folder: str | PathLike[str]) -> dict[str, Any] | None:
    """Parse a folder's manifest, or return None if it is missing or damaged. Refuse a newer format."""
    try:
        content = json.loads((Path(folder) / MANIFEST).read_bytes())
        version = content["format_version"]
        is_newer = version > FORMAT_VERSION
    except (OSError, ValueError, TypeError, KeyError):
        return None
    if is_newer:
        raise InputError(f"{folder} has format {version}; upgrade csbench to open it")
    return dict(content)
