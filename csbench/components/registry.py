"""Finds components in installed packages, in plugin files and among function objects, and looks them up.

`installed` gives the components of the installed packages, and `discover` adds those of one study.
"""

import functools
import importlib
import pkgutil
import sys
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import metadata
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from csbench.components import hooks, imported_arrays, sources
from csbench.components.component import KINDS, Component
from csbench.components.declaration import as_component, component_of, is_nameless, is_object
from csbench.components.ownership import package_of, record_installed_plugin
from csbench.errors import InputError, notice, unknown

#: The modules of an installed package whose names start in these ways are not searched for components.
_SKIPPED_PREFIXES = ("_", "test", "conftest")


@dataclass(frozen=True)
class Origin:
    """Where a component came from: an installed distribution, a plugin file, or a function object.

    Attributes
    ----------
    label
        The words by which messages name the origin.
    installed
        Whether it is an installed distribution.
    built_in
        Whether that distribution is csbench itself.
    path, source
        The place and the contents of a plugin file.
    """

    label: str
    installed: bool = False
    built_in: bool = False
    path: Path | None = None
    source: bytes = b""


class Registry:
    """A collection of components. A broken plugin or a clash of names is recorded, and stops nothing.

    Attributes
    ----------
    components, origins
        Each component, and where it came from, by its kind and its name.
    problems
        A message for each plugin that failed to load and for each name that was already taken.
    replaceable
        The built-in components that give way to another plugin's of the same name. They came after the first
        release, so a user's plugin may have had the name first.
    """

    def __init__(self) -> None:
        self.components: dict[tuple[str, str], Component] = {}
        self.origins: dict[tuple[str, str], Origin] = {}
        self.problems: list[str] = []
        self.replaceable: set[tuple[str, str]] = set()

    def copy(self) -> "Registry":
        """Return a registry with the same contents, which can be added to without changing this one."""
        duplicate = Registry()
        duplicate.components.update(self.components)
        duplicate.origins.update(self.origins)
        duplicate.problems.extend(self.problems)
        duplicate.replaceable.update(self.replaceable)
        return duplicate

    def of_kind(self, kind: str) -> list[Component]:
        """Return the components of one kind, in the order of their names."""
        components = [component for component in self.components.values() if component.kind == kind]
        return sorted(components, key=lambda component: component.name)

    def named(self, name: str) -> list[Component]:
        """Return the components of every kind that have this name, in any letter case."""
        return [component for kind in KINDS for component in self._matching(kind, name)]

    def origin(self, component: Component) -> Origin:
        """Return where a component of this registry came from."""
        return self.origins[component.kind, component.name]

    def get(self, kind: str, name: Any) -> Component:
        """Look a component up by its name, in any letter case. A function object is added and returned."""
        if is_object(name):
            return self.add_function(name, kind)
        component = self.components.get((kind, name))
        if component is not None:
            return component
        matches = self._matching(kind, str(name))
        if len(matches) == 1:
            return matches[0]
        raise InputError(unknown(kind, name, [component.name for component in self.of_kind(kind)]))

    def add_function(self, function: Any, kind: str = "solver", label: str = "") -> Component:
        """Add a function object, and return its component. An undecorated one is taken to be a `kind`."""
        component = as_component(kind, function, label)
        if component.kind != kind:
            raise InputError(f"{component.name!r} is a {component.kind}, not a {kind}")
        clash = self._add(component, Origin("a function object"))
        if clash is None:
            return self.components[kind, component.name]
        if kind == "solver" and is_nameless(function):
            clash += ', or write {"name": function, "label": "..."}'
        raise InputError(clash)

    def add_file(self, path: str | PathLike[str], source: bytes | None = None) -> None:
        """Run a plugin file and add what it defines. If `source` is given, the file need not exist."""
        path = Path(path).expanduser().absolute()
        if any(origin.path == path for origin in self.origins.values()):
            return
        if source is None:
            source = _read_plugin_file(path)
        origin = Origin(str(path), path=path, source=source)
        run_file = functools.partial(sources.run_file, path, source)
        module = self._add_plugin(origin.label, origin, run_file)
        if module is not None and not _components_in(module):
            self.problems.append(f"plugin {path} defines nothing; put @csbench.solver on its function")

    def add_entry_points(self) -> None:
        """Add the components of every installed plugin."""
        imported_earlier = set(sys.modules)
        third_party_packages = set()
        for entry_point in sorted(metadata.entry_points(group="csbench"), key=_loading_order):
            distribution = entry_point.dist
            label = f"{distribution.name} {distribution.version}" if distribution else entry_point.name
            origin = Origin(label, installed=True, built_in=_is_built_in(entry_point))
            self._add_package(f"{entry_point.name} ({entry_point.value})", origin, entry_point.load)
            module = entry_point.value.partition(":")[0]
            record_installed_plugin(module)
            if not origin.built_in:  # The built-in plugins read no data when they are imported.
                third_party_packages.add(package_of(module))
        imported_arrays.record(third_party_packages, imported_earlier)

    def _matching(self, kind: str, name: str) -> list[Component]:
        wanted = _normalized(name)
        return [component for component in self.of_kind(kind) if _normalized(component.name) == wanted]

    def _add_package(self, name: str, origin: Origin, load: Callable[[], object]) -> None:
        """Add an installed plugin and, if it is a package, all the public modules below it."""
        plugin = self._add_plugin(name, origin, load)
        if not isinstance(plugin, ModuleType):
            return
        if origin.built_in:
            for kind, names in getattr(plugin, "NEWER_NAMES", {}).items():
                self.replaceable.update((kind, newer_name) for newer_name in names)
        for submodule in pkgutil.iter_modules(getattr(plugin, "__path__", [])):
            if not submodule.name.startswith(_SKIPPED_PREFIXES):
                full_name = f"{plugin.__name__}.{submodule.name}"
                self._add_package(full_name, origin, functools.partial(importlib.import_module, full_name))

    def _add_plugin(self, name: str, origin: Origin, load: Callable[[], object]) -> object:
        """Load one plugin and add its components. Return the plugin, or None if it failed to load."""
        try:
            plugin = load()
            components = _components_in(plugin)
        except (Exception, SystemExit) as error:
            self.problems.append(_describe_load_failure(name, origin, error))
            return None
        for component in components:
            clash = self._add(component, origin)
            if clash:
                self.problems.append(clash)
        return plugin

    def _add(self, component: Component, origin: Origin) -> str | None:
        """Add one component. If another already has its name, keep that one and return a message."""
        key = (component.kind, component.name)
        if key not in self.components:
            self.components[key] = component
            self.origins[key] = origin
            return None
        existing = self.components[key]
        if _given_object(existing) is _given_object(component) or self._was_imported_from(existing, origin):
            return None
        if key in self.replaceable and self.origins[key].built_in:
            self.components[key] = component
            self.origins[key] = origin
            return None
        return (
            f"the {component.kind} {component.name!r} from {origin.label} clashes with the one from "
            f"{self.origins[key].label}, which keeps the name; choose another with "
            f"@csbench.{component.kind}(name=...)"
        )

    def _was_imported_from(self, existing: Component, origin: Origin) -> bool:
        """Tell whether an earlier plugin file got a component by importing it from the file `origin`."""
        added_by = self.origin(existing).path
        if origin.path is None or added_by is None or added_by == origin.path:
            return False
        defined_in = getattr(existing.function, "__globals__", {}).get("__file__")
        return bool(defined_in == str(origin.path))


