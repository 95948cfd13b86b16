"""Pack a study into bytes on the client, and unpack it in a child process on any machine.

The machines need no shared disk. Installed plugins travel by name, and must be installed alike on both sides.
The user's plugin files, the modules beside them, function objects and data files travel whole. The
items of a data set do not: `csbench.problems.item_files` explains how a child gets those.
"""

import contextlib
import os
import pickle
import socket
import sys
from dataclasses import dataclass, fields
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, NoReturn

import cloudpickle

import csbench
from csbench.components.component import Component
from csbench.components.ownership import is_users_own
from csbench.components.registry import Registry, installed
from csbench.components.sources import modules_under
from csbench.components.versions import libraries_of, version_of
from csbench.errors import InputError, RunError
from csbench.running.containment.job import ComponentKey, Job, JobSettings
from csbench.studies.attachments import files_of

if TYPE_CHECKING:
    from csbench.studies.study import Study

#: The contents of some files, by their paths relative to one folder.
FileContents = dict[Path, bytes]


@dataclass(frozen=True)
class _Parcel:
    """A packed study. All absolute paths in it are the client's.

    Attributes
    ----------
    code
        For each folder that holds some of the user's code, the modules in it that were imported.
    plugin_sources
        The text of each plugin file, as it was when it was loaded.
    data
        For each file or folder that an option names, its files, relative to its parent.
    installed_versions, plugin_files, pickled_functions
        The components, according to where they come from: the version of an installed one, the file that
        defines one, or the pickled fields of a function object.
    libraries
        The distributions that the components import.
    pickled_settings
        The `JobSettings`. Options may be objects of the user's classes, so they can be unpickled only when
        the user's code is in place.
    """

    code: dict[Path, FileContents]
    plugin_sources: dict[Path, bytes]
    data: dict[Path, FileContents]
    installed_versions: dict[ComponentKey, str]
    plugin_files: dict[ComponentKey, Path]
    pickled_functions: dict[ComponentKey, bytes]
    libraries: set[str]
    pickled_settings: bytes


def pack(study: "Study") -> bytes:
    """Pack a study, with the user's code and data."""
    versions = study.versions  # First, because it also loads the modules that functions import when called.

    installed_versions = {}
    plugin_files = {}
    plugin_sources = {}
    pickled_functions = {}
    code_folders = set()
    libraries: set[str] = set()
    for key, component in study.components.items():
        origin = study.registry.origin(component)
        libraries |= libraries_of(component)
        if origin.installed:
            installed_versions[key] = versions[key]
        elif origin.path:
            plugin_files[key] = origin.path
            plugin_sources[origin.path] = origin.source
            code_folders.add(origin.path.parent)
        else:
            pickled_functions[key] = _pickle_function(component)
            if component.module in sys.modules:
                code_folders.add(_import_folder(sys.modules[component.module]))

    settings = JobSettings(**{field.name: getattr(study, field.name) for field in fields(JobSettings)})
    parcel = _Parcel(
        code={folder: _imported_sources(folder) for folder in sorted(code_folders)},
        plugin_sources=plugin_sources,
        data={path: _data_files(path) for path in study.files.values()},
        installed_versions=installed_versions,
        plugin_files=plugin_files,
        pickled_functions=pickled_functions,
        libraries=libraries,
        pickled_settings=cloudpickle.dumps(settings),
    )
    return pickle.dumps(parcel)


def _data_files(path: Path) -> FileContents:
    return {file.relative_to(path.parent): file.read_bytes() for file in files_of(path)}


def _imported_sources(folder: Path) -> FileContents:
    files = [path for path in modules_under(folder).values() if path.is_file()]
    return {file.relative_to(folder): file.read_bytes() for file in files}


def _import_folder(module: ModuleType) -> Path:
    """Return the folder from which a module was imported. For a notebook, that is the working folder."""
    if not getattr(module, "__file__", None):
        return Path.cwd()
    path = Path(str(module.__file__)).absolute()
    packages_above = module.__name__.count(".")
    if path.stem == "__init__":
        packages_above += 1
    return path.parents[min(packages_above, len(path.parents) - 1)]


def _pickle_function(component: Component) -> bytes:
    """Pickle a function object by value, so that workers run what is in memory here.

    If that fails, by name.
    """
    values = {field.name: getattr(component, field.name) for field in fields(Component) if field.init}
    if component.is_dataset:
        values["function"] = _listed_on_the_client  # The real one may hold all of the data.
    module_name = component.module
    is_users_module = module_name in sys.modules and is_users_own(module_name)
    if is_users_module and module_name not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(sys.modules[module_name])
        try:
            with contextlib.suppress(Exception):
                return bytes(cloudpickle.dumps(values))
        finally:
            cloudpickle.unregister_pickle_by_value(sys.modules[module_name])
    try:
        return bytes(cloudpickle.dumps(values))
    except Exception as error:
        raise InputError(
            f"{component.kind} {component.name!r} cannot be sent to the workers ({error}); "
            "put it in a plugin file, or make what it uses inside the function"
        ) from None


