"""Tells whose a module is: the user's own work, an installed plugin, csbench's, or a library's.

The hash of a component looks inside the user's modules, inside plugins, and inside the part of csbench that
plugins call. These are the *followed* modules. A library is known only by its name and its version.
"""

import functools
import importlib.util
import itertools
import site
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType

SOLVE_MODULE = "csbench.solving.solve"
TOOLKIT_MODULE = "csbench.toolkit"

_CSBENCH_PACKAGES = ("csbench", "csbench_plugins", "csbench_datasets", "csbench_dashboard")

#: The part of csbench that plugins call: the toolkit, `csbench.solve`, and the modules behind both.
_CALLED_BY_PLUGINS = (
    TOOLKIT_MODULE,
    "csbench.problems",
    "csbench.solving",
    "csbench.hints",
    "csbench.components.kernels",
    "csbench.components.estimators",
)

#: The packages of installed plugins. The registry adds one for each entry point.
_plugin_packages = {"csbench_plugins", "csbench_datasets"}


def package_of(module: str | None) -> str:
    """Return the first part of a module's dotted name."""
    return (module or "").partition(".")[0]


def public_name(module: str) -> str:
    """Return a module's name up to its first private part, which a library may move in any release."""
    package, *parts = module.split(".")
    public_parts = itertools.takewhile(lambda part: not part.startswith("_"), parts)
    return ".".join([package, *public_parts])


def record_installed_plugin(module: str) -> None:
    """Record that the package of this module is an installed plugin."""
    _plugin_packages.add(package_of(module))


def is_installed_plugin(module: str) -> bool:
    """Tell whether a module belongs to a package that csbench loads through an entry point."""
    return package_of(module) in _plugin_packages


def is_called_by_plugins(module: str) -> bool:
    """Tell whether a module is a part of csbench that can change what a plugin computes."""
    return module.startswith(_CALLED_BY_PLUGINS)


def is_followed(module: str) -> bool:
    """Tell whether the hash of a component looks inside a module."""
    return is_installed_plugin(module) or is_called_by_plugins(module) or is_users_own(module)


def is_users_own(module: str | None) -> bool:
    """Tell whether a module is the user's own work, and not part of Python, of csbench or of a library."""
    package = package_of(module)
    if package == "__main__":
        return True
    if not package or package in _CSBENCH_PACKAGES or package in sys.stdlib_module_names:
        return False
    try:
        spec = importlib.util.find_spec(package)
    except (ValueError, ImportError):
        return True  # It was made by running a file or a notebook's cell.
    if spec is None:
        return True
    locations = [spec.origin] if spec.origin else list(spec.submodule_search_locations or [])
    return not any(_is_among_libraries(location) for location in locations)


def _is_among_libraries(location: str) -> bool:
    return location.startswith(_library_folders()) or "site-packages" in location


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    return (paths["stdlib"], paths["platstdlib"], *site.getsitepackages(), site.getusersitepackages())


def is_compiled(module: str) -> bool:
    """Tell whether a module is loaded and is a compiled extension."""
    loaded = sys.modules.get(module)
    file = vars(loaded).get("__file__") if isinstance(loaded, ModuleType) else None
    return isinstance(file, str) and file.endswith(tuple(EXTENSION_SUFFIXES))


def compiled_module_holding(value: object) -> str:
    """Find the compiled module of an object that does not name its module, such as a ufunc. May be empty."""
    for name, module in sorted(sys.modules.items()):
        if is_compiled(name) and any(member is value for member in vars(module).values()):
            return name
    return ""


def local_builds() -> dict[str, list[str]]:
    """Return, by package, the checksums of the libraries that were installed from a folder or a repository.

    Such a library is often the user's own, and is rebuilt without a new version number.
    """
    checksums: dict[str, list[str]] = {}
    for folder in sys.path:
        # An installer writes this file only for a package that did not come from an index.
        for marker in Path(folder).glob("*.dist-info/direct_url.json"):
            for line in _lines_with_checksums(marker.with_name("RECORD")):
                top_folder = line.partition("/")[0]
                checksums.setdefault(package_of(top_folder), []).append(line)
    return checksums


def _lines_with_checksums(record: Path) -> list[str]:
    try:
        lines = record.read_text().splitlines()
    except OSError:
        return []
    return sorted(line for line in lines if "=" in line)


def distributions(packages: Iterable[str]) -> set[str]:
    """Return the names under which these packages are installed, such as scikit-learn for sklearn."""
    names = set()
    for package in set(packages) - {"", *_CSBENCH_PACKAGES, *sys.stdlib_module_names}:
        if list(metadata.distributions(name=package)):
            names.add(package)
        else:
            names.update(_distributions_by_package().get(package, ()))
    return names


@functools.cache
def _distributions_by_package() -> dict[str, list[str]]:
    """This is slow, because it reads the file list of every installed library."""
    return dict(metadata.packages_distributions())
