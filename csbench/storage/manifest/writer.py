"""Keeping the manifest of a results folder up to date during a run."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import csbench
from csbench.components.bibliography import bibtex_of
from csbench.errors import notice
from csbench.files.atomic import write_atomically
from csbench.storage.folder import MANIFEST
from csbench.storage.manifest.provenance import HostRecord, PluginRecord, environment_of
from csbench.storage.manifest.record import RUNNING, Manifest
from csbench.storage.manifest.solvers import LabelRecord, StyleRecord
from csbench.studies.study import Study


class ManifestWriter:
    """Writes the manifest of a study that is running. Nothing is written before the first update.

    From the folder's `previous` manifest it keeps the history: when the first run began, and on which
    machines rows were made. Everything else describes the present study.
    """

    def __init__(self, folder: Path, study: Study, previous: Manifest) -> None:
        self._path = folder / MANIFEST
        self._manifest = _initial_manifest(study, previous)

    def update(self, **changes: Any) -> None:
        """Change some attributes of the `Manifest`, and write it."""
        self._manifest = replace(self._manifest, **changes, updated=_now())
        write_atomically(self._path, json.dumps(self._manifest.to_json(), indent=1).encode())

    def record_hosts(self, hosts: Mapping[str, Mapping[str, Any]]) -> None:
        """Record the machines, by name, as their workers describe them. Only news is written."""
        for name, description in hosts.items():
            self._record_host(name, HostRecord.from_json(description))

    def _record_host(self, name: str, host: HostRecord) -> None:
        manifest = self._manifest
        environment = environment_of(host, manifest.plugins, since=None)
        environments = manifest.environments
        if not any(replace(known, since=None) == environment for known in environments):
            _announce_upgrades(manifest.hosts.get(name, HostRecord()), host)
            environments += (replace(environment, since=_now()),)
        elif manifest.hosts.get(name) == host:
            return
        self.update(hosts={**manifest.hosts, name: host}, environments=environments)


def _initial_manifest(study: Study, previous: Manifest) -> Manifest:
    solvers = {solver.label: solver for solver in study.solvers}
    metrics = {name: study.components["metric", name] for name in study.metrics}
    return Manifest(
        csbench_version=csbench.__version__,
        name=study.name,
        title=study.title,
        description=study.description,
        study=study.resolved,
        success=str(study.rule),
        stored_rule_stated=study.rule_stated,
        metric=study.settings.metric or "",
        better={name: metric.better for name, metric in metrics.items()},
        averages={name: metric.average for name, metric in metrics.items() if metric.average != "mean"},
        total=study.total,
        labels=tuple(solvers),
        label_records={
            label: LabelRecord(base_name=solver.base_name, tuned=solver.tuned)
            for label, solver in solvers.items()
        },
        state=RUNNING,
        started=previous.started or _now(),
        plugins={f"{kind}:{name}": _plugin_record(study, kind, name) for kind, name in study.components},
        files={token: str(path) for token, path in study.files.items()},
        dataset_paths=study.dataset_paths,
        hosts=previous.hosts,
        environments=previous.environments,
        fixed_matrix=study.settings.fixed_matrix,
        convergence=study.convergence,
        styles={
            label: StyleRecord.from_json(solver.style) for label, solver in solvers.items() if solver.style
        },
    )


def _plugin_record(study: Study, kind: str, name: str) -> PluginRecord:
    component = study.components[kind, name]
    origin = study.registry.origin(component)
    runtime = ""
    if component.runtime and not component.unavailable:
        runtime = component.runtime()
    return PluginRecord(
        version=study.versions[kind, name],
        origin=origin.label,
        file=str(origin.path or ""),
        cite=component.cite or "",
        bibtex=bibtex_of(component) or "",
        runtime=runtime or "",
    )


def _announce_upgrades(before: HostRecord, after: HostRecord) -> None:
    """Tell the user about each library whose version on a machine has changed since it last made rows."""
    changes = []
    for library, version in after.versions.items():
        if library in before.versions and before.versions[library] != version:
            changes.append(f"{library} {before.versions[library]} to {version}")
    if changes:
        notice(f"{after.name} went from {', '.join(changes)} since its last rows; the manifest keeps both")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
