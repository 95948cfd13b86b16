"""The studies that ship with csbench, which run by name."""

from importlib.resources import files
from pathlib import Path


def folder() -> Path:
    return Path(str(files("csbench_datasets"))) / "studies"


def names() -> list[str]:
    return sorted(path.name.removesuffix(".toml") for path in folder().glob("*.toml"))


def aliases(name: str) -> list[str]:
    """Figures that share a sweep share a study: `pant-figure-2.1+2.5` answers to each of its figures."""
    stem, dash, figures = name.rpartition("-")
    return [stem + dash + figure for figure in figures.split("+")]


def path(name: str) -> Path | None:
    """The file of the study called `name`, in any letter case."""
    wanted = name.casefold().removesuffix(".toml")
    found = [each for each in names() if wanted in (each, *aliases(each))]
    return folder() / f"{found[0]}.toml" if found else None
