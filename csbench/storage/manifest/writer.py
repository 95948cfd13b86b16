"""A folder's manifest: the study, the code and the machines behind its rows."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import csbench
from csbench.components.bibliography import bibtex_of
from csbench.errors import notice
from csbench.files.atomic import write_atomically
from csbench.storage.folder import MANIFEST
from csbench.storage.manifest import read_manifest
from csbench.storage.schema import FORMAT_VERSION

if TYPE_CHECKING:
    from csbench.studies.study import Study


def previous_manifest(folder: Path) -> dict[str, Any]:
    """The folder's manifest; empty if it is missing or damaged. A newer format is refused."""
    try:
        version = json.loads((folder / MANIFEST).read_bytes())["format_version"]
    except (OSError, ValueError, TypeError, KeyError):
        return {}
    return read_manifest(folder) if isinstance(version, int) else {}


class ManifestWriter:
    """`hosts` describes each machine as it last was. `environments` keeps each state that made rows."""

    def __init__(self, folder: Path, study: "Study", previous: Mapping[str, Any]) -> None:
        self.path = folder / MANIFEST
        components, hosts = study.components, dict(previous.get("hosts", {}))
        self.content: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "csbench_version": csbench.__version__,
            "name": study.name,
            "title": study.title,
            "description": study.description,
            "study": study.resolved,
            "success": str(study.rule),
            "rule_stated": study.rule_stated,
            "better": {name: components["metric", name].better for name in study.metrics},
            "total": study.total,
            "labels": [entrant.label for entrant in study.solvers],
            "state": "running",
            "started": previous.get("started", _now()),
            "plugins": {":".join(key): _plugin(study, *key) for key in components},
            "files": {token: str(path) for token, path in study.files.items()},
            "hosts": hosts,
            "environments": list(
                previous.get("environments")
                or [
                    _environment(host, previous) | {"since": previous.get("started")}
                    for host in hosts.values()
                ]
            ),
            **study.notes,
        }

    def write(self, state: str) -> None:
        self.content |= {"state": state, "updated": _now()}
        write_atomically(self.path, json.dumps(self.content, indent=1).encode())

    def note(self, **keys: Any) -> None:
        """Record what a run has found out since it began."""
        self.content |= keys
        self.write(self.content["state"])

    def note_hosts(self, hosts: Mapping[str, Mapping[str, Any]]) -> None:
        for name, host in hosts.items():
            known, environment = self.content["environments"], _environment(host, self.content)
            if not any(environment.items() <= each.items() for each in known):
                _announce_upgrade(self.content["hosts"].get(name, {}), host)
                known.append(environment | {"since": _now()})
            elif self.content["hosts"].get(name) == host:
                continue
            self.note(hosts=self.content["hosts"] | {name: host})


def _plugin(study: "Study", kind: str, name: str) -> dict[str, str]:
    component = study.components[kind, name]
    origin = study.registry.origin(component)
    facts = {
        "version": study.versions[kind, name],
        "origin": origin.label,
        "file": str(origin.path or ""),
        "cite": component.cite,
        "bibtex": bibtex_of(component),
        "runtime": component.runtime() if component.runtime and not component.unavailable else "",
    }
    return {key: value for key, value in facts.items() if value}


def _environment(host: Mapping[str, Any], manifest: Mapping[str, Any]) -> dict[str, Any]:
    """A machine, with the installed plugins and the other languages' programs that ran on it."""
    plugins = manifest.get("plugins", {}).values()
    programs = {each["origin"] for each in plugins if "file" not in each} - {"a function object"}
    return {**host, "programs": sorted(programs | {each["runtime"] for each in plugins if "runtime" in each})}


def _announce_upgrade(before: Mapping[str, Any], now: Mapping[str, Any]) -> None:
    old, new = before.get("versions", {}), now.get("versions", {})
    if changes := [
        f"{name} {old[name]} to {new[name]}" for name in new if old.get(name, new[name]) != new[name]
    ]:
        notice(f"{now['name']} went from {', '.join(changes)} since its last rows; the manifest keeps both")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
