"""Writing a folder's manifest: the study, the code and the machines behind its rows."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import csbench
from csbench.results.folder import MANIFEST, read_manifest
from csbench.results.schema import FORMAT_VERSION
from csbench.results.store import write_atomically
from csbench.studies.study import Study


def previous_manifest(folder: Path) -> dict[str, Any]:
    """The folder's manifest; empty if it is missing or damaged. A newer format is refused."""
    try:
        version = json.loads((folder / MANIFEST).read_bytes())["format_version"]
    except (OSError, ValueError, TypeError, KeyError):
        return {}
    return read_manifest(folder) if isinstance(version, int) else {}


class Manifest:
    def __init__(self, folder: Path, study: Study, previous: Mapping[str, Any]) -> None:
        self.path = folder / MANIFEST
        origins = study.registry.origins
        plugins = {
            f"{kind}:{name}": {"version": version, "origin": origins[kind, name].label}
            | ({"file": str(origins[kind, name].path)} if origins[kind, name].path else {})
            for (kind, name), version in study.versions.items()
        }
        self.content: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "csbench_version": csbench.__version__,
            "name": study.name,
            "title": study.title,
            "description": study.description,
            "study": study.resolved,
            "success": str(study.rule),
            "total": study.total,
            "labels": [entrant.label for entrant in study.solvers],
            "state": "running",
            "started": previous.get("started", _now()),
            "plugins": plugins,
            "files": {token: str(path) for token, path in study.files.items()},
            "hosts": dict(previous.get("hosts", {})),
        }

    def write(self, state: str) -> None:
        self.content |= {"state": state, "updated": _now()}
        write_atomically(self.path, json.dumps(self.content, indent=1).encode())

    def note_hosts(self, hosts: Mapping[str, Mapping[str, Any]]) -> None:
        if any(self.content["hosts"].get(name) != host for name, host in hosts.items()):
            self.content["hosts"] |= hosts
            self.write(self.content["state"])


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
