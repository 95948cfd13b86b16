"""The studies that ship with csbench, which run by name."""

from importlib.resources import files
from pathlib import Path


def folder() -> Path:
    return Path(str(files("csbench_datasets"))) / "studies"


def names() -> list[str]:
    return sorted(path.name.removesuffix(".toml") for path in folder().glob("*.toml"))


def path(name: str) -> Path | None:
    """The file of the study called `name`, in any letter case."""
    found = [each for each in names() if each.casefold() == name.casefold().removesuffix(".toml")]
    return folder() / f"{found[0]}.toml" if found else None
