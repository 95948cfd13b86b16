"""A folder's manifest: the study, the code and the machines behind its rows."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import csbench
from csbench.errors import InputError
from csbench.files.atomic import write_atomically
from csbench.storage.folder import MANIFEST
from csbench.storage.schema import FORMAT_VERSION

if TYPE_CHECKING:
    from csbench.studies.study import Study


def read_manifest(folder: str | PathLike[str]) -> dict[str, Any]:
    """The manifest of a results folder in a format that this release can open."""
    path = Path(folder) / MANIFEST
    if not path.is_file():
        found = f"it has no {MANIFEST}" if Path(folder).is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a results folder: {found}; make one with csbench run --out")
    try:
        manifest = json.loads(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, TypeError, KeyError):
        raise InputError(f"{path} is damaged; run the study again with this folder to rebuild it") from None
    if newer:
        raise InputError(f"{folder} has format {manifest['format_version']}; upgrade csbench to open it")
    return dict(manifest)


def previous_manifest(folder: Path) -> dict[str, Any]:
    """The folder's manifest; empty if it is missing or damaged. A newer format is refused."""
    try:
        version = json.loads((folder / MANIFEST).read_bytes())["format_version"]
    except (OSError, ValueError, TypeError, KeyError):
        return {}
    return read_manifest(folder) if isinstance(version, int) else {}


class Manifest:
    def __init__(self, folder: Path, study: "Study", previous: Mapping[str, Any]) -> None:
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
