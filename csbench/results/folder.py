"""Finding one's way in a results folder, without changing it."""

import fcntl
import json
from os import PathLike
from pathlib import Path
from typing import IO, Any

from csbench.errors import InputError
from csbench.results.schema import FORMAT_VERSION

MANIFEST = "_manifest.json"
JOURNAL = "_journal.json"
SAMPLES = "_samples"
ASIDE = "_aside"
LOCK = "_lock"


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


def read_journal(folder: Path) -> dict[str, list[str]]:
    """The swap of parts that is under way, if any: names to `add`, to `remove` and to set `aside`."""
    try:
        journal = json.loads((folder / JOURNAL).read_bytes())
        return {key: [Path(name).name for name in journal[key]] for key in ("add", "remove", "aside")}
    except (OSError, ValueError, TypeError, KeyError):
        return {"add": [], "remove": [], "aside": []}


def part_files(folder: str | PathLike[str]) -> list[Path]:
    """The files that hold the current rows, each row once, even in the middle of a swap.

    Parts never change, but a running sweep may merge them away: if one vanishes, ask again.
    """
    folder = Path(folder)
    journal = read_journal(folder)
    parts = {path.name: path for path in folder.glob("part-*.parquet") if path.name not in journal["remove"]}
    for name in journal["add"]:
        parts.setdefault(name, folder / f"_{name}")
    return [parts[name] for name in sorted(parts)]


def sample_files(folder: str | PathLike[str]) -> list[Path]:
    return part_files(Path(folder) / SAMPLES)


def is_running(folder: str | PathLike[str]) -> bool:
    """Whether a sweep holds the folder now. The manifest alone cannot tell: a run may have been killed."""
    try:
        with (Path(folder) / LOCK).open("rb") as file:
            return not try_lock(file, shared=True)
    except OSError:
        return False


def try_lock(file: IO[bytes], shared: bool = False) -> bool:
    """Lock a file until it is closed or this process dies. False if another holds it."""
    try:
        fcntl.flock(file, fcntl.LOCK_NB | (fcntl.LOCK_SH if shared else fcntl.LOCK_EX))
    except BlockingIOError:
        return False
    return True
