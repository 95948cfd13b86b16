"""What a worker needs to know of a study, and how it gets there without a shared disk."""

import os
import pickle
import socket
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import csbench
from csbench.components.component import Component
from csbench.components.ownership import is_users_own
from csbench.components.registry import Registry, installed
from csbench.components.sources import modules_under
from csbench.components.versions import libraries_of, version_of
from csbench.errors import InputError, RunError
from csbench.problems.grid_point import GridPoint
from csbench.studies.attachments import files_of
from csbench.studies.choices import SolverEntry
from csbench.studies.rule import Rule

if TYPE_CHECKING:
    from csbench.studies.study import Study

Key = tuple[str, str]


@dataclass(frozen=True)
class Job:
    """A study as the solver's process holds it. `moved` says where the user's files are on this host."""

    cells: list[tuple[GridPoint, SolverEntry]]
    components: dict[Key, Component]
    metrics: tuple[str, ...]
    rule: Rule
    timeout: float
    memory: int
    setup_timeout: float
    convergence: bool
    moved: dict[Path, Path]
    libraries: set[str]

    @cached_property
    def lacking(self) -> tuple[str, ...]:
        """The libraries that plugins import, which the client has and this host has not."""
        return tuple(sorted(name for name in self.libraries if not list(metadata.distributions(name=name))))


def pack(study: "Study") -> bytes:
    """The study with the user's plugin files, functions and data. Installed plugins go by name."""
    import cloudpickle

    versions = study.versions  # First, for it also loads the modules that functions import when called.
    origins = {key: study.registry.origins[key] for key in study.components}
    plugins = {origin.path: origin.source for origin in origins.values() if origin.path}
    functions = {key: study.components[key] for key, o in origins.items() if not (o.installed or o.path)}
    homes = [sys.modules.get(c.module) for c in functions.values()]
    roots = {path.parent for path in plugins} | {_root(home) for home in homes if home}
    settings = ("cells", "metrics", "rule", "timeout", "memory", "setup_timeout", "convergence")
    parcel = {
        "plugins": plugins,
        "modules": {root: _sources_under(root) for root in sorted(roots)},
        "data": {path: _contents(path) for path in study.files.values()},
        "installed": {key: versions[key] for key, origin in origins.items() if origin.installed},
        "from_files": {key: origin.path for key, origin in origins.items() if origin.path},
        "functions": {key: _pickled(component) for key, component in functions.items()},
        "libraries": set().union(*map(libraries_of, study.components.values())),
        "content": cloudpickle.dumps({name: getattr(study, name) for name in settings}),
    }
    return pickle.dumps(parcel)


def _contents(path: Path) -> dict[Path, bytes]:
    return {file.relative_to(path.parent): file.read_bytes() for file in files_of(path)}


def _root(module: ModuleType) -> Path:
    """The folder from which a module was imported; the working folder for a notebook."""
    if not getattr(module, "__file__", None):
        return Path.cwd()
    path = Path(str(module.__file__)).absolute()
    depth = module.__name__.count(".") + (path.stem == "__init__")
    return path.parents[min(depth, len(path.parents) - 1)]


def _sources_under(root: Path) -> dict[Path, bytes]:
    files = [path for path in modules_under(root).values() if path.is_file()]
    return {path.relative_to(root): path.read_bytes() for path in files}


def _pickled(component: Component) -> bytes:
    """A function object by value, so that the worker runs what is in memory here; failing that, by name."""
    import cloudpickle

    name = component.module
    fields = {key: value for key, value in vars(component).items() if key in Component.__dataclass_fields__}
    own = name in sys.modules and is_users_own(name)
    if own and name not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(sys.modules[name])
        try:
            return bytes(cloudpickle.dumps(fields))
        except Exception:
            pass
        finally:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    try:
        return bytes(cloudpickle.dumps(fields))
    except Exception as error:
        raise InputError(
            f"{component.kind} {component.name!r} cannot be sent to the workers ({error}); "
            "put it in a plugin file, or make what it uses inside the function"
        ) from None


def unpack(payload: bytes, scratch: Path) -> Job:
    """Rebuild the job on this host. The user's files are used in place if they are here, else copied."""
    parcel = pickle.loads(payload)
    homes = {}
    for number, (root, files) in enumerate(parcel["modules"].items()):
        files |= {Path(path.name): text for path, text in parcel["plugins"].items() if path.parent == root}
        homes[root] = _place(root, files, scratch / f"code-{number}")
        if str(homes[root]) not in sys.path:
            sys.path.append(str(homes[root]))
    moved = {
        path: _place_data(path, files, scratch / f"data-{number}")
        for number, (path, files) in enumerate(parcel["data"].items())
    }
    components = {key: _installed(key, version) for key, version in parcel["installed"].items()}
    registries = {path: Registry() for path in parcel["plugins"]}
    for path, registry in registries.items():
        registry.add_file(homes[path.parent] / path.name, parcel["plugins"][path])
    for key, path in parcel["from_files"].items():
        if key not in registries[path].components:
            raise _refusal(f"cannot load {_named(key)}: {'; '.join(registries[path].problems)}")
        components[key] = registries[path].components[key]
    for key, pickled in parcel["functions"].items():
        components[key] = _loaded(_named(key), lambda data: Component(**pickle.loads(data)), pickled)
    settings = _loaded("the study", pickle.loads, parcel["content"])
    return Job(components=components, moved=moved, libraries=parcel["libraries"], **settings)


def _place(home: Path, files: dict[Path, bytes], copy: Path) -> Path:
    """The folder that holds exactly these files: `home` if it does, else `copy`."""
    if os.access(home, os.R_OK) and all(_holds(home / name, data) for name, data in files.items()):
        return home
    return _written(files, copy)


def _place_data(path: Path, files: dict[Path, bytes], copy: Path) -> Path:
    """A file or a folder as the client read it. A folder is always copied, so later edits cannot reach it."""
    if Path(path.name) in files:
        return _place(path.parent, files, copy) / path.name
    (copy / path.name).mkdir(parents=True)
    return _written(files, copy) / path.name


def _written(files: dict[Path, bytes], folder: Path) -> Path:
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        (folder / name).chmod(0o700)  # It may be a program.
    return folder


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False


def _installed(key: Key, version: str) -> Component:
    component = installed().components.get(key)
    if component is None:
        raise _refusal(f"lacks {_named(key)}; install its plugin there too")
    if version_of(component) != version:
        raise _refusal(
            f"has a different version of {_named(key)}; install the same code, csbench and Python there "
            f"(it has csbench {csbench.__version__} on Python {sys.version.split()[0]}), "
            "or start again if you have just edited it"
        )
    return component


def _loaded(what: str, load: Callable[[bytes], Any], data: bytes) -> Any:
    try:
        return load(data)
    except Exception as error:
        raise _refusal(f"cannot load {what}: {type(error).__name__}: {error}") from None


def _named(key: Key) -> str:
    return f"the {key[0]} {key[1]!r}"


def _refusal(reason: str) -> RunError:
    return RunError(f"the worker on {socket.gethostname()} {reason}")
