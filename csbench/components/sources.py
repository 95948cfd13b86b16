"""Runs plugin files, and keeps track of the user's modules that they import from their own folders."""

import codecs
import hashlib
import importlib
import linecache
import sys
from importlib.util import decode_source, find_spec
from pathlib import Path
from types import ModuleType

from csbench.components.ownership import is_users_own, package_of

#: The plugin files that are being run at this moment.
loading: list[Path] = []

#: For each folder of a plugin file, the modules that were already loaded when its first file ran.
_modules_loaded_before: dict[Path, set[str]] = {}

#: The folders that this module has put on `sys.path`.
_folders_added_to_path: list[str] = []


def run_file(path: Path, source: bytes) -> ModuleType:
    """Run the source of a plugin file as a module that can import the files beside it."""
    text = _decode(source)
    # Tracebacks and hashes then see the text that ran, even if the file changes or does not exist.
    linecache.cache[str(path)] = (len(text), None, text.splitlines(keepends=True), str(path))
    _make_importable(path.parent)

    name = _module_name(path, source)
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    loading.append(path)
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except BaseException:
        sys.modules.pop(name, None)
        raise
    finally:
        loading.pop()
    return module


def forget_neighbours() -> None:
    """Unload the modules that earlier plugin files imported from beside them.

    They are then read again, so that a notebook sees edits to them.
    """
    for folder, loaded_before in _modules_loaded_before.items():
        for name, path in modules_under(folder).items():
            if name not in loaded_before and path.suffix == ".py":
                del sys.modules[name]
    sys.path[:] = [entry for entry in sys.path if entry not in _folders_added_to_path]
    _modules_loaded_before.clear()
    _folders_added_to_path.clear()


def modules_under(root: Path) -> dict[str, Path]:
    """Return, by name, the files of the user's own modules that were imported from the folder `root`."""
    files = {}
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if isinstance(file, str) and _was_imported_from(root, name, file) and is_users_own(name):
            files[name] = Path(file)
    return files


def _was_imported_from(root: Path, module: str, file: str) -> bool:
    """Tell whether a module's package lies directly in `root`, and not in a deeper folder of `sys.path`."""
    # Comparing the text first is much quicker, and rules out nearly all modules.
    if not file.startswith(str(root)) or not Path(file).is_relative_to(root):
        return False
    top_entry = Path(file).relative_to(root).parts[0]
    return top_entry.partition(".")[0] == package_of(module)


def _decode(source: bytes) -> str:
    """Decode a file as Python does, but also accept UTF-16, which some editors on Windows write."""
    if source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return source.decode("utf-16")
    return decode_source(source)


def _make_importable(folder: Path) -> None:
    _modules_loaded_before.setdefault(folder, set(sys.modules))
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
        _folders_added_to_path.append(str(folder))
    importlib.invalidate_caches()


def _module_name(path: Path, source: bytes) -> str:
    """Name a plugin file's module after the file, unless that name means another module.

    The file's own name is better, because Numba's cache and process pools find a function again by
    importing its module.
    """
    if _imports_as_itself(path):
        return path.stem
    return f"csbench_file_{hashlib.sha256(source).hexdigest()[:8]}"


def _imports_as_itself(path: Path) -> bool:
    """Tell whether ``import NAME`` would load this file, and not another module of the same name."""
    name = path.stem
    if not name.isidentifier() or name.startswith("__"):
        return False
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        file = getattr(find_spec(name), "origin", None)
    return file is not None and Path(file).resolve() == path.resolve()