def _listed_on_the_client(split: str) -> NoReturn:
    """Stand in for the function of a data set, which only the client calls."""
    raise RunError("a worker tried to list the items of a data set")


def unpack(payload: bytes, scratch: Path) -> Job:
    """Load a packed study. The user's files are used in place if they are here, and else put in `scratch`."""
    parcel: _Parcel = pickle.loads(payload)
    local_folders = _place_code(parcel, scratch)
    local_paths = {}
    for number, (path, files) in enumerate(parcel.data.items()):
        local_paths[path] = _place_data(path, files, scratch / f"data-{number}")

    components = {
        key: _installed_component(key, version) for key, version in parcel.installed_versions.items()
    }
    components |= _components_from_files(parcel, local_folders)
    for key, pickled in parcel.pickled_functions.items():
        components[key] = Component(**_unpickle(pickled, _in_words(key)))

    settings = _unpickle(parcel.pickled_settings, "the study")
    return Job(settings, components, frozenset(parcel.installed_versions), local_paths, parcel.libraries)


def _place_code(parcel: _Parcel, scratch: Path) -> dict[Path, Path]:
    """Make the user's code importable, and return where each of the client's folders is on this machine."""
    local_folders = {}
    for number, (folder, modules) in enumerate(parcel.code.items()):
        plugins = {
            Path(path.name): text for path, text in parcel.plugin_sources.items() if path.parent == folder
        }
        local_folder = _folder_with(modules | plugins, folder, scratch / f"code-{number}")
        local_folders[folder] = local_folder
        if str(local_folder) not in sys.path:
            sys.path.append(str(local_folder))
    return local_folders


def _place_data(path: Path, files: FileContents, copy_folder: Path) -> Path:
    """Return a path to a file or a folder as the client read it."""
    is_single_file = Path(path.name) in files
    if is_single_file:
        return _folder_with(files, path.parent, copy_folder) / path.name
    # A folder is always copied, so that later edits to the original cannot reach the run.
    (copy_folder / path.name).mkdir(parents=True)
    _write_files(files, copy_folder)
    return copy_folder / path.name


def _folder_with(files: FileContents, original: Path, copy_folder: Path) -> Path:
    """Return the original folder if it holds these files unchanged. Otherwise write them to `copy_folder`."""
    if os.access(original, os.R_OK) and all(
        _file_holds(original / name, data) for name, data in files.items()
    ):
        return original
    _write_files(files, copy_folder)
    return copy_folder


def _write_files(files: FileContents, folder: Path) -> None:
    for name, data in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        path.chmod(0o700)  # It may be a program.


def _file_holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False


def _installed_component(key: ComponentKey, clients_version: str) -> Component:
    component = installed().components.get(key)
    if component is None:
        raise _worker_error(f"lacks {_in_words(key)}; install its plugin there too")
    if version_of(component) != clients_version:
        raise _worker_error(
            f"has a different version of {_in_words(key)}; install the same code, csbench and Python there "
            f"(it has csbench {csbench.__version__} on Python {sys.version.split()[0]}), "
            "or start again if you have just edited it"
        )
    return component


def _components_from_files(parcel: _Parcel, local_folders: dict[Path, Path]) -> dict[ComponentKey, Component]:
    """Run each plugin file, and take from it the components that the study uses."""
    registries = {}
    for path, source in parcel.plugin_sources.items():
        registries[path] = Registry()
        registries[path].add_file(local_folders[path.parent] / path.name, source)

    components = {}
    for key, path in parcel.plugin_files.items():
        registry = registries[path]
        if key not in registry.components:
            raise _worker_error(f"cannot load {_in_words(key)}: {'; '.join(registry.problems)}")
        components[key] = registry.components[key]
    return components


def _unpickle(data: bytes, what: str) -> Any:
    try:
        return pickle.loads(data)
    except Exception as error:
        raise _worker_error(f"cannot load {what}: {type(error).__name__}: {error}") from None


def _in_words(key: ComponentKey) -> str:
    kind, name = key
    return f"the {kind} {name!r}"


def _worker_error(reason: str) -> RunError:
    return RunError(f"the worker on {socket.gethostname()} {reason}")
