"""Discovery of components: by entry point, by file and as function objects."""

import copy
import functools
import importlib
import pkgutil
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import metadata
from os import PathLike
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import pluggy

from csbench.components import hooks, sources
from csbench.components.component import KINDS, Component
from csbench.components.declaration import as_component, component_of, is_object
from csbench.components.versions import note_variables
from csbench.errors import InputError, notice, unknown


@dataclass(frozen=True)
class Origin:
    """Where a component came from: an installed distribution, a file, or neither (a function object)."""

    label: str
    installed: bool = False
    path: Path | None = None
    source: bytes = b""


class Registry:
    """Components by kind and name. A broken plugin or a clash adds to `problems` and stops nothing."""

    def __init__(self) -> None:
        self.components: dict[tuple[str, str], Component] = {}
        self.origins: dict[tuple[str, str], Origin] = {}
        self.problems: list[str] = []

    def of_kind(self, kind: str) -> list[Component]:
        return [c for (of, _), c in sorted(self.components.items()) if of == kind]

    def named(self, name: str) -> list[Component]:
        """The components of every kind that have this name, in any letter case."""
        return [c for kind in KINDS for c in self.of_kind(kind) if _fold(c.name) == _fold(name)]

    def origin(self, component: Component) -> Origin:
        return self.origins[component.kind, component.name]

    def get(self, kind: str, name: Any) -> Component:
        """Look a component up by its name, in any letter case, or add a function object."""
        if is_object(name):
            return self.add_function(name, kind)
        if (kind, name) in self.components:
            return self.components[kind, name]
        names = [c.name for c in self.of_kind(kind)]
        alike = [each for each in names if _fold(each) == _fold(str(name))]
        if len(alike) == 1:
            return self.components[kind, alike[0]]
        raise InputError(unknown(kind, name, names))

    def add_function(self, function: Any, kind: str = "solver", label: str = "") -> Component:
        """Add a function object; an undecorated one is taken to be a `kind`."""
        component = as_component(kind, function, label)
        if component.kind != kind:
            raise InputError(f"{component.name!r} is a {component.kind}, not a {kind}")
        if clash := self._add(component, Origin("a function object")):
            nameless = kind == "solver" and getattr(function, "__name__", "<lambda>") == "<lambda>"
            raise InputError(clash + (', or write {"name": function, "label": "..."}' if nameless else ""))
        return self.components[kind, component.name]

    def add_file(self, path: str | PathLike[str], source: bytes | None = None) -> None:
        """Run a plugin file and add what it defines. With `source`, the file need not exist."""
        path = Path(path).expanduser().absolute()
        if any(origin.path == path for origin in self.origins.values()):
            return
        if source is None:
            try:
                source = path.read_bytes()
            except OSError as error:
                raise InputError(f"cannot read the plugin file {path}: {error.strerror}") from None
        origin = Origin(str(path), path=path, source=source)
        before = len(self.components), len(self.problems)
        module = self._add_plugin(origin.label, origin, functools.partial(sources.run_file, path, source))
        if before == (len(self.components), len(self.problems)) and not _components(module):
            self.problems.append(f"plugin {path} defines nothing; put @csbench.solver on its function")

    def add_entry_points(self) -> None:
        """Add every installed plugin. A package stands for all its modules without a leading `_`."""
        points = metadata.entry_points(group="csbench")
        # csbench's own come first, so that a name in a stored study keeps its meaning.
        for point in sorted(points, key=lambda p: (getattr(p.dist, "name", "") != "csbench", p.name)):
            origin = Origin(f"{point.dist.name} {point.dist.version}" if point.dist else point.name, True)
            self._add_tree(f"{point.name} ({point.value})", origin, point.load)
            note_variables(point.value.partition(":")[0])

    def _add_tree(self, name: str, origin: Origin, load: Callable[[], object]) -> None:
        plugin = self._add_plugin(name, origin, load)
        if isinstance(plugin, ModuleType):
            for found in pkgutil.iter_modules(getattr(plugin, "__path__", [])):
                if not found.name.startswith(("_", "test", "conftest")):
                    child = f"{plugin.__name__}.{found.name}"
                    self._add_tree(child, origin, functools.partial(importlib.import_module, child))

    def _add_plugin(self, name: str, origin: Origin, load: Callable[[], object]) -> object:
        try:
            plugin = load()
            found = _components(plugin)
        except (Exception, SystemExit) as error:
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == origin.label]
            line = f" at line {frames[-1].lineno}" if frames else ""
            self.problems.append(f"plugin {name} failed to load{line}: {type(error).__name__}: {error}")
            return None
        self.problems += filter(None, [self._add(component, origin) for component in found])
        return plugin

    def _add(self, component: Component, origin: Origin) -> str | None:
        key = component.kind, component.name
        if _source(self.components.setdefault(key, component)) is _source(component):
            self.origins.setdefault(key, origin)
            return None
        first = getattr(self.components[key].function, "__globals__", {}).get("__file__")
        if origin.path and first == str(origin.path) and self.origins[key].path not in (None, origin.path):
            return None  # An earlier plugin file imported it from this one.
        return (
            f"the {component.kind} {component.name!r} from {origin.label} clashes with the one from "
            f"{self.origins[key].label}, which keeps the name; choose another with "
            f"@csbench.{component.kind}(name=...)"
        )


def _source(component: Component) -> object:
    """The object that the user gave: an estimator gets a new function each time."""
    return getattr(component.function, "estimator", component.function)


def _fold(name: str) -> str:
    return name.strip().casefold().replace("_", "-")


def _components(plugin: object) -> list[Component]:
    """Ask a plugin's own hooks, and the hooks that stand for its decorated functions."""
    members = [plugin, *getattr(plugin, "__dict__", {}).values()]
    decorated = [c for c in map(component_of, members) if c]

    def gather(kind: str) -> Callable[[], list[object]]:
        return hooks.hookimpl(lambda: [_source(c) for c in decorated if c.kind == kind])

    # One manager per plugin, so that a hook that raises is blamed on its owner alone.
    manager = pluggy.PluginManager("csbench")
    manager.add_hookspecs(hooks)
    manager.register(SimpleNamespace(**{f"csbench_{kind}s": gather(kind) for kind in KINDS}), "decorated")
    manager.register(plugin, "own")
    manager.check_pending()
    return [
        as_component(kind, function)
        for kind in KINDS
        for functions in getattr(manager.hook, f"csbench_{kind}s")()
        for function in functions
    ]


def solver_of(given: Any) -> Component:
    """An installed solver by its name, or a function or an estimator as a solver."""
    return as_component("solver", given) if is_object(given) else installed().get("solver", given)


@functools.cache
def installed() -> Registry:
    """The installed plugins. Shared, so never added to; `discover` gives a copy."""
    registry = Registry()
    registry.add_entry_points()
    for problem in registry.problems:
        notice(problem)
    return registry


def discover(plugins: Iterable[Any] = ()) -> Registry:
    """The installed plugins, with the given files and functions. Problems go to standard error."""
    registry = Registry()
    vars(registry).update({name: copy.copy(value) for name, value in vars(installed()).items()})
    reported = len(registry.problems)
    plugins = list(plugins)
    if not all(map(is_object, plugins)):
        sources.forget_neighbours()
    for plugin in plugins:
        if is_object(plugin):
            registry.add_function(plugin, getattr(component_of(plugin), "kind", "solver"))
        else:
            registry.add_file(plugin)
    for problem in registry.problems[reported:]:
        notice(problem)
    return registry
