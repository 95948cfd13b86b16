"""Finding the studies that ship with csbench, which users run by name."""

from importlib.resources import files
from pathlib import Path


def folder() -> Path:
    """Return the folder that holds the bundled study files."""
    return Path(str(files("csbench_datasets"))) / "studies"


def names() -> list[str]:
    """Return the names of all bundled studies, in alphabetical order."""
    return sorted(file.name.removesuffix(".toml") for file in folder().glob("*.toml"))


def aliases(name: str) -> list[str]:
    """Return the other names of a study that reproduces several figures of a paper.

    For example, "pant-figure-2.1+2.5" is also called "pant-figure-2.1" and "pant-figure-2.5".
    """
    stem, dash, figures = name.rpartition("-")
    return [stem + dash + figure for figure in figures.split("+")]


def path(name: str) -> Path | None:
    """Return the file of the study with this name or alias, in any letter case, or None if there is none."""
    wanted = name.casefold().removesuffix(".toml")
    for study_name in names():
        if wanted == study_name or wanted in aliases(study_name):
            return folder() / f"{study_name}.toml"
    return None
