"""The names in a results folder."""

from pathlib import Path

from csbench.errors import InputError

MANIFEST = "_manifest.json"
JOURNAL = "_journal.json"
SAMPLES = "_samples"
CURVES = "_curves"
TUNING = "_tuning"
ASIDE = "_aside"
LOCK = "_lock"
LEASE = "_lease-"


def require_ours(folder: Path) -> None:
    """Refuse a path that is neither free, nor an empty folder, nor a results folder."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder for the results")
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
    ours = LOCK in names or (MANIFEST in names and b'"format_version"' in (folder / MANIFEST).read_bytes())
    if names and not ours:
        raise InputError(f"{folder} holds something else ({names[0]}); give a new or empty folder")
