"""Whose a module is: the user's own work, or a library that is known by its name and version."""

import contextlib
import functools
import importlib.util
import itertools
import site
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

OURS = ("csbench", "csbench_plugins", "csbench_datasets", "csbench_dashboard")


def package_of(module: str | None) -> str:
    return (module or "").partition(".")[0]


def public_name(module: str) -> str:
    """A module's name up to its first private part, which a library may move in any release."""
    package, *parts = module.split(".")
    return ".".join([package, *itertools.takewhile(lambda part: not part.startswith("_"), parts)])


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    return (paths["stdlib"], paths["platstdlib"], *site.getsitepackages(), site.getusersitepackages())


def is_users_own(module: str | None) -> bool:
    """Whether a module is the user's own work, rather than part of Python, of csbench or of a library."""
    package = package_of(module)
    if package in (*OURS, ""):
        return False
    if package == "__main__" or package in sys.stdlib_module_names:
        return package == "__main__"
    try:
        spec = importlib.util.find_spec(package)
    except (ValueError, ImportError):
        return True  # Made by running a file or a notebook's cell.
    if spec is None:
        return True
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or [])
    return not any(place.startswith(_library_folders()) or "site-packages" in place for place in places)


def local_builds() -> dict[str, list[str]]:
    """By package, the checksums of what was installed from a folder or a repository, not from an index.

    Such a library is often the user's own, and is rebuilt under one version number.
    """
    checksums: dict[str, list[str]] = {}
    for mark in (mark for folder in sys.path for mark in Path(folder).glob("*.dist-info/direct_url.json")):
        with contextlib.suppress(OSError):
            for line in sorted(mark.with_name("RECORD").read_text().splitlines()):
                if "=" in line:
                    checksums.setdefault(package_of(line.partition("/")[0]), []).append(line)
    return checksums


def distributions(packages: Iterable[str]) -> set[str]:
    """The names under which these packages are installed, such as scikit-learn for sklearn."""
    names = set()
    for package in set(packages) - {"", *OURS, *sys.stdlib_module_names}:
        named = any(True for _ in metadata.distributions(name=package))
        names |= {package} if named else set(_providers().get(package, ()))
    return names


_providers = functools.cache(metadata.packages_distributions)  # It reads the file list of every library.