@functools.cache
def installed() -> Registry:
    """Return the components of the installed plugins. The registry is shared, so never add to it."""
    registry = Registry()
    registry.add_entry_points()
    for problem in registry.problems:
        notice(problem)
    return registry


def discover(plugins: Iterable[Any] = ()) -> Registry:
    """Return a new registry of the installed plugins and of the given files and functions.

    Problems with the given plugins are reported on standard error.
    """
    registry = installed().copy()
    already_reported = len(registry.problems)
    plugins = list(plugins)
    has_files = any(not is_object(plugin) for plugin in plugins)
    if has_files:
        sources.forget_neighbours()
    for plugin in plugins:
        if is_object(plugin):
            declared = component_of(plugin)
            registry.add_function(plugin, declared.kind if declared else "solver")
        else:
            registry.add_file(plugin)
    for problem in registry.problems[already_reported:]:
        notice(problem)
    return registry


def solver_of(given: Any) -> Component:
    """Return the installed solver of a name, or make a solver of a function or an estimator."""
    if isinstance(given, str) or not is_object(given):
        return installed().get("solver", given)
    return as_component("solver", given)


def _components_in(plugin: object) -> list[Component]:
    """Return the components that a plugin's hooks supply, and its decorated functions."""
    members = [plugin, *getattr(plugin, "__dict__", {}).values()]
    decorated = [component for component in map(component_of, members) if component]

    # Each plugin has its own manager, so that a hook that raises an error is blamed on that plugin alone.
    manager = pluggy.PluginManager("csbench")
    manager.add_hookspecs(hooks)
    manager.register(plugin, "own")
    manager.check_pending()

    components = []
    for kind in KINDS:
        call_hook = getattr(manager.hook, f"csbench_{kind}s")
        for functions in call_hook():
            components += [as_component(kind, function) for function in functions]
        components += [component for component in decorated if component.kind == kind]
    return components


def _given_object(component: Component) -> object:
    """Return the function or the estimator that the user gave. An estimator gets a new function each time."""
    return getattr(component.function, "estimator", component.function)


def _normalized(name: str) -> str:
    return name.strip().casefold().replace("_", "-")


def _loading_order(entry_point: metadata.EntryPoint) -> tuple[bool, str]:
    """Sort csbench's own plugins first, so that a name in a stored study keeps its meaning."""
    return not _is_built_in(entry_point), entry_point.name


def _is_built_in(entry_point: metadata.EntryPoint) -> bool:
    return getattr(entry_point.dist, "name", "") == "csbench"


def _read_plugin_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plugin file {path}: {error.strerror}") from None


def _describe_load_failure(name: str, origin: Origin, error: BaseException) -> str:
    """Say why a plugin failed to load and, for a plugin file, at which of its lines."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(origin.path)]
    place = f" at line {lines[-1]}" if lines else ""
    return f"plugin {name} failed to load{place}: {type(error).__name__}: {error}"
